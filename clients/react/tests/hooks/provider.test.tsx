import { useCreditAccounts, useCreditLedger, useTopUp, useTopupHistory } from "@drawdown/react";
import { QueryClient, QueryClientProvider, useQueryClient } from "@tanstack/react-query";
import { render, renderHook, screen, waitFor } from "@testing-library/react";
import { renderToString } from "react-dom/server";
import { expect, test, vi } from "vitest";

import { API_KEY, control, Customer } from "../daemon.js";
import {
  ACCOUNTS,
  BUY,
  loseRequest,
  mount,
  network,
  outcomeOf,
  pause,
  Provider,
} from "./support.js";

const ORDER = { creditCurrencyId: "USD", amountCents: 2500 };

function Balance() {
  const { accounts, isLoading, error } = useCreditAccounts();
  return (
    <p>{isLoading ? "loading" : (error?.code ?? `balance ${accounts[0]?.balance ?? "none"}`)}</p>
  );
}

function page(getToken: () => Promise<string>) {
  return (
    <Provider getToken={getToken}>
      <Balance />
    </Provider>
  );
}

test("one new token serves all the requests that find the old one expired", async () => {
  const customer = await Customer.create();
  const { result } = mount(customer, () => [
    useCreditAccounts(),
    useCreditLedger(),
    useTopupHistory(),
  ]);
  await waitFor(() => expect(result.current.some((hook) => hook.isLoading)).toBe(false));
  expect(customer.tokensIssued).toBe(1);

  await customer.debit(1);
  await control("skip-a-day");
  // One refusal comes only after the others have been put right.
  const late = network.hold("GET /portal/credit-topups");
  const refetched = Promise.all(result.current.map((hook) => hook.refetch()));
  await waitFor(() => expect(result.current[0]).toMatchObject({ accounts: [{ balance: 9900 }] }));
  late.release();
  await outcomeOf(() => refetched);
  expect([customer.tokensIssued, result.current.map((hook) => hook.error)]).toEqual([
    2,
    [null, null, null],
  ]);
});

test("a token that is never accepted is an error, not a loop", async () => {
  const getToken = vi.fn(() => Promise.resolve("dd_portal_wrong"));
  render(page(getToken));
  await screen.findByText("UNAUTHORIZED");
  expect(getToken).toHaveBeenCalledTimes(2);
});

test("a failure to get a token does not last", async () => {
  const customer = await Customer.create();
  const getToken = vi.fn(customer.getToken).mockRejectedValueOnce(new Error("logged out"));
  const { result } = mount({ getToken }, useCreditAccounts);
  await waitFor(() => expect(result.current.error?.code).toBe("TOKEN_UNAVAILABLE"));
  await outcomeOf(result.current.refetch);
  await waitFor(() => expect(result.current.accounts).toHaveLength(1));
});

test("an API key is never sent", async () => {
  render(page(() => Promise.resolve(API_KEY)));
  await screen.findByText("TOKEN_UNAVAILABLE");
  expect(network.requests).toEqual([]);
});

test.each([
  [7, "balance 700"],
  [null, "balance none"],
])("another customer's getToken starts afresh (%s dollars)", async (dollars, shown) => {
  const [first, second] = [await Customer.create(), await Customer.create("pm_visa", dollars)];
  const { rerender } = render(page(first.getToken));
  await screen.findByText("balance 10000");
  rerender(page(second.getToken));
  await screen.findByText(shown);
});

test("a reply for the previous customer that comes late is never shown", async () => {
  const [first, second] = [await Customer.create(), await Customer.create("pm_visa", 7)];
  const late = network.hold(ACCOUNTS);
  const { rerender } = render(page(first.getToken));
  await late.answered;
  rerender(page(second.getToken));
  await screen.findByText("balance 700");
  late.release();
  await pause(100);
  screen.getByText("balance 700");
});

test("a new getToken that fails leaves nothing of the previous customer", async () => {
  const { rerender } = render(page((await Customer.create()).getToken));
  await screen.findByText("balance 10000");
  rerender(page(() => Promise.reject(new Error("logged out"))));
  await screen.findByText("TOKEN_UNAVAILABLE");
});

test("a purchase is not retried for whoever has logged in since", async () => {
  const [first, second] = [await Customer.create(), await Customer.create("pm_visa", 7)];
  let loggedIn = first;
  const { result } = mount({ getToken: () => loggedIn.getToken() }, () => ({
    ...useCreditAccounts(),
    ...useTopUp(),
  }));
  await waitFor(() => expect(result.current.accounts).toHaveLength(1));
  loggedIn = second;
  network.fail(BUY, (send) => loseRequest(send).finally(() => control("skip-a-day")));
  expect(await outcomeOf(() => result.current.topUp(ORDER))).toMatchObject({
    code: "CUSTOMER_CHANGED",
  });
  await waitFor(() => expect(result.current.accounts).toMatchObject([{ balance: 700 }]));
  expect([await first.payments(), await second.payments()]).toEqual([[], []]);
});

test("a getToken that is made anew on each render keeps the cache", async () => {
  const customer = await Customer.create();
  const { rerender } = render(page(() => customer.getToken()));
  const shown = await screen.findByText("balance 10000");
  for (let renders = 0; renders < 20; renders++) rerender(page(() => customer.getToken()));
  await waitFor(() => expect(network.count(ACCOUNTS)).toBe(2));
  await pause(100);
  expect([screen.getByText("balance 10000"), customer.tokensIssued]).toEqual([shown, 2]);
  expect(shown.isConnected).toBe(true);
});

test("the host app's QueryClient is neither used nor hidden", async () => {
  const customer = await Customer.create();
  const hosts = new QueryClient({ defaultOptions: { queries: { enabled: false } } });
  const { result } = renderHook(() => ({ client: useQueryClient(), ...useCreditAccounts() }), {
    wrapper: ({ children }) => (
      <QueryClientProvider client={hosts}>
        <Provider getToken={customer.getToken}>{children}</Provider>
      </QueryClientProvider>
    ),
  });
  await waitFor(() => expect(result.current.accounts).toHaveLength(1));
  expect(result.current.client).toBe(hosts);
  expect(hosts.getQueryCache().getAll()).toEqual([]);
});

test("a page that a server rendered hydrates as it is", async () => {
  const customer = await Customer.create();
  const container = document.body.appendChild(document.createElement("div"));
  container.innerHTML = renderToString(page(customer.getToken));
  expect([container.textContent, customer.tokensIssued]).toEqual(["loading", 0]);
  const logged = vi.spyOn(console, "error");
  const rendered = container.firstChild;
  render(page(customer.getToken), { container, hydrate: true });
  expect(await screen.findByText("balance 10000")).toBe(rendered);
  expect(logged).not.toHaveBeenCalled();
});
