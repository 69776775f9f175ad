// Holds one customer's portal token, and notices when the host app starts to give another's.

import { DrawdownError, hasCode } from "../error.js";
import { withTimeout } from "./transport.js";

/** Asks your server for a new portal token for the customer who is logged in. */
export type GetToken = () => string | Promise<string>;

interface Options {
  getToken: GetToken;
  /** Whose token this is. Null means a customer with no wallet, whom no reply names. */
  identify: (token: string) => Promise<string | null>;
  onCustomerChange: () => void;
}

export class Tokens {
  /** Null until a reply names the customer. */
  customerId: string | null = null;
  readonly #options: Options;
  #getToken: GetToken;
  #current: Promise<string> | null = null;
  #lastAccepted: string | null = null;
  #lastAsk: Promise<unknown> = Promise.resolve();
  #hasCustomerChanged = false;

  constructor(options: Options) {
    this.#options = options;
    this.#getToken = options.getToken;
  }

  /** All requests share one promise, so one call of `getToken` serves them all. */
  get(): Promise<string> {
    if (!this.#current) {
      // Each token is compared with the one before it, so asks take turns.
      const asked = this.#lastAsk.then(() => this.#ask());
      this.#current = asked;
      this.#lastAsk = asked.catch(() => {
        this.discard(asked);
      });
    }
    return this.#current;
  }

  /** Does nothing if the token has been replaced already. */
  discard(token: Promise<string>): void {
    if (this.#current === token) this.#current = null;
  }

  /** Gives whether a token from another function may be in use, and so needs checking. */
  setSource(getToken: GetToken): boolean {
    if (getToken === this.#getToken) return false;
    const wasUsed = this.#current !== null || this.#lastAccepted !== null;
    this.#getToken = getToken;
    this.#current = null;
    return wasUsed;
  }

  /** Takes note of the customer that a reply names. */
  expectCustomer(customerId: string): void {
    this.customerId ??= customerId;
    if (this.customerId !== customerId) throw this.#changeCustomer();
  }

  async #ask(): Promise<string> {
    if (this.#hasCustomerChanged) throw this.#changeCustomer();
    const token = await askHost(this.#getToken);
    const previous = this.#lastAccepted;
    if (previous !== null && previous !== token) await this.#requireSameCustomer(previous, token);
    this.#lastAccepted = token;
    return token;
  }

  async #requireSameCustomer(previous: string, token: string): Promise<void> {
    const { identify } = this.#options;
    const is = await identify(token);
    const was =
      this.customerId ??
      (await identify(previous).catch((error: unknown) => {
        // No reply to the expired token named a customer, so nothing of theirs is cached.
        if (hasCode(error, "UNAUTHORIZED")) return is;
        throw error;
      }));
    if (is !== was) throw this.#changeCustomer();
    this.customerId ??= is;
  }

  #changeCustomer(): DrawdownError {
    if (!this.#hasCustomerChanged) this.#options.onCustomerChange();
    this.#hasCustomerChanged = true;
    this.#current = null;
    return new DrawdownError("CUSTOMER_CHANGED", "the new portal token is another customer's");
  }
}

async function askHost(getToken: GetToken): Promise<string> {
  let token: unknown;
  try {
    token = await withTimeout(getToken());
  } catch (cause) {
    throw new DrawdownError("TOKEN_UNAVAILABLE", "getToken failed", { cause });
  }
  if (typeof token !== "string" || !/^[!-~]+$/.test(token)) {
    throw new DrawdownError("TOKEN_UNAVAILABLE", "getToken must give the token alone, as a string");
  }
  if (token.startsWith("dd_key_")) {
    const problem = "getToken gave an API key, which must never reach a browser; revoke it";
    throw new DrawdownError("TOKEN_UNAVAILABLE", problem);
  }
  return token;
}
