// Adds what the simulated months lack: a card, a cap, expiring credit, and packages.

import { DEMO_CUSTOMERS } from "./customers.js";

const DAY_MS = 24 * 60 * 60_000;

export async function seed(daemonUrl: string, apiKey: string): Promise<void> {
  async function call<Reply>(method: string, path: string, body?: object): Promise<Reply> {
    const reply = await fetch(`${daemonUrl}/v1/${path}`, {
      method,
      headers: { Authorization: `Bearer ${apiKey}` },
      body: body ? JSON.stringify(body) : null,
    });
    if (!reply.ok) throw new Error(`${method} ${path}: ${await reply.text()}`);
    return (await reply.json()) as Reply;
  }

  const [byCard, , newcomer] = DEMO_CUSTOMERS;
  const collection_method = "charge_automatically";
  await call("PUT", `customers/${newcomer.id}`, { collection_method });
  await call("PUT", `customers/${byCard.id}`, {
    collection_method,
    provider_customer_id: "cus_demo",
    payment_method_id: "pm_visa",
  });

  const slug = "ai-credits";
  const inDollars = { price_currency: "USD" };
  await call("POST", "currencies", { slug, name: "AI credits", unit_price: "0.01", ...inDollars });
  for (const terms of [
    { code: "starter", name: "Starter", currency: slug, credits: 1000, price_cents: 900 },
    { code: "studio", name: "Studio", currency: slug, credits: 10_000, price_cents: 8000 },
    {
      code: "team",
      name: "Team",
      currency: "USD",
      credits: 1000,
      rate_amount: 1,
      price_cents: 95_000,
      valid_days: 365,
    },
  ]) {
    await call("POST", "packages", { ...terms, ...inDollars });
  }

  const rule = { threshold: 200_000, topupAmount: 600_000, monthlyChargeLimit: 1_500_000 };
  await call("PUT", "credit-auto-topups/USD", { customerId: byCard.id, ...rule });
  const inDays = (days: number) => new Date(Date.now() + days * DAY_MS).toISOString();
  const wallets = await call<{ id: string; code: string }[]>(
    "GET",
    `wallets?customer_id=${byCard.id}`,
  );
  for (const { id } of wallets.filter(({ code }) => code === "promo")) {
    const gift = { credits: 250, description: "Referral reward", expires_at: inDays(30) };
    await call("POST", `wallets/${id}/grants`, gift);
  }

  const wallet = { customer_id: byCard.id, code: "ai", name: "Assistant", currency: slug };
  const { id } = await call<{ id: string }>("POST", "wallets", wallet);
  const trial = { credits: 2000, description: "Trial", expires_at: inDays(14) };
  await call("POST", `wallets/${id}/grants`, trial);
  for (const [feature_id, credits] of Object.entries({ summaries: "120", search: "37.5" })) {
    await call("POST", `wallets/${id}/debit`, { credits, feature_id });
  }
}
