// The portal's routes, called as one customer.

import { toAmount } from "../amounts.js";
import { DrawdownError } from "../error.js";
import type { components, paths } from "./schema.js";
import { type GetToken, Tokens } from "./tokens.js";
import {
  exchange,
  newIdempotencyKey,
  type PortalRequest,
  type Query,
  withRetries,
} from "./transport.js";
import type {
  CreditAccount,
  CreditAutoTopup,
  CreditCurrency,
  CreditLedgerEntry,
  CreditPackage,
  CreditReceipt,
  CreditTopup,
  Forecast,
  PaymentMethodSetup,
} from "./types.js";

export type PurchaseBody = components["schemas"]["CreditTopupRequest"];
export type RuleBody = components["schemas"]["CreditAutoTopupRequest"];

interface Lists {
  "/portal/credit-accounts": CreditAccount;
  "/portal/credit-currencies": CreditCurrency;
  "/portal/credit-ledger": CreditLedgerEntry;
  "/portal/credit-packages": CreditPackage;
  "/portal/credit-topups": CreditTopup;
}

export interface Page<Item> {
  data: Item[];
  nextCursor: string | null;
}

export class PortalClient {
  readonly tokens: Tokens;
  readonly #baseUrl: string;

  constructor(baseUrl: string, getToken: GetToken, onCustomerChange: () => void) {
    this.#baseUrl = baseUrl;
    const identify = async (token: string) => {
      const path = "/portal/credit-accounts";
      return customerOf(
        await exchange(baseUrl, token, { method: "GET", path, query: { limit: 1 } }),
      );
    };
    this.tokens = new Tokens({ getToken, identify, onCustomerChange });
  }

  page<Path extends keyof Lists & keyof paths>(path: Path, query: Query = {}) {
    return this.#request<Page<Lists[Path]>>({ method: "GET", path, query });
  }

  async *pages<Path extends keyof Lists>(path: Path, query: Query = {}) {
    let cursor: string | null = null;
    do {
      const page: Page<Lists[Path]> = await this.page(path, { ...query, cursor });
      yield page.data;
      cursor = page.nextCursor;
    } while (cursor);
  }

  async all<Path extends keyof Lists>(path: Path, query: Query = {}) {
    const items: Lists[Path][] = [];
    for await (const page of this.pages(path, query)) items.push(...page);
    return items;
  }

  async forecast(walletId: string, days: number | undefined): Promise<Forecast> {
    const path = pathTo("/portal/wallet/{id}/depletion_forecast", walletId);
    const forecast = await this.#request<Forecast>({ method: "GET", path, query: { days } });
    // This route writes its amounts as strings, and its days can pass what a number holds exactly.
    const daysRemaining: unknown = forecast.days_remaining;
    return {
      ...forecast,
      current_balance_cents: toAmount(forecast.current_balance_cents),
      avg_daily_consumption: toAmount(forecast.avg_daily_consumption),
      days_remaining: daysRemaining === null ? null : Number(daysRemaining),
    };
  }

  buy(body: PurchaseBody, idempotencyKey: string, onRetry: () => void) {
    const path = pathTo("/portal/credit-topups");
    return this.#request<CreditReceipt>({ method: "POST", path, body, idempotencyKey }, onRetry);
  }

  setRule(currencyId: string, body: RuleBody) {
    return this.#request<CreditAutoTopup>({ method: "PUT", ...ruleWrite(currencyId), body });
  }

  disableRule(currencyId: string) {
    return this.#request<CreditAutoTopup>({ method: "DELETE", ...ruleWrite(currencyId) });
  }

  openSetup(idempotencyKey: string) {
    const path = pathTo("/portal/credit-payment-method-setups");
    return this.#request<PaymentMethodSetup>({ method: "POST", path, body: {}, idempotencyKey });
  }

  readSetup(id: string) {
    const path = pathTo("/portal/credit-payment-method-setups/{id}", id);
    return this.#request<PaymentMethodSetup>({ method: "GET", path });
  }

  async #request<Reply>(request: PortalRequest, onRetry?: () => void): Promise<Reply> {
    const reply = await withRetries(() => this.#sendWithToken(request), onRetry);
    const customerId = customerOf(reply);
    if (customerId !== null) this.tokens.expectCustomer(customerId);
    return reply as Reply;
  }

  async #sendWithToken(request: PortalRequest): Promise<object> {
    const shared = this.tokens.get();
    const token = await shared;
    try {
      return await exchange(this.#baseUrl, token, request);
    } catch (error) {
      if (!(error instanceof DrawdownError && error.status === 401)) throw error;
      this.tokens.discard(shared);
      return exchange(this.#baseUrl, await this.tokens.get(), request);
    }
  }
}

function pathTo(route: keyof paths, id = ""): string {
  return route.replace(/\{\w+\}/, encodeURIComponent(id));
}

function ruleWrite(currencyId: string) {
  const path = pathTo("/portal/credit-auto-topups/{creditCurrencyId}", currencyId);
  return { path, idempotencyKey: newIdempotencyKey() };
}

interface Owned {
  customerId?: string;
}

function customerOf(reply: { data?: Owned[]; topup?: Owned }): string | null {
  return (reply.topup ?? reply.data?.[0])?.customerId ?? null;
}
