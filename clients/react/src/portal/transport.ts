// One HTTP exchange with the daemon, and the rule for trying it again.

import { parseExactJson } from "../amounts.js";
import { DrawdownError } from "../error.js";
import type { components } from "./schema.js";

/** Longer than the 45 seconds in which the daemon answers, unless it is set otherwise. */
const TIMEOUT_MS = 60_000;
const RETRY_PAUSES_MS = [250, 750, 2000];
/** A customer is told of a longer wait, rather than kept waiting. */
const MAX_PAUSE_MS = 5000;

export type Query = Record<string, string | number | Date | null | undefined>;

export interface PortalRequest {
  method: "GET" | "POST" | "PUT" | "DELETE";
  path: string;
  query?: Query;
  body?: object;
  idempotencyKey?: string;
}

export async function exchange(baseUrl: string, token: string, request: PortalRequest) {
  const { method, path, query = {}, body, idempotencyKey } = request;
  const url = baseUrl.replace(/\/+$/, "") + path + queryString(query);
  const headers = {
    Authorization: `Bearer ${token}`,
    ...(body && { "Content-Type": "application/json" }),
    ...(idempotencyKey && { "Idempotency-Key": idempotencyKey }),
  };
  const send = async () => {
    const response = await fetch(url, {
      method,
      headers,
      body: body ? JSON.stringify(body) : null,
    });
    return { response, text: await response.text() };
  };
  const { response, text } = await withTimeout(send()).catch((cause: unknown) => {
    throw new DrawdownError("NETWORK_ERROR", "the server did not answer", { cause });
  });
  return readReply(response, text);
}

/** Every write has an idempotency key, so any request can safely be sent again. */
export async function withRetries<T>(send: () => Promise<T>, onRetry?: () => void): Promise<T> {
  for (const usualPause of RETRY_PAUSES_MS) {
    try {
      return await send();
    } catch (error) {
      if (!isTransient(error) || (error.retryAfterMs ?? 0) > MAX_PAUSE_MS) throw error;
      onRetry?.();
      const pause = Math.max(usualPause, error.retryAfterMs ?? 0);
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
  return send();
}

export async function withTimeout<T>(work: T | Promise<T>): Promise<T> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(reject, TIMEOUT_MS, new Error("timed out"));
  });
  try {
    return await Promise.race([work, timeout]);
  } finally {
    clearTimeout(timer);
  }
}

/** `randomUUID` is missing from pages that are served without TLS. */
export function newIdempotencyKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function isTransient(error: unknown): error is DrawdownError {
  if (!(error instanceof DrawdownError)) return false;
  const { code, status } = error;
  if (status === null) return code === "NETWORK_ERROR";
  return status >= 500 || [200, 408, 429].includes(status);
}

function queryString(query: Query): string {
  const given = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    const text = value instanceof Date ? value.toISOString() : String(value ?? "");
    if (text) given.set(name, text);
  }
  return given.toString() && `?${given.toString()}`;
}

function readReply({ ok, status, headers }: Response, text: string): object {
  const reply = parseObject(text);
  if (ok && reply) return reply;

  const retryAfterMs = Number(headers.get("Retry-After")) * 1000;
  const details = { status, ...(retryAfterMs > 0 && { retryAfterMs }) };
  const { code, detail, field }: Partial<components["schemas"]["Problem"]> = reply ?? {};
  if (typeof code === "string" && typeof detail === "string") {
    throw new DrawdownError(code, detail, { ...details, ...(field && { field }) });
  }
  throw new DrawdownError("BAD_REPLY", `the reply is not Drawdown's (HTTP ${status})`, details);
}

function parseObject(text: string): object | null {
  try {
    const parsed = parseExactJson(text);
    return typeof parsed === "object" ? parsed : null;
  } catch {
    return null;
  }
}
