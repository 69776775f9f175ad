import {
  type AutoTopUpInput,
  type LedgerFilters,
  type TopupFilters,
  useAutoTopUp,
  useCreditAccounts,
  useCreditLedger,
  useCreditPackages,
  useDepletionForecast,
  useRefreshCredit,
  useSavePaymentMethod,
  useTopUp,
  useTopupHistory,
} from "@drawdown/react";
import { waitFor } from "@testing-library/react";
import { describe, expect, test } from "vitest";

import { control, Customer, operator, stockCatalog } from "../daemon.js";
import { ACCOUNTS, loseRequest, mount, network, outcomeOf } from "./support.js";

const TERMS: AutoTopUpInput = { mode: "amount", threshold: 1000, topupAmount: 2000 };

async function autoTopUp(customer: Customer, currency = "USD") {
  const { result } = mount(customer, () => ({ ...useCreditAccounts(), ...useAutoTopUp(currency) }));
  await waitFor(() => expect(result.current.isLoading).toBe(false));
  const set = (input: AutoTopUpInput) => outcomeOf(() => result.current.set(input));
  const shows = (expected: object) => waitFor(() => expect(result.current).toMatchObject(expected));
  return { result, set, shows };
}

describe("useAutoTopUp", () => {
  test("is null with no wallet, makes no request of its own, and can create the wallet", async () => {
    const packageId = await stockCatalog();
    const { set, shows } = await autoTopUp(await Customer.create("invoice"), "ai-credits");
    await shows({
      rule: null,
      runtime: null,
      effectiveFundingMethod: null,
      currency: null,
      denomination: null,
    });
    expect(network.requests.map(({ route }) => route)).toEqual([ACCOUNTS]);
    await set({
      mode: "package",
      creditPackageId: "starter",
      threshold: 5,
      monthlyChargeLimit: 1800,
    });
    await shows({
      rule: { enabled: true, packageId, monthlyChargeLimit: 1800, chargeCurrency: "USD" },
      denomination: "unit",
      effectiveFundingMethod: "send_invoice",
    });
  });

  test("keeps the terms when it is off, and the limit unless it is cleared", async () => {
    const customer = await Customer.create();
    const { result, set, shows } = await autoTopUp(customer);
    await set({ ...TERMS, monthlyChargeLimit: 5000 });
    await outcomeOf(result.current.disable);
    await shows({
      rule: { enabled: false, threshold: 1000, amount: 2000, monthlyChargeLimit: 5000 },
    });

    const elsewhere = { threshold_credits: 1, credits: 2, monthly_charge_limit_cents: 3000 };
    await operator(`wallets/${customer.walletId}/auto_topup`, elsewhere, "PUT");
    expect(await set(TERMS)).toMatchObject({ enabled: true, monthlyChargeLimit: 3000 });
    expect(await set({ ...TERMS, monthlyChargeLimit: NaN })).toMatchObject({
      code: "INVALID_FIELD",
    });
    await shows({ error: { field: "monthlyChargeLimit" }, rule: { monthlyChargeLimit: 3000 } });
    await set({ ...TERMS, monthlyChargeLimit: null });
    await shows({ rule: { monthlyChargeLimit: null }, error: null, isMutating: false });
  });

  test("ends off when it is turned off while turning on is being retried", async () => {
    const { result, set, shows } = await autoTopUp(await Customer.create());
    await set(TERMS);
    network.fail("PUT /portal/credit-auto-topups/USD", loseRequest);
    await outcomeOf(() => Promise.all([result.current.set(TERMS), result.current.disable()]));
    await shows({ isMutating: false, rule: { enabled: false } });
  });

  test("shows the rule that a write goes to, among several wallets", async () => {
    const customer = await Customer.create("invoice", null);
    const rule = { threshold_credits: 1, credits: 5, enabled: false };
    for (const [wallet, terms] of [
      [{ priority: 1 }, { ...rule, funding: "free", enabled: true }],
      [{ priority: 1, applies_to: ["usage"] }, rule],
      [{ priority: 3 }, rule],
      [{ priority: 2, code: "this" }, rule],
      [{ priority: 2 }, rule],
    ] as const) {
      const id = await customer.addWallet({ credits: 100, ...wallet });
      await operator(`wallets/${id}/auto_topup`, terms, "PUT");
    }
    const { set, shows } = await autoTopUp(customer, "usd");
    await shows({ account: { code: "this" } });
    await set(TERMS);
    await shows({ account: { code: "this" }, rule: { enabled: true, amount: 2000 } });
  });

  test("follows the payment of a rule that fires as soon as it is set", async () => {
    const customer = await Customer.create("pm_processing", 1);
    const { set, shows } = await autoTopUp(customer);
    await set(TERMS);
    await waitFor(async () => expect(await customer.payments()).toHaveLength(1));
    await shows({ runtime: { isPending: true } });
    await control("confirm", {
      token: (await customer.payments())[0]?.client_secret,
      card: "pm_visa",
    });
    await shows({ runtime: { isPending: false }, accounts: [{ balance: 2100 }] });
  });
});

test("the ledger grows a page at a time, and a changed filter starts afresh", async () => {
  const customer = await Customer.create();
  for (const dollars of [1, 2, 3, 4]) await customer.debit(dollars);
  let filters: LedgerFilters = { limit: 2 };
  const { result, rerender } = mount(customer, () => ({
    ...useCreditLedger({ ...filters }),
    refresh: useRefreshCredit(),
  }));
  const shows = (...amounts: number[]) =>
    waitFor(() => expect(result.current.entries.map(({ amount }) => amount)).toEqual(amounts));
  expect(result.current).toMatchObject({ entries: [], isLoading: true, error: null });
  await shows(400, 300);
  const { fetchNextPage } = result.current;
  await outcomeOf(() => Promise.all([fetchNextPage(), fetchNextPage()]));
  await shows(400, 300, 200, 100);

  await customer.debit(5);
  const held = network.hold("GET /portal/credit-ledger");
  void result.current.refresh();
  await outcomeOf(() => held.answered);
  const fetched = result.current.fetchNextPage();
  held.release();
  await outcomeOf(() => fetched);
  await shows(500, 400, 300, 200, 100, 10_000);
  expect(result.current.hasNextPage).toBe(false);

  filters = { limit: 2, type: "CREDIT", createdAfter: new Date(0) };
  rerender();
  expect(result.current.entries).toEqual([]);
  await shows(10_000);
  filters = { limit: 2 };
  rerender();
  await shows(500, 400);
});

test("the history is filtered and paged", async () => {
  let filters: TopupFilters = { limit: 1, currencyId: "USD", status: "succeeded" };
  const { result, rerender } = mount(await Customer.create(), () => ({
    ...useTopupHistory(filters),
    topUp: useTopUp().topUp,
  }));
  for (const [creditCurrencyId, amountCents] of [
    ["USD", 100],
    ["USD", 200],
    ["EUR", 300],
  ] as const) {
    await outcomeOf(() => result.current.topUp({ creditCurrencyId, amountCents }));
  }
  await waitFor(() => expect(result.current.attempts).toMatchObject([{ credits: 200 }]));
  filters = { ...filters, cursor: result.current.nextCursor };
  rerender();
  await waitFor(() =>
    expect(result.current).toMatchObject({ attempts: [{ credits: 100 }], nextCursor: null }),
  );
  filters = { limit: 1000 };
  rerender();
  await waitFor(() =>
    expect(result.current).toMatchObject({ attempts: [], error: { code: "INVALID_FIELD" } }),
  );
});

test("packages and the forecast are read", async () => {
  await stockCatalog();
  const customer = await Customer.create();
  await customer.debit(30);
  const { result } = mount(customer, () => ({
    ...useCreditPackages("ai-credits"),
    ...useDepletionForecast(customer.walletId, 10),
    none: useDepletionForecast(null),
  }));
  await waitFor(() =>
    expect(result.current).toMatchObject({
      packages: [{ code: "starter", priceCents: 900 }],
      forecast: { current_balance_cents: 7000, avg_daily_consumption: 300, days_remaining: 24 },
      none: { forecast: null, isLoading: false },
    }),
  );
});

test("a card is saved in one form, however often that is opened", async () => {
  const { result } = mount(await Customer.create(null), () => ({
    ...useCreditAccounts(),
    ...useSavePaymentMethod(),
  }));
  await waitFor(() => expect(result.current.accounts[0]?.hasPaymentMethod).toBe(false));
  const open = () => outcomeOf(result.current.savePaymentMethod);
  const first = await open();
  expect(await open()).toEqual(first);
  await waitFor(() => expect(result.current.setup).toEqual(first));
  await control("confirm", { token: result.current.setup?.client?.token, card: "pm_visa" });
  await waitFor(() => expect(result.current.accounts[0]?.hasPaymentMethod).toBe(true));
  expect(result.current.setup?.status).toBe("succeeded");
  expect(await open()).toMatchObject({ status: "pending" });
});
