// Follows card payments until they end.

import type { PortalClient } from "../portal/client.js";
import type { CreditTopup } from "../portal/types.js";

const MIN_GAP_MS = 1000;
const MAX_GAP_MS = 10_000;

/** The wait before the next look at something that has been looked at `times` times. */
export function pollingGap(times: number): number {
  return Math.min(MIN_GAP_MS * 1.15 ** times, MAX_GAP_MS);
}

/** A top-up on an invoice is pending too, but for weeks. A replay only records a check. */
export function isPendingPayment({ status, fundingMethod, replayOf }: CreditTopup): boolean {
  return status === "pending" && fundingMethod === "charge_automatically" && !replayOf;
}

export class PaymentPoller {
  readonly #portal: PortalClient;
  readonly #onRead: (topups: CreditTopup[]) => void;
  readonly #pending = new Set<string>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #polls = 0;
  #isRunning = false;

  /** `onRead` gets each page that is read, and should pass it to `track`. */
  constructor(portal: PortalClient, onRead: (topups: CreditTopup[]) => void) {
    this.#portal = portal;
    this.#onRead = onRead;
  }

  /** Gives a function that stops it. */
  start(): () => void {
    this.#isRunning = true;
    this.hurry();
    return () => {
      this.#isRunning = false;
      clearTimeout(this.#timer);
    };
  }

  /** Follows those that are pending, and gives whether one that was followed has ended. */
  track(topups: CreditTopup[]): boolean {
    let hasOneEnded = false;
    for (const topup of topups) {
      if (!isPendingPayment(topup)) {
        hasOneEnded = this.#pending.delete(topup.id) || hasOneEnded;
      } else if (!this.#pending.has(topup.id)) {
        this.#pending.add(topup.id);
        this.hurry();
      }
    }
    return hasOneEnded;
  }

  /** Follows top-ups that are known only by their ids, and takes a first look at once. */
  async follow(ids: string[]): Promise<void> {
    if (ids.every((id) => this.#pending.has(id))) return;
    for (const id of ids) this.#pending.add(id);
    await this.#poll();
  }

  /** Goes back to the shortest gap. */
  hurry(): void {
    this.#polls = 0;
    this.#schedule();
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    if (this.#isRunning && this.#pending.size > 0) {
      this.#timer = setTimeout(() => void this.#poll(), pollingGap(this.#polls++));
    }
  }

  async #poll(): Promise<void> {
    const unseen = new Set(this.#pending);
    try {
      for await (const topups of this.#portal.pages("/portal/credit-topups")) {
        this.#onRead(topups);
        for (const { id } of topups) unseen.delete(id);
        if (unseen.size === 0) break;
      }
      // One that the whole history lacks would never be seen to end.
      for (const id of unseen) this.#pending.delete(id);
    } catch {
      // The payments are as pending as they were, so the next poll tries again.
    }
    this.#schedule();
  }
}
