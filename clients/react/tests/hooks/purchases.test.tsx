import {
  type PurchaseCallbacks,
  type TopUpInput,
  useBuyCreditPackage,
  useCreditAccounts,
  useCreditCurrencies,
  useCreditLedger,
  useTopUp,
  useTopupHistory,
} from "@drawdown/react";
import { fireEvent, render, screen, waitFor } from "@testing-library/react";
import { useEffect } from "react";
import { describe, expect, test, vi } from "vitest";

import { control, Customer, stockCatalog } from "../daemon.js";
import {
  ACCOUNTS,
  BUY,
  loseReply,
  loseRequest,
  mount,
  network,
  outcomeOf,
  pause,
  Provider,
  replyWith,
} from "./support.js";

const HISTORY = "GET /portal/credit-topups";
const ORDER = { creditCurrencyId: "USD", amountCents: 2500 };
/** Too long a wait for a retry, so the call fails at once. */
const outage = replyWith(503, "", { "Retry-After": "60" });

function shop(customer: Customer) {
  const called: unknown[][] = [];
  const callbacks: PurchaseCallbacks = {
    onChargedInline: () => called.push(["charged"]),
    onInvoiceAdded: (result) => called.push(["invoiced", result]),
    onRequiresForm: (result) => called.push(["form", result]),
    onNoAction: ({ topup }) => called.push(["none", topup.status]),
  };
  const { result, unmount } = mount(customer, () => ({
    purchase: useTopUp(callbacks),
    other: useTopUp(callbacks),
    packages: useBuyCreditPackage(callbacks),
    accounts: useCreditAccounts().accounts,
  }));
  const buy = (changes: Partial<TopUpInput> = {}) =>
    outcomeOf(() => result.current.purchase.topUp({ ...ORDER, ...changes }));
  const balanceIs = (cents: number) =>
    waitFor(() => expect(result.current.accounts[0]?.balance).toBe(cents));
  return { result, unmount, called, buy, balanceIs };
}

describe("each outcome calls one callback", () => {
  test("a saved card pays, and all that changed is read again", async () => {
    const customer = await Customer.create();
    const onChargedInline = vi.fn();
    const { result } = mount(customer, () => ({
      ...useCreditAccounts(),
      ...useCreditLedger({ type: "CREDIT" }),
      ...useTopupHistory(),
      ...useTopUp({ onChargedInline }),
    }));
    await waitFor(() => expect(result.current.entries).toHaveLength(1));
    expect(await outcomeOf(() => result.current.topUp(ORDER))).toMatchObject({
      outcome: "charged_inline",
    });
    expect(onChargedInline).toHaveBeenCalledOnce();
    await waitFor(() =>
      expect(result.current).toMatchObject({
        accounts: [{ balance: 12_500 }],
        entries: [{ amount: 2500 }, { amount: 10_000 }],
        attempts: [{ status: "succeeded" }],
        isLoading: false,
        error: null,
      }),
    );
  });

  test("a package goes on an invoice", async () => {
    await stockCatalog();
    const { result, called } = shop(await Customer.create("invoice"));
    await outcomeOf(() => result.current.packages.buyCreditPackage({ creditPackageId: "starter" }));
    expect(called).toEqual([["invoiced", { lineAmount: 900 }]]);
  });

  test("a decline calls none, and the next try is a new purchase", async () => {
    const customer = await Customer.create("pm_declined");
    const { result, called, buy } = shop(customer);
    expect(await buy()).toMatchObject({ code: "TOPUP_FAILED", isRefusal: true });
    await waitFor(() => expect(result.current.purchase.error).toBeInstanceOf(Error));
    await buy();
    expect([called, network.keys().size, await customer.charged()]).toEqual([[], 2, []]);
  });

  test("with no card it rejects", async () => {
    const { called, buy } = shop(await Customer.create(null));
    expect([await buy(), called]).toMatchObject([{ code: "TOPUP_REQUIRES_PM" }, []]);
  });

  test("a repeat that needs a retry is not announced as a second charge", async () => {
    const { called, buy } = shop(await Customer.create());
    await buy({ idempotencyKey: "order-1" });
    network.fail(BUY, loseReply);
    await buy({ idempotencyKey: "order-1" });
    expect(called).toEqual([["charged"], ["none", "succeeded"]]);
  });

  test("a form goes to the component that is still there", async () => {
    const customer = await Customer.create();
    const shown: string[] = [];
    function Buyer({ name }: { name: string }) {
      const { topUp } = useTopUp({ onRequiresForm: () => shown.push(name) });
      return <button onClick={() => void topUp({ ...ORDER, forceForm: true })} />;
    }
    const page = (name: string) => (
      <Provider getToken={customer.getToken}>
        <Buyer key={name} name={name} />
      </Provider>
    );
    const held = network.hold(BUY);
    const { rerender } = render(page("closed"));
    fireEvent.click(screen.getByRole("button"));
    await held.answered;
    rerender(page("reopened"));
    fireEvent.click(screen.getByRole("button"));
    await pause(50);
    held.release();
    await waitFor(() => expect(shown).toHaveLength(1));
    expect([shown, network.count(BUY)]).toEqual([["reopened"], 1]);
  });

  test("a callback that throws does not fail a paid purchase", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => undefined);
    const bug = new Error("a bug");
    const onChargedInline = () => {
      throw bug;
    };
    const { result } = mount(await Customer.create(), () => useTopUp({ onChargedInline }));
    const outcome = await outcomeOf(() => result.current.topUp(ORDER));
    expect(outcome).toMatchObject({ outcome: "charged_inline" });
    expect(logged).toHaveBeenCalledWith(expect.any(String), bug);
  });
});

describe("a card is charged once", () => {
  test.each([
    ["a lost request", loseRequest],
    ["a lost reply", loseReply],
    ["a proxy's 502", replyWith(502)],
    ["a reply that is cut short", replyWith(200, '{"outcome": "char')],
  ])("through %s", async (_, fault) => {
    const customer = await Customer.create();
    const { called, buy } = shop(customer);
    network.fail(BUY, fault);
    expect(await buy()).toMatchObject({ outcome: "charged_inline" });
    expect([called, network.count(BUY), await customer.charged()]).toEqual([
      [["charged"]],
      2,
      [2500],
    ]);
  });

  test("when the token expires between a lost reply and its retry", async () => {
    const customer = await Customer.create("pm_visa", null);
    const { called, buy } = shop(customer);
    network.fail(BUY, (send) => loseReply(send).finally(() => control("skip-a-day")));
    await buy();
    expect([called, customer.tokensIssued]).toEqual([[["charged"]], 2]);
    expect(await customer.charged()).toEqual([2500]);
  });

  test("when every reply is lost, and the customer clicks again in another component", async () => {
    const customer = await Customer.create();
    const { result, called, buy, balanceIs } = shop(customer);
    network.fail(BUY, loseReply, loseReply, loseReply, loseReply);
    expect(await buy()).toMatchObject({ code: "NETWORK_ERROR", isRefusal: false });
    await balanceIs(12_500);
    await outcomeOf(() =>
      result.current.other.topUp({ creditCurrencyId: "usd", amountCents: "2500.0" }),
    );
    expect([called, await customer.charged()]).toEqual([[["charged"]], [2500]]);
  });

  test.each([401, 429])("when a %i hides how an earlier try went", async (status) => {
    const customer = await Customer.create();
    const { buy } = shop(customer);
    const refusal = replyWith(status, '{"code": "NO", "detail": "no"}', { "Retry-After": "60" });
    network.fail(BUY, loseReply, refusal, ...(status === 401 ? [refusal] : []));
    expect(await buy()).toMatchObject({ status, isRefusal: false });
    await buy();
    expect(await customer.charged()).toEqual([2500]);
  });

  test("when the customer turns to a form after a lost reply", async () => {
    const customer = await Customer.create();
    const { called, buy } = shop(customer);
    network.fail(BUY, outage);
    await buy();
    await buy({ forceForm: true });
    expect([called, (await customer.payments()).length]).toEqual([[["charged"]], 1]);
  });

  test("when the provider is mounted anew after a lost reply", async () => {
    const customer = await Customer.create();
    const before = shop(customer);
    network.fail(BUY, outage);
    await before.buy();
    before.unmount();
    const { called, buy } = shop(customer);
    await buy();
    expect([called, await customer.charged()]).toEqual([[["none", "succeeded"]], [2500]]);
  });

  test("when two components ask at once", async () => {
    const customer = await Customer.create();
    const { result, called } = shop(customer);
    const { purchase, other } = result.current;
    const outcomes = await outcomeOf(() =>
      Promise.all([purchase.topUp(ORDER), other.topUp(ORDER)]),
    );
    expect(outcomes).toMatchObject([{ outcome: "charged_inline" }, { outcome: "charged_inline" }]);
    expect([called, await customer.charged()]).toEqual([[["charged"]], [2500]]);
  });

  test("when StrictMode runs an effect twice", async () => {
    const customer = await Customer.create();
    const effect = vi.fn();
    function Buyer() {
      const { topUp, isSuccess } = useTopUp();
      useEffect(() => {
        void topUp(ORDER).then(effect);
      }, [topUp]);
      return isSuccess;
    }
    render(
      <Provider getToken={customer.getToken}>
        <Buyer />
      </Provider>,
    );
    await waitFor(() => expect(effect).toHaveBeenCalledTimes(2));
    expect(await customer.charged()).toEqual([2500]);
  });

  test("when the reply comes between the clicks of a double click", async () => {
    const customer = await Customer.create();
    const answered = vi.fn();
    function Buyer() {
      const { topUp } = useTopUp();
      return <button onClick={() => void topUp(ORDER).then(answered)} />;
    }
    render(
      <Provider getToken={customer.getToken}>
        <Buyer />
      </Provider>,
    );
    const charges = [];
    for (const detail of [1, 2, 1]) {
      answered.mockClear();
      fireEvent.click(screen.getByRole("button"), { detail });
      await waitFor(() => expect(answered).toHaveBeenCalled());
      charges.push((await customer.charged()).length);
    }
    expect(charges).toEqual([1, 1, 2]);
  });

  test("when Enter is held down on the button", async () => {
    const customer = await Customer.create();
    const answered = vi.fn();
    function Buyer() {
      const { topUp } = useTopUp();
      return <button onClick={() => void topUp(ORDER).then(answered)} />;
    }
    render(
      <Provider getToken={customer.getToken}>
        <Buyer />
      </Provider>,
    );
    const charges = [];
    for (const repeat of [false, true, true, false]) {
      answered.mockClear();
      fireEvent.keyDown(screen.getByRole("button"), { key: "Enter", repeat });
      fireEvent.click(screen.getByRole("button"), { detail: 0 });
      await waitFor(() => expect(answered).toHaveBeenCalled());
      charges.push((await customer.charged()).length);
    }
    expect(charges).toEqual([1, 1, 1, 2]);
  });

  test("when the customer has paid in a form, and turns to the saved card", async () => {
    const customer = await Customer.create();
    const { buy } = shop(customer);
    await buy({ forceForm: true });
    // No poll tells the hooks that it has ended.
    network.fail(HISTORY, ...Array<typeof outage>(20).fill(outage));
    const token = (await customer.payments())[0]?.client_secret;
    await control("confirm", { token, card: "pm_visa" });
    const outcome = await buy();
    expect([await customer.charged(), outcome]).toMatchObject([[2500], { outcome: "no_action" }]);
  });

  test("under the host app's own key", async () => {
    const customer = await Customer.create();
    const { called, buy } = shop(customer);
    const idempotencyKey = "order-1";
    network.fail(BUY, loseReply);
    await buy({ idempotencyKey });
    await buy({ idempotencyKey });
    expect(await buy({ idempotencyKey, amountCents: 900 })).toMatchObject({ code: "KEY_REUSED" });
    expect(await buy({ idempotencyKey: "" })).toMatchObject({ field: "idempotencyKey" });
    expect(called).toEqual([["charged"], ["none", "succeeded"]]);
    expect([network.keys(), await customer.charged()]).toEqual([new Set(["order-1"]), [2500]]);
  });
});

test("a second purchase of the same amount buys again", async () => {
  const customer = await Customer.create();
  const { buy, balanceIs } = shop(customer);
  await buy();
  await buy();
  expect(await customer.charged()).toEqual([2500, 2500]);
  await balanceIs(15_000);
});

test("a decline whose reply was lost does not refuse another way of paying", async () => {
  const { buy } = shop(await Customer.create("pm_declined"));
  network.fail(BUY, outage);
  await buy();
  expect(await buy({ forceForm: true })).toMatchObject({ outcome: "requires_form" });
});

test("a lost reply's invoice line and form are still announced", async () => {
  for (const [card, callback] of [
    ["invoice", "invoiced"],
    ["pm_authenticate", "form"],
  ]) {
    const { called, buy } = shop(await Customer.create(card));
    network.fail(BUY, loseReply);
    await buy();
    expect(called.map(([name]) => name)).toEqual([callback]);
  }
});

test("a read that began before a purchase does not outlast it", async () => {
  const held = network.hold(ACCOUNTS);
  const { buy, balanceIs } = shop(await Customer.create());
  await held.answered;
  await buy();
  held.release();
  await balanceIs(12_500);
});

test("a purchase in a new currency adds it to the cached ones", async () => {
  const customer = await Customer.create();
  const { result } = mount(customer, () => ({ ...useCreditCurrencies(), ...useTopUp() }));
  const ids = () => result.current.currencies.map(({ id }) => id);
  await waitFor(() => expect(ids()).toContain("USD"));
  await outcomeOf(() => result.current.topUp({ ...ORDER, creditCurrencyId: "EUR" }));
  await waitFor(() => expect(ids()).toContain("EUR"));
});

describe("a pending payment", () => {
  test("is not made twice, and is polled until it succeeds", async () => {
    const customer = await Customer.create("pm_processing");
    const { result, called, buy, balanceIs } = shop(customer);
    await buy();
    await buy();
    const [payment, ...others] = await customer.payments();
    expect([called, others]).toEqual([Array(2).fill(["none", "pending"]), []]);

    network.fail(HISTORY, outage);
    await control("confirm", { token: payment?.client_secret, card: "pm_visa" });
    await balanceIs(12_500);
    expect(result.current.purchase.topup?.status).toBe("succeeded");
    const requests = network.requests.length;
    await pause(1500);
    expect(network.requests).toHaveLength(requests);
    await buy();
    expect(await customer.payments()).toHaveLength(2);
  });

  test("opens the same form again, and is polled until it fails", async () => {
    const customer = await Customer.create();
    const { result, called, buy } = shop(customer);
    await buy({ forceForm: true });
    await buy({ forceForm: true });
    const token = (await customer.payments())[0]?.client_secret;
    expect(called).toEqual(Array(2).fill(["form", { client: { token } }]));
    await control("cancel", { token });
    await waitFor(() => expect(result.current.purchase.topup?.status).toBe("failed"));
  });

  test("in a form can be left for the saved card", async () => {
    const customer = await Customer.create();
    const { buy } = shop(customer);
    await buy({ forceForm: true });
    expect(await buy()).toMatchObject({ outcome: "charged_inline" });
    expect(await customer.charged()).toEqual([2500]);
  });

  test("in a form whose reply was lost can be left too", async () => {
    const customer = await Customer.create();
    const { buy } = shop(customer);
    network.fail(BUY, outage);
    await buy({ forceForm: true });
    expect(await buy()).toMatchObject({ outcome: "charged_inline" });
    expect(await customer.charged()).toEqual([2500]);
  });

  test("is still followed by the next provider, and then can be made again", async () => {
    const customer = await Customer.create("pm_processing");
    const before = shop(customer);
    await before.buy();
    before.unmount();
    const { buy, balanceIs } = shop(customer);
    await balanceIs(10_000);
    const token = (await customer.payments())[0]?.client_secret;
    await control("confirm", { token, card: "pm_visa" });
    await balanceIs(12_500);
    await buy();
    expect(await customer.payments()).toHaveLength(2);
  });

  test("that ended with no provider mounted does not swallow the next purchase", async () => {
    const customer = await Customer.create();
    const before = shop(customer);
    await before.buy({ forceForm: true });
    before.unmount();
    const token = (await customer.payments())[0]?.client_secret;
    await control("confirm", { token, card: "pm_visa" });
    const { buy, balanceIs } = shop(customer);
    await balanceIs(12_500);
    expect(await buy({ forceForm: true })).toMatchObject({ outcome: "requires_form" });
  });

  test("of another customer is not followed", async () => {
    const before = shop(await Customer.create("pm_processing"));
    await before.buy();
    before.unmount();
    network.requests = [];
    await shop(await Customer.create()).balanceIs(10_000);
    await pause(1500);
    expect(network.count(HISTORY)).toBe(0);
  });
});
