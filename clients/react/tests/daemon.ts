// The daemon and the fake Stripe that tests/suite/react.rs starts for these tests.

import { randomUUID } from "node:crypto";

export const DAEMON_URL = setting("DRAWDOWN_URL");
export const API_KEY = setting("DRAWDOWN_KEY");
export const CONTROLS_URL = setting("CONTROLS_URL");

function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set; run these tests with \`npm test\``);
  return value;
}

async function call<Reply>(method: string, url: string, body: object): Promise<Reply> {
  const reply = await fetch(url, {
    method,
    headers: { Authorization: `Bearer ${API_KEY}`, "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
  if (!reply.ok) throw new Error(`${method} ${url}: ${await reply.text()}`);
  return (await reply.json()) as Reply;
}

export function operator(path: string, body: object = {}, method = "POST") {
  return call<{ id: string; token: string }>(method, `${DAEMON_URL}/v1/${path}`, body);
}

export function control<Reply>(name: "confirm" | "cancel" | "payments" | "skip-a-day", body = {}) {
  return call<Reply>("POST", `${CONTROLS_URL}/${name}`, body);
}

interface Payment {
  customer: string;
  status: string;
  amount: number;
  client_secret: string;
}

export class Customer {
  readonly id = `c-${randomUUID()}`;
  walletId = "";
  tokensIssued = 0;

  /** `card` is a card's id at the fake Stripe, null for none, or "invoice". */
  static async create(card: string | null = "pm_visa", dollars: number | string | null = 100) {
    const customer = new Customer();
    const byCard = {
      collection_method: "charge_automatically",
      provider_customer_id: `cus_${customer.id}`,
      payment_method_id: card,
    };
    await operator("customers", { customer_id: customer.id, ...(card !== "invoice" && byCard) });
    if (dollars !== null) customer.walletId = await customer.addWallet({ credits: dollars });
    return customer;
  }

  readonly getToken = async () => {
    this.tokensIssued += 1;
    return (await operator(`customers/${this.id}/portal_token`)).token;
  };

  async addWallet(fields: object): Promise<string> {
    return (await operator("wallets", { customer_id: this.id, ...fields })).id;
  }

  debit(credits: number | string) {
    return operator(`wallets/${this.walletId}/debit`, { credits, feature_id: "render" });
  }

  async payments(): Promise<Payment[]> {
    const all = await control<Payment[]>("payments");
    return all.filter(({ customer }) => customer === `cus_${this.id}`);
  }

  /** The amounts that their cards really paid. */
  async charged(): Promise<number[]> {
    const paid = (await this.payments()).filter(({ status }) => status === "succeeded");
    return paid.map(({ amount }) => amount);
  }
}

/** Puts 1,000 credits of `ai-credits` on sale for $9, as the package `starter`. */
export async function stockCatalog(): Promise<string> {
  const price = { price_currency: "USD" };
  await operator("currencies", {
    slug: "ai-credits",
    name: "AI credits",
    ...price,
    unit_price: "0.01",
  });
  const terms = { currency: "ai-credits", credits: 1000, price_cents: 900, ...price };
  return (await operator("packages", { code: "starter", name: "Starter", ...terms })).id;
}
