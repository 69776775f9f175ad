// The form for real products, with a recorder in the place of Stripe.js.

import { expect } from "@playwright/test";

import { control, Customer } from "../daemon.js";
import { buy, card, serve, test } from "./support.js";

type Call = (name: string, token: string) => Promise<object>;

/** Runs in the page. `loadStripe` fetches nothing if there is a `Stripe` already. */
function defineStripe() {
  const { call } = window as unknown as { call: Call };
  interface Elements {
    clientSecret: string;
  }
  const fields = {
    mount: (into: Element) => (into.textContent = "Card number"),
    destroy: () => null,
  };
  const Stripe = () => ({
    elements: (options: Elements) => ({ ...options, create: () => fields }),
    retrievePaymentIntent: (token: string) => call("retrieve", token),
    handleNextAction: ({ clientSecret }: Elements) => call("handleNextAction", clientSecret),
    confirmPayment: ({ elements }: { elements: Elements }) =>
      call("confirmPayment", elements.clientSecret),
    confirmSetup: ({ elements }: { elements: Elements }) =>
      call("confirmSetup", elements.clientSecret),
  });
  Object.assign(window, { Stripe });
}

test("Stripe.js gets a challenge, a payment and a card to save", async ({ page }) => {
  process.env.VITE_STRIPE_PUBLISHABLE_KEY = "pk_test_fake";
  const server = await serve().finally(() => delete process.env.VITE_STRIPE_PUBLISHABLE_KEY);
  const customer = await Customer.create("pm_authenticate");
  const calls: string[] = [];
  const call: Call = async (name, token) => {
    if (name === "retrieve") {
      return {
        paymentIntent: (await customer.payments()).find((it) => it.client_secret === token),
      };
    }
    calls.push(name);
    if (name === "handleNextAction") return { error: { message: "The challenge failed." } };
    return control("confirm", { token, card: "pm_visa" });
  };
  await page.exposeFunction("call", call);
  await page.addInitScript(defineStripe);
  await page.goto(`${server.url}?customer=${customer.id}`);

  const form = page.getByRole("dialog");
  await buy(page, "25");
  await expect(form).toContainText("Your bank wants you to confirm this payment.");
  await form.getByRole("button", { name: "Pay" }).click();
  await expect(form).toContainText("Card numberThe challenge failed.");
  await form.getByRole("button", { name: "Pay" }).click();
  await expect(card(page, "Balance")).toContainText("$125.00");

  await page.getByRole("button", { name: "Replace card" }).click();
  await form.getByRole("button", { name: "Save card" }).click();
  await expect(card(page, "Card")).toContainText("Your new card is saved.");
  expect(calls).toEqual(["handleNextAction", "confirmPayment", "confirmSetup"]);
  await page.close();
  await server.close();
});
