// All that one provider knows about one customer.

import { focusManager, QueryClient } from "@tanstack/react-query";

import { PortalClient } from "./portal/client.js";
import type { GetToken } from "./portal/tokens.js";
import type { CreditTopup } from "./portal/types.js";
import { OpenKeys } from "./purchases/open-keys.js";
import { PaymentPoller } from "./purchases/poller.js";
import { Purchases } from "./purchases/purchases.js";

/** The first part of the key of each query that a write can change. */
export const CREDIT = "credit";
/** The first part of the key of a top-up that was bought here, as it now stands. */
export const TOPUP = "topup";

const STALE_MS = 30_000;
/** A `getToken` that is made anew on each render is checked no more often than this. */
const TOKEN_CHECK_GAP_MS = 1000;

export class Session {
  /** Ours alone, so that the host app's defaults, persistence and cache never meet a wallet. */
  readonly queryClient = new QueryClient({
    defaultOptions: {
      // The client retries by itself. A write that waited for the network could land hours later.
      queries: {
        retry: false,
        networkMode: "always",
        refetchOnReconnect: true,
        staleTime: STALE_MS,
      },
      mutations: { retry: false, networkMode: "always" },
    },
  });
  readonly portal: PortalClient;
  readonly purchases: Purchases;
  readonly #openKeys: OpenKeys;
  readonly #poller: PaymentPoller;
  #lastWrite: Promise<unknown> = Promise.resolve();
  #tokenCheck: ReturnType<typeof setTimeout> | undefined;
  #tokenCheckedAt = -Infinity;
  #isMounted = false;

  constructor(baseUrl: string, getToken: GetToken, onCustomerChange: () => void) {
    this.portal = new PortalClient(baseUrl, getToken, onCustomerChange);
    this.#openKeys = new OpenKeys(baseUrl);
    this.purchases = new Purchases(this.portal, this.#openKeys);
    this.#poller = new PaymentPoller(this.portal, (topups) => {
      this.observe(topups);
    });
  }

  /** Gives a function that undoes it. StrictMode mounts one session twice. */
  mount(): () => void {
    this.#isMounted = true;
    this.queryClient.mount();
    const stops = [
      this.#poller.start(),
      this.purchases.clicks.listen(),
      focusManager.subscribe(() => {
        this.#poller.hurry();
      }),
    ];
    return () => {
      this.#isMounted = false;
      this.queryClient.unmount();
      for (const stop of stops) stop();
    };
  }

  /** Another function may speak for another customer, so its token is checked unasked. */
  setGetToken(getToken: GetToken): void {
    if (!this.portal.tokens.setSource(getToken) || this.#tokenCheck !== undefined) return;
    const check = () => {
      this.#tokenCheck = undefined;
      this.#tokenCheckedAt = Date.now();
      if (this.#isMounted) this.portal.tokens.get().catch(() => this.queryClient.resetQueries());
    };
    const wait = this.#tokenCheckedAt + TOKEN_CHECK_GAP_MS - Date.now();
    this.#tokenCheck = setTimeout(check, Math.max(wait, 0));
  }

  /** Learns from top-ups, whichever request brought them. */
  observe(topups: CreditTopup[]): void {
    const ended = new Set(topups.filter(({ status }) => status !== "pending").map(({ id }) => id));
    this.#openKeys.close(({ topupId }) => topupId !== undefined && ended.has(topupId));
    for (const topup of topups) {
      // A reply that was overtaken must not make a top-up pending again.
      this.queryClient.setQueryData<CreditTopup>([TOPUP, topup.id], (known) =>
        known && (known.status === "pending" || ended.has(topup.id)) ? topup : undefined,
      );
    }
    if (this.#poller.track(topups)) void this.refresh();
  }

  /** Takes up the customer's payments that an earlier page or provider left pending. */
  resumePayments(): Promise<void> {
    return this.#poller.follow(this.#openKeys.topupIds(this.portal.tokens.customerId));
  }

  /** Reads again all that a write can change. It never rejects. */
  async refresh(): Promise<void> {
    this.#poller.hurry();
    // A first read that is under way may be from before the write, and only cancelling restarts it.
    await this.queryClient.cancelQueries({ queryKey: [CREDIT] });
    await this.queryClient.invalidateQueries({ queryKey: [CREDIT] });
  }

  /** Runs writes in the order in which they were asked for, even if one needs retries. */
  inTurn<T>(write: () => Promise<T>): Promise<T> {
    const result = this.#lastWrite.then(write);
    this.#lastWrite = result.catch(() => undefined);
    return result;
  }
}
