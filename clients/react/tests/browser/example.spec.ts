import { expect } from "@playwright/test";

import { control, Customer, operator, stockCatalog } from "../daemon.js";
import { buy, card, fitsItsWidth, test } from "./support.js";

test.beforeAll(stockCatalog);

test("a customer buys an amount with a double click, and a package", async ({ page, open }) => {
  const customer = await Customer.create();
  await open(customer);
  await page.getByRole("textbox", { name: "Amount" }).fill("19.99");
  await page.getByRole("button", { name: "Buy $19.99" }).dblclick();
  await expect(card(page, "Buy credit")).toContainText("Added $19.99.");
  await expect(card(page, "Balance")).toContainText("$119.99");
  await expect(card(page, "Top-ups")).toContainText("$19.99 by card");

  await page.getByRole("radio", { name: "AI credits", exact: true }).check();
  await expect(card(page, "Balance")).toContainText("You have none of this credit yet.");
  await page.getByRole("radio", { name: "Starter" }).check();
  await page.getByRole("button", { name: "Buy for $9.00" }).click();
  await expect(card(page, "Balance")).toContainText("1,000 AI credits");
  expect(await customer.charged()).toEqual([1999, 900]);
});

test("a customer is declined, and pays with a new card that is saved", async ({ page, open }) => {
  const customer = await Customer.create("pm_declined");
  await open(customer);
  await buy(page, "25");
  await expect(page.getByRole("alert")).toHaveText("The payment failed: the card was declined.");
  await expect(card(page, "Top-ups")).toContainText("Failed");

  await page.getByLabel("Pay with a new card").check();
  await page.getByLabel("Save it for later top-ups").check();
  await buy(page, "25");
  const form = page.getByRole("dialog", { name: "Pay $25.00" });
  await form.getByLabel("A card that is declined").check();
  await form.getByRole("button", { name: "Pay" }).click();
  await expect(form.getByRole("alert")).toHaveText("Your card was declined.");
  await page.route("**/portal/credit-topups*", (route) =>
    route.request().method() === "GET" ? route.abort() : route.continue(),
  );
  await form.getByLabel("A card that pays").check();
  await form.getByRole("button", { name: "Pay" }).click();
  await expect(page.getByRole("button", { name: "Buying…" })).toBeDisabled();
  await page.unrouteAll();
  await expect(card(page, "Buy credit")).toContainText("Added $25.00.");

  await buy(page, "5");
  await expect(card(page, "Balance")).toContainText("$130.00");
  expect(await customer.charged()).toEqual([2500, 500]);
});

test("a customer saves a card and buys by keyboard alone", async ({ page, open }) => {
  const customer = await Customer.create(null);
  const tabTo = async (role: "button" | "textbox", name: string) => {
    const focused = page.getByRole(role, { name, exact: true }).and(page.locator(":focus"));
    for (let presses = 0; presses < 30 && !(await focused.count()); presses++) {
      await page.keyboard.press("Tab");
    }
    await expect(focused).toBeVisible();
  };
  await open(customer);
  await expect(card(page, "Card")).toContainText("You have no saved card.");
  await tabTo("button", "Save a card");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog")).toBeFocused();
  await page.keyboard.press("Escape");
  await expect(page.getByRole("button", { name: "Save a card" })).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog")).toBeFocused();
  await tabTo("button", "Save card");
  await page.keyboard.press("Enter");
  await expect(card(page, "Card")).toContainText("You have a saved card.");

  await tabTo("textbox", "Amount");
  await page.keyboard.type("7\n\n");
  await expect(card(page, "Balance")).toContainText("$107.00");
  expect(await customer.charged()).toEqual([700]);
});

test("a customer turns auto top-up on and off", async ({ page, open }) => {
  const customer = await Customer.create();
  const auto = card(page, "Auto top-up");
  await open(customer);
  await auto.getByLabel("When it falls to").fill("10");
  await auto.getByLabel("Add").fill("20");
  await auto.getByLabel("Monthly limit").fill("1,000");
  await auto.getByRole("button", { name: "Turn on" }).click();
  await expect(auto.getByRole("alert")).toContainText("Enter an amount");
  await auto.getByLabel("Monthly limit").fill("50");
  await auto.getByRole("button", { name: "Turn on" }).click();
  await expect(auto).toContainText("When the balance falls to $10.00, we add $20.00.");

  await customer.debit(95);
  await expect.poll(() => customer.charged()).toEqual([2000]);
  await page.reload();
  await expect(auto).toContainText("$20.00 of $50.00 used this month");
  await auto.getByRole("button", { name: "Turn off" }).click();
  await expect(auto.getByText("Off", { exact: true })).toBeVisible();
  await page.reload();
  await expect(auto.getByRole("button", { name: "Turn on" })).toBeVisible();
  await expect(auto.getByLabel("Monthly limit")).toHaveValue("50.00");
});

test("a customer pages the ledger on a phone", async ({ page, open }) => {
  const customer = await Customer.create("invoice", "999999999999.999999");
  const trial = { credits: 1, description: "Trial", expires_at: "2030-06-01T12:00:00Z" };
  for (let dollars = 1; dollars <= 12; dollars++) await customer.debit(dollars);
  await operator(`wallets/${customer.walletId}/grants`, trial);
  await page.setViewportSize({ width: 320, height: 640 });
  await open(customer);
  await expect(card(page, "Balance")).toContainText("$999,999,999,922.999999");
  await expect(card(page, "Balance")).toContainText("TrialExpires Jun 1, 2030$1.00");

  const activity = card(page, "Activity");
  const more = activity.getByRole("button", { name: "Show more" });
  for (const rows of [6, 12]) {
    await expect(activity.getByRole("listitem")).toHaveCount(rows);
    await more.click();
  }
  await expect(activity.getByRole("listitem")).toHaveCount(14);
  await expect(more).toBeHidden();
  expect(await fitsItsWidth(page)).toBe(true);
  await activity.getByLabel("Show").selectOption("Spent");
  await expect(activity.getByRole("listitem")).toContainText(
    [12, 11, 10, 9, 8, 7].map((n) => `−$${n}.00`),
  );
});

test("the page outlives its token", async ({ page, open }) => {
  const customer = await Customer.create("invoice");
  let tokens = 0;
  page.on("request", (request) => (tokens += Number(request.url().includes("portal-token"))));
  await open(customer);
  await expect(card(page, "Activity")).toContainText("Credit granted");
  await control("skip-a-day");
  await buy(page, "25");
  await expect(card(page, "Buy credit")).toContainText("$25.00 goes on your next invoice.");
  await expect(card(page, "Top-ups").getByRole("listitem")).toContainText(["Pending"]);
  expect(tokens).toBe(2);
});

test("a purchase whose reply was lost is not made again after a reload", async ({ page, open }) => {
  const customer = await Customer.create();
  await open(customer);
  await page.route("**/portal/credit-topups", async (route) => {
    await route.fetch();
    await route.fulfill({ status: 503, headers: { "Retry-After": "60" } });
  });
  await buy(page, "25");
  await expect(page.getByRole("alert")).toContainText("you will pay only once");
  await page.unroute("**/portal/credit-topups");
  await page.reload();
  await buy(page, "25");
  await expect(card(page, "Buy credit")).toContainText("nothing more was bought");
  expect(await customer.charged()).toEqual([2500]);
});

test("a new customer sees it load, fail, recover, and ask for a card", async ({ page, open }) => {
  await page.route("**/portal/credit-accounts", (route) => route.abort());
  await open(await Customer.create(null, null));
  await expect(page.getByRole("status")).toHaveText("Loading your credit…");
  await expect(page.getByRole("alert")).toContainText("We could not load your credit.");
  await page.unroute("**/portal/credit-accounts");
  await page.getByRole("button", { name: "Try again" }).click();
  await expect(card(page, "Top-ups")).toContainText("You have no top-ups yet.");

  await buy(page, "500");
  await expect(page.getByRole("alert")).toContainText("You have no saved card");
  await buy(page, "500");
  await expect(page.getByRole("dialog", { name: "Pay $5.00" })).toBeVisible();
});
