import type { Amount } from "../amounts.js";
import type { components, paths } from "./schema.js";

type Schemas = components["schemas"];

export type CreditAccount = Schemas["CreditAccount"];
export type CreditAutoTopup = Schemas["CreditAutoTopup"];
export type CreditAutoTopupRuntime = Schemas["CreditAutoTopupRuntime"];
export type CreditCurrency = Schemas["CreditCurrency"];
export type CreditGrant = Schemas["CreditGrant"];
export type CreditLedgerEntry = Schemas["CreditLedgerEntry"];
export type CreditPackage = Schemas["CreditPackage"];
/** The outcome of a purchase. */
export type CreditReceipt = Schemas["CreditReceipt"];
export type CreditTopup = Schemas["CreditTopup"];
export type FundingMethod = Schemas["FundingMethod"];
export type PaymentForm = Schemas["PaymentForm"];
export type PaymentMethodSetup = Schemas["PaymentMethodSetup"];

export type Forecast = Omit<Schemas["Forecast"], ForecastAmount> & Record<ForecastAmount, Amount>;
type ForecastAmount = "current_balance_cents" | "avg_daily_consumption";

export type TopupFilters = Filters<"/portal/credit-topups">;
export type LedgerFilters = Omit<Filters<"/portal/credit-ledger">, "cursor" | TimeFilter> &
  Partial<Record<TimeFilter, Date | string | null | undefined>>;
type TimeFilter = "createdAfter" | "createdBefore";

type Filters<Path extends "/portal/credit-topups" | "/portal/credit-ledger"> = Optional<
  NonNullable<paths[Path]["get"]["parameters"]["query"]>
>;
type Optional<T> = { [Name in keyof T]?: T[Name] | undefined };
