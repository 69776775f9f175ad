// The idempotency keys of purchases that have not been seen to end. They are kept in
// `sessionStorage`, so that they outlive the provider and a reload of the page.

import type { PurchaseBody } from "../portal/client.js";

export interface OpenKey {
  key: string;
  /** Names what is bought, however it is paid. */
  item: string;
  customerId: string | null;
  /** Each request that has been sent under the key. The daemon accepts only the first to arrive. */
  bodies: PurchaseBody[];
  /** The top-up that it started, once a reply has said so. */
  topupId?: string;
}

/** Storage may be full or forbidden, so it is only a copy of this. */
const inMemory = new Map<string, OpenKey[]>();

export class OpenKeys {
  readonly #name: string;

  constructor(baseUrl: string) {
    this.#name = `drawdown:open-keys:${baseUrl}`;
  }

  /** Each customer has their own keys at the daemon, so a key of unknown owner is safe to use. */
  find(item: string, customerId: string | null): OpenKey | undefined {
    const mayBeTheirs = (open: OpenKey) =>
      customerId === null || open.customerId === null || open.customerId === customerId;
    return this.#read().find((open) => open.item === item && mayBeTheirs(open));
  }

  /** The top-ups that were pending when the customer last saw them. */
  topupIds(customerId: string | null): string[] {
    return this.#read().flatMap((open) => (open.customerId === customerId && open.topupId) || []);
  }

  save(open: OpenKey): void {
    this.#write([open, ...this.#read().filter(({ key }) => key !== open.key)]);
  }

  close(hasEnded: (open: OpenKey) => boolean): void {
    const all = this.#read();
    if (all.some(hasEnded)) this.#write(all.filter((open) => !hasEnded(open)));
  }

  #read(): OpenKey[] {
    try {
      const known: unknown =
        inMemory.get(this.#name) ?? JSON.parse(sessionStorage.getItem(this.#name) ?? "[]");
      return Array.isArray(known) ? (known as OpenKey[]) : [];
    } catch {
      return [];
    }
  }

  #write(all: OpenKey[]): void {
    inMemory.set(this.#name, all);
    try {
      sessionStorage.setItem(this.#name, JSON.stringify(all));
    } catch {
      // The keys then last only as long as the page.
    }
  }
}
