import { DrawdownProvider, type GetToken } from "@drawdown/react";
import { act, cleanup, configure, renderHook } from "@testing-library/react";
import type { ReactNode } from "react";
import { afterEach, beforeEach, vi } from "vitest";

import { DAEMON_URL } from "../daemon.js";

/** What happens to one request. `send` passes it on to the daemon. */
type Fault = (send: () => Promise<Response>) => Promise<Response>;

export const loseRequest: Fault = () => Promise.reject(new TypeError("Failed to fetch"));
export const loseReply: Fault = (send) => send().then(() => loseRequest(send));
/** The daemon acts on the request, and a proxy in front of it answers otherwise. */
export const replyWith =
  (status: number, body = "<html>", headers = {}): Fault =>
  (send) =>
    send().then(() => new Response(body, { status, headers }));

export const BUY = "POST /portal/credit-topups";
export const ACCOUNTS = "GET /portal/credit-accounts";

const realFetch = globalThis.fetch;

/** Sits between the hooks and the daemon. */
export const network = {
  requests: [] as { route: string; key: string | null }[],
  faults: new Map<string, Fault[]>(),
  fail(route: string, ...faults: Fault[]) {
    this.faults.set(route, faults);
  },
  /** Holds back the reply to the next such request, until `release` is called. */
  hold(route: string) {
    const [answered, released] = [signal(), signal()];
    this.fail(route, async (send) => {
      const reply = await send();
      answered.give();
      await released.given;
      return reply;
    });
    return { answered: answered.given, release: released.give };
  },
  count(route: string) {
    return this.requests.filter((request) => request.route === route).length;
  },
  keys() {
    return new Set(this.requests.filter(({ route }) => route === BUY).map(({ key }) => key));
  },
};

function signal() {
  let give: () => void = () => undefined;
  const given = new Promise<void>((resolve) => (give = resolve));
  return { give, given };
}

configure({ asyncUtilTimeout: 30_000, reactStrictMode: true });

beforeEach(() => {
  network.requests = [];
  network.faults.clear();
  globalThis.fetch = (url, init) => {
    const route = `${init?.method ?? "GET"} ${new URL(url as string).pathname}`;
    if (!route.includes(" /portal/")) return realFetch(url, init);
    network.requests.push({ route, key: new Headers(init?.headers).get("Idempotency-Key") });
    const fault = network.faults.get(route)?.shift() ?? ((send) => send());
    return fault(() => realFetch(url, init));
  };
});

afterEach(() => {
  cleanup();
  vi.restoreAllMocks();
});

export function Provider({ getToken, children }: { getToken: GetToken; children: ReactNode }) {
  return (
    <DrawdownProvider baseUrl={DAEMON_URL} getToken={getToken}>
      {children}
    </DrawdownProvider>
  );
}

export function mount<Result>({ getToken }: { getToken: GetToken }, useHooks: () => Result) {
  return renderHook(useHooks, {
    wrapper: ({ children }) => <Provider getToken={getToken}>{children}</Provider>,
  });
}

/** Gives what the call resolves to, or the error that it rejects with. */
export function outcomeOf(call: () => Promise<unknown>): Promise<unknown> {
  return Promise.resolve(act(() => call().catch((error: unknown) => error)));
}

export function pause(milliseconds: number): Promise<void> {
  return Promise.resolve(act(() => new Promise<void>((end) => setTimeout(end, milliseconds))));
}
