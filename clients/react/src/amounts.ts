// The API's amounts can have more digits than a JavaScript number holds, so none goes through one
// unless it comes out the same.

import { invalidField } from "./error.js";

/**
 * An exact number of minor units. It is a number wherever JavaScript keeps every digit of it, and a
 * decimal string otherwise.
 */
export type Amount = number | `${number}`;

/** Minor units, as a number, a bigint or a decimal string. */
export type AmountInput = number | bigint | string;

const DECIMAL = /^(-?)(\d+)(?:\.(\d+))?$/;
const JSON_STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** `JSON.parse`, except that a number that would lose a digit becomes a string. */
export function parseExactJson(json: string): unknown {
  const exact = json.replace(JSON_STRING_OR_NUMBER, (token) =>
    DECIMAL.test(token) ? JSON.stringify(toAmount(token)) : token,
  );
  return JSON.parse(exact);
}

/** Gives equal amounts one spelling, and refuses what is not an exact amount. */
export function toAmount(input: AmountInput, field = "amount"): Amount {
  const decimal = movePoint(input, 0, field);
  const number = Number(decimal);
  return isSafe(number) && String(number) === decimal ? number : decimal;
}

/** Below zero if `a` is less than `b`, zero if they are equal, and above zero otherwise. */
export function compareAmounts(a: AmountInput, b: AmountInput): number {
  const places = Math.max(digitsOf(a).fraction.length, digitsOf(b).fraction.length);
  return Math.sign(Number(BigInt(movePoint(a, places)) - BigInt(movePoint(b, places))));
}

/** Multiplies by ten to the power of `places`, and drops the zeros that say nothing. */
export function movePoint(input: AmountInput, places: number, field?: string): `${number}` {
  const { sign, whole, fraction } = digitsOf(input, field);
  const padding = "0".repeat(Math.abs(places));
  const digits = padding + whole + fraction + padding;
  const point = padding.length + whole.length + places;
  const before = digits.slice(0, point).replace(/^0+/, "") || "0";
  const after = digits.slice(point).replace(/0+$/, "");
  const unsigned = after ? `${before}.${after}` : before;
  return (unsigned === "0" ? unsigned : sign + unsigned) as `${number}`;
}

function digitsOf(input: AmountInput, field = "amount") {
  if (typeof input === "number" && Number.isFinite(input) && !isSafe(input)) {
    throw invalidField(field, "is too large for a number, so give a string or a bigint");
  }
  const [, sign = "", whole, fraction = ""] = DECIMAL.exec(String(input)) ?? [];
  if (whole === undefined) throw invalidField(field, `${String(input)} is not a plain decimal`);
  return { sign, whole, fraction };
}

function isSafe(number: number): boolean {
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER;
}
