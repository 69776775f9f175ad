import {
  compareAmounts,
  formatAmount,
  formatAmountInput,
  parseAmountInput,
  useAutoTopUp,
  useCreditAccounts,
  useTopUp,
} from "@drawdown/react";
import { waitFor } from "@testing-library/react";
import { expect, test } from "vitest";

import { Customer } from "../daemon.js";
import { BUY, mount, network, outcomeOf } from "./support.js";

const locale = "en-US";
const UNITS = { id: "ai", name: "AI credits", denomination: "unit", minorUnitScale: 0 } as const;

test("every digit survives the trip from the daemon and back", async () => {
  const customer = await Customer.create("invoice", null);
  const name = 'A "name" with \\" 12345678901234567890.123456789';
  await customer.addWallet({ name, credits: "999999999999.999999" });
  await customer.addWallet({ currency: "EUR", credits: "0.000001", rate_amount: "0.00000001" });
  const { result } = mount(customer, () => ({ ...useCreditAccounts(), ...useAutoTopUp("USD") }));
  await waitFor(() => expect(result.current.accounts).toHaveLength(2));
  expect(result.current.accounts).toMatchObject([
    { balance: "0.000000000001" },
    { balance: "99999999999999.9999", name },
  ]);
  const threshold = "12345678901234.5678";
  const rule = await outcomeOf(() =>
    result.current.set({ mode: "amount", threshold, topupAmount: 100n }),
  );
  expect(rule).toMatchObject({ threshold, amount: 100 });
});

test("what is not an exact amount is never sent", async () => {
  const { result } = mount(await Customer.create(), useTopUp);
  for (const amountCents of [NaN, Infinity, 2 ** 53, "", "1e3", "1,000"]) {
    const error = await outcomeOf(() =>
      result.current.topUp({ creditCurrencyId: "USD", amountCents }),
    );
    expect(error).toMatchObject({ code: "INVALID_FIELD", field: "amountCents" });
  }
  expect(network.count(BUY)).toBe(0);
});

test("a currency's code gives the daemon's own decimals", async () => {
  const customer = await Customer.create("invoice", null);
  // Intl knows withdrawn codes too, which the daemon refuses.
  const opened = Intl.supportedValuesOf("currency").map(
    (currency) => () => customer.addWallet({ currency }),
  );
  for (const open of opened) await open().catch(() => null);
  const { result } = mount(customer, useCreditAccounts);
  await waitFor(() => expect(result.current.accounts.length).toBeGreaterThan(100));
  for (const { currency } of result.current.accounts) {
    expect(formatAmount(12_345, currency.id)).toBe(formatAmount(12_345, currency));
  }
});

test.each([
  [4750, "USD", "$47.50"],
  [-5, "USD", "-$0.05"],
  [0.125, "USD", "$0.00125"],
  ["99999999999999.9999", "USD", "$999,999,999,999.999999"],
  [12345678901234567891n, "USD", "$123,456,789,012,345,678.91"],
  [4750, "JPY", "¥4,750"],
  [4750, "IQD", "IQD\u00a04.750"],
  [1200.5, UNITS, "1,200.5 AI credits"],
])("%s of %s is shown as %s", (amount, currency, shown) => {
  expect(formatAmount(amount, currency, { locale })).toBe(shown);
});

test("digits are dropped only on request", () => {
  expect(formatAmount(4750.4, "USD", { locale, maximumFractionDigits: 2 })).toBe("$47.50");
  expect(formatAmount(4740, "USD", { locale, maximumFractionDigits: 0 })).toBe("$47");
});

test.each([
  ["19.99", "USD", "en-US", 1999],
  [" .5 ", "USD", "en-US", 50],
  ["19,99", "EUR", "de-DE", 1999],
  ["0.000001", UNITS, "en-US", 0.000001],
  ["1,000", "USD", "en-US", null],
  ["1.000", "EUR", "de-DE", null],
  ["1.005", "USD", "en-US", null],
  ["1.5", "JPY", "en-US", null],
  ["1.2.3", "USD", "en-US", null],
  ["-1", "USD", "en-US", null],
  [".", "USD", "en-US", null],
])("%s of %s in %s is read as %s", (text, currency, inLocale, amount) => {
  expect(parseAmountInput(text, currency, inLocale)).toBe(amount);
  if (amount === null) return;
  expect(parseAmountInput(formatAmountInput(amount, currency, inLocale), currency, inLocale)).toBe(
    amount,
  );
});

test("amounts are compared by every digit", () => {
  expect(compareAmounts("99999999999999.9998", "99999999999999.9999")).toBe(-1);
  expect([compareAmounts("2.50", 2.5), compareAmounts(0, -0.001)]).toEqual([0, 1]);
});
