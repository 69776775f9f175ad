interface Details {
  status?: number;
  field?: string;
  retryAfterMs?: number;
  cause?: unknown;
}

/** Why a request failed. Its `code` is the API's, or one of the package's own. */
export class DrawdownError extends Error {
  override readonly name = "DrawdownError";
  readonly code: string;
  /** The reply's HTTP status, if there was a reply. */
  readonly status: number | null;
  /** The part of the request that is wrong. */
  readonly field: string | null;
  readonly retryAfterMs: number | null;

  constructor(code: string, message: string, details: Details = {}) {
    super(message, { cause: details.cause });
    this.code = code;
    this.status = details.status ?? null;
    this.field = details.field ?? null;
    this.retryAfterMs = details.retryAfterMs ?? null;
  }

  /**
   * Whether the request itself was judged and refused. After any other error a write may have taken
   * effect. That includes a 401 or a 429, which say nothing about an earlier try.
   */
  get isRefusal(): boolean {
    if (this.code === "INVALID_FIELD" || this.code === "NOT_FOUND") return true;
    return this.code !== "BAD_REPLY" && [400, 402, 409].includes(this.status ?? 0);
  }
}

export function invalidField(field: string, problem: string): DrawdownError {
  return new DrawdownError("INVALID_FIELD", `${field}: ${problem}`, { field });
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof DrawdownError && error.code === code;
}
