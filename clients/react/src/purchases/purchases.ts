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

interface Call {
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

  constructor(portal: PortalClient, keys: OpenKeys) {
    this.#portal = portal;
    this.#keys = keys;
  }

  /** `isJoined` says that an earlier call will get the same receipt. */
  buy(body: PurchaseBody, hostsKey: string | undefined) {
    const name = hostsKey === undefined ? itemOf(body) : JSON.stringify([hostsKey, body]);
    const latest = this.#latestCalls.get(name);
    if (latest && (latest.isInFlight || this.clicks.isRepeating(latest.clickRun))) {
      return { receipt: latest.receipt, isJoined: true };
    }
    const sent =
      hostsKey === undefined ? this.#buyWithOwnKey(body) : this.#send([body], checked(hostsKey));
    const call: Call = {
      receipt: sent.finally(() => (call.isInFlight = false)),
      clickRun: this.clicks.run,
      isInFlight: true,
    };
    this.#latestCalls.set(name, call);
    return { receipt: call.receipt, isJoined: false };
  }

  async #buyWithOwnKey(body: PurchaseBody): Promise<CreditReceipt> {
    const open = this.#keyFor(body);
    const close = () => {
      this.#keys.close(({ key }) => key === open.key);
    };
    this.#keys.save(open);
    try {
      const receipt = await this.#send(open.bodies, open.key);
      const { topup, client } = receipt;
      if (isPendingPayment(topup)) {
        const { customerId, id: topupId } = topup;
        this.#keys.save({ ...open, customerId, topupId, awaitsForm: client !== null });
      } else {
        close();
      }
      return receipt;
    } catch (error) {
      if (error instanceof DrawdownError && error.isRefusal) close();
      throw error;
    }
  }

  #keyFor(body: PurchaseBody): OpenKey {
    const [item, { customerId }] = [itemOf(body), this.#portal.tokens];
    const open = this.#keys.find(item, customerId);
    const others = open?.bodies.filter((sent) => JSON.stringify(sent) !== JSON.stringify(body));
    const isPaidAnotherWay = others?.length === open?.bodies.length;
    // A form takes no money until it is filled in, so the customer may leave it for another way.
    if (open && others && !(open.awaitsForm && isPaidAnotherWay)) {
      return { ...open, bodies: [body, ...others] };
    }
    this.#keys.close(({ key }) => key === open?.key);
    const key = newIdempotencyKey();
    // A browser may send a request twice by itself.
    this.#lostReplies.set(key, Date.now());
    return { key, item, customerId, bodies: [body] };
  }

  /** If the key is bound to an earlier way of paying, this finds out how that one went. */
  async #send(bodies: PurchaseBody[], key: string): Promise<CreditReceipt> {
    const noteLostReply = () => void this.#lostReplies.set(key, Date.now());
    let refusal: unknown;
    for (const body of bodies) {
      try {
        const receipt = await this.#portal.buy(body, key, noteLostReply);
        const isNews = Date.now() - (this.#lostReplies.get(key) ?? -Infinity) < LOST_REPLY_LIFE_MS;
        this.#lostReplies.delete(key);
        return { ...receipt, outcome: outcomeOf(receipt, isNews) };
      } catch (error) {
        if (!hasCode(error, "KEY_REUSED")) throw error;
        refusal = error;
      }
    }
    throw refusal;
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
