// Makes each purchase once.
//
// A call joins an equal one that is in flight. A purchase keeps its idempotency key until it is seen
// to end, so asking again before then repeats it, and asking again afterwards buys again.

import { DrawdownError, hasCode, invalidField } from "../error.js";
import type { PortalClient, PurchaseBody } from "../portal/client.js";
import { newIdempotencyKey } from "../portal/transport.js";
import type { CreditReceipt } from "../portal/types.js";
import { DoubleClicks } from "./double-clicks.js";
import type { OpenKey, OpenKeys } from "./open-keys.js";
import { isPendingPayment } from "./poller.js";

/** After this long, a customer who asks again may mean a new purchase, so a repeat is called one. */
const LOST_REPLY_LIFE_MS = 5 * 60_000;

/** The component that asked for a purchase. */
export interface Caller {
  isMounted: boolean;
  announce: (receipt: CreditReceipt) => void;
}

interface Call {
  callers: Caller[];
  receipt: Promise<CreditReceipt>;
  clickRun: number;
  isInFlight: boolean;
}

export class Purchases {
  readonly clicks = new DoubleClicks();
  readonly #portal: PortalClient;
  readonly #keys: OpenKeys;
  readonly #latestCalls = new Map<string, Call>();
  /** When each key's reply may have been lost, until another arrives. */
  readonly #lostReplies = new Map<string, number>();
  /** The top-ups that a reply has named, so a repeat of one is never news. */
  readonly #received = new Set<string>();

  constructor(portal: PortalClient, keys: OpenKeys) {
    this.#portal = portal;
    this.#keys = keys;
  }

  /** `isJoined` says that an earlier call will get the same receipt, and will announce it. */
  buy(body: PurchaseBody, hostsKey: string | undefined, caller: Caller) {
    const name = hostsKey === undefined ? itemOf(body) : JSON.stringify([hostsKey, body]);
    const latest = this.#latestCalls.get(name);
    if (latest && (latest.isInFlight || this.clicks.isRepeating(latest.clickRun))) {
      latest.callers.push(caller);
      return { ...latest, isJoined: true };
    }
    const sent =
      hostsKey === undefined ? this.#buyWithOwnKey(body) : this.#send(body, checked(hostsKey));
    const call: Call = {
      callers: [caller],
      receipt: sent.finally(() => (call.isInFlight = false)),
      clickRun: this.clicks.run,
      isInFlight: true,
    };
    this.#latestCalls.set(name, call);
    return { ...call, isJoined: false };
  }

  async #buyWithOwnKey(body: PurchaseBody): Promise<CreditReceipt> {
    const open = this.#keyFor(body);
    const close = () => {
      this.#keys.close(({ key }) => key === open.key);
    };
    this.#keys.save(open);
    const receipt = await this.#sendUnder(open).catch((error: unknown) => {
      if (error instanceof DrawdownError && error.isRefusal) close();
      throw error;
    });
    if (receipt && isPendingPayment(receipt.topup)) {
      const { customerId, id: topupId } = receipt.topup;
      this.#keys.save({ ...open, customerId, topupId });
    } else {
      close();
    }
    return receipt ?? this.#buyWithOwnKey(body);
  }

  #keyFor(body: PurchaseBody): OpenKey {
    const [item, { customerId }] = [itemOf(body), this.#portal.tokens];
    const open = this.#keys.find(item, customerId);
    if (open) {
      const others = open.bodies.filter((sent) => JSON.stringify(sent) !== JSON.stringify(body));
      return { ...open, bodies: [body, ...others] };
    }
    const key = newIdempotencyKey();
    // A browser may send a request twice by itself.
    this.#lostReplies.set(key, Date.now());
    return { key, item, customerId, bodies: [body] };
  }

  /**
   * If the key is bound to an earlier way of paying, this finds out how that one went. It gives null
   * if that took no money, since it failed or its form is unfilled, so the new way may be tried.
   */
  async #sendUnder({ bodies, key }: OpenKey): Promise<CreditReceipt | null> {
    let refusal: unknown;
    for (const body of bodies) {
      const isEarlierWay = body !== bodies[0];
      try {
        const receipt = await this.#send(body, key);
        return isEarlierWay && receipt.client ? null : receipt;
      } catch (error) {
        if (isEarlierWay && hasCode(error, "TOPUP_FAILED")) return null;
        if (!hasCode(error, "KEY_REUSED")) throw error;
        refusal = error;
      }
    }
    throw refusal;
  }

  async #send(body: PurchaseBody, key: string): Promise<CreditReceipt> {
    const noteLostReply = () => void this.#lostReplies.set(key, Date.now());
    const receipt = await this.#portal.buy(body, key, noteLostReply);
    const isRecent = Date.now() - (this.#lostReplies.get(key) ?? -Infinity) < LOST_REPLY_LIFE_MS;
    const isNews = isRecent && !this.#received.has(receipt.topup.id);
    this.#lostReplies.delete(key);
    this.#received.add(receipt.topup.id);
    return { ...receipt, outcome: outcomeOf(receipt, isNews) };
  }
}

/** The daemon answers any repeat with `no_action`. If it is news, it stands for the lost reply. */
function outcomeOf(receipt: CreditReceipt, isNews: boolean): CreditReceipt["outcome"] {
  const { outcome, client, topup } = receipt;
  if (client) return "requires_form";
  if (outcome !== "no_action" || !isNews) return outcome;
  if (topup.fundingMethod === "send_invoice") return "invoice_added";
  return topup.status === "succeeded" ? "charged_inline" : outcome;
}

function itemOf({ creditCurrencyId, amountCents, creditPackageId }: PurchaseBody): string {
  return JSON.stringify([creditCurrencyId?.toLowerCase(), amountCents, creditPackageId]);
}

function checked(key: string): string {
  if (/^[ -~]{1,255}$/.test(key) && key.trim()) return key;
  throw invalidField("idempotencyKey", "must have 1 to 255 printable ASCII characters");
}
