"use client";

export { type Amount, type AmountInput, compareAmounts } from "./amounts.js";
export { DrawdownError } from "./error.js";
export { type CurrencyLike, formatAmount, formatAmountInput, parseAmountInput } from "./format.js";
export { type AutoTopUpInput, useAutoTopUp } from "./hooks/auto-top-up.js";
export {
  useCreditAccounts,
  useCreditCurrencies,
  useCreditLedger,
  useCreditPackages,
  useDepletionForecast,
  useRefreshCredit,
  useTopupHistory,
} from "./hooks/reads.js";
export {
  type BuyCreditPackageInput,
  type PurchaseCallbacks,
  type PurchaseOptions,
  type TopUpInput,
  useBuyCreditPackage,
  useTopUp,
} from "./hooks/purchases.js";
export { useSavePaymentMethod } from "./hooks/save-payment-method.js";
export type { GetToken } from "./portal/tokens.js";
export type * from "./portal/types.js";
export { DrawdownProvider, type DrawdownProviderProps } from "./provider.js";
