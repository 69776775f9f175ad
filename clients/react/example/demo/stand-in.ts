// As much of Stripe as the demo needs. A card's id says how it behaves.

import { createHmac, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

/** The one that `drawdown demo --stripe-port` expects. */
const WEBHOOK_SECRET = "whsec_demo";

interface Intent {
  id: string;
  client_secret: string;
  status: string;
  [field: string]: unknown;
}

export class StandIn {
  /** Where its events go, once that is known. */
  daemonUrl = "";
  readonly #intents = new Map<string, Intent>();
  readonly #byKey = new Map<unknown, Intent>();
  readonly #server = createServer((request, response) => {
    this.#answer(request).then(
      (reply) => response.writeHead(reply ? 200 : 404).end(JSON.stringify(reply ?? {})),
      () => response.writeHead(500).end("{}"),
    );
  });

  /** Gives its port on 127.0.0.1. */
  async listen(): Promise<number> {
    await once(this.#server.listen(0, "127.0.0.1").unref(), "listening");
    return (this.#server.address() as AddressInfo).port;
  }

  async #answer(request: IncomingMessage): Promise<object | undefined> {
    const body = await text(request);
    if (request.url === "/confirm") return this.#confirm(body);
    const [, , resource = "", id, action] = request.url?.split("?")[0]?.split("/") ?? [];
    if (resource === "customers") return { id: id ?? `cus_${randomUUID()}` };
    if (id) {
      const intent = this.#intents.get(id);
      if (intent?.status.startsWith("requires") && action === "cancel") intent.status = "canceled";
      return intent;
    }
    if (request.method === "GET") return { data: [], has_more: false };
    if (!resource.endsWith("_intents")) return undefined;

    const key = request.headers["idempotency-key"];
    const intent = this.#byKey.get(key) ?? newIntent(resource, new URLSearchParams(body));
    this.#byKey.set(key, intent);
    this.#intents.set(intent.id, intent);
    return intent;
  }

  /** Does what Stripe.js would with a form that has been filled in. */
  async #confirm(body: string): Promise<{ error?: string }> {
    const { token, card } = JSON.parse(body) as { token: string; card: string };
    const intent = [...this.#intents.values()].find((each) => each.client_secret === token);
    if (!intent?.status.startsWith("requires")) return { error: "This form has ended." };
    if (card === "pm_declined") return { error: "Your card was declined." };
    Object.assign(intent, { status: "succeeded", payment_method: card });

    const type = `${String(intent.object)}.succeeded`;
    const event = JSON.stringify({ type, livemode: false, data: { object: intent } });
    const time = Math.floor(Date.now() / 1000);
    const signature = createHmac("sha256", WEBHOOK_SECRET).update(`${time}.${event}`).digest("hex");
    await fetch(`${this.daemonUrl}/providers/stripe`, {
      method: "POST",
      headers: { "Stripe-Signature": `t=${time},v1=${signature}` },
      body: event,
    });
    return {};
  }
}

function newIntent(resource: string, fields: URLSearchParams): Intent {
  const id = `${resource === "payment_intents" ? "pi" : "seti"}_${randomUUID()}`;
  const card = fields.get("payment_method");
  const savedCardStatus = card === "pm_authenticate" ? "requires_action" : "succeeded";
  return {
    id,
    object: resource.slice(0, -1),
    client_secret: `${id}_secret`,
    status: card === null ? "requires_payment_method" : savedCardStatus,
    amount: Number(fields.get("amount")),
    currency: fields.get("currency"),
    customer: fields.get("customer"),
    payment_method: card,
    metadata: { top_up_id: fields.get("metadata[top_up_id]") },
    livemode: false,
  };
}
