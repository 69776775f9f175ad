// Turns minor units into what people read and type, and back.

import { type Amount, type AmountInput, movePoint, toAmount } from "./amounts.js";
import type { CreditCurrency } from "./portal/types.js";

type Denominated = Pick<CreditCurrency, "id" | "name" | "denomination" | "minorUnitScale">;

/** A wallet's `currency`, or a currency's id, such as a package's `priceCurrency`. */
export type CurrencyLike = Denominated | string;

/** ISO 4217's decimals where they are not two. `Intl` has other figures for some, such as IQD. */
const CODES_BY_SCALE = [
  "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF " +
    "XAG XAU XBA XBB XBC XBD XDR XPD XPT XSU XTS XUA XXX",
  "",
  "",
  "BHD IQD JOD KWD LYD OMR TND",
  "CLF UYW",
];
const CREDIT_DECIMALS = 6;
const ALL_DIGITS = 20;

/**
 * Shows minor units as `$47.50` or `1,200 AI credits`. It keeps every digit, including fractions of
 * a minor unit, unless `options` sets `maximumFractionDigits`.
 */
export function formatAmount(
  amount: AmountInput,
  currency: CurrencyLike,
  { locale, ...options }: Intl.NumberFormatOptions & { locale?: string | undefined } = {},
): string {
  const { id, name, denomination, minorUnitScale } = describe(currency);
  const maximumFractionDigits = options.maximumFractionDigits ?? ALL_DIGITS;
  const format = new Intl.NumberFormat(locale, {
    ...(denomination === "money" && { style: "currency", currency: id }),
    minimumFractionDigits: Math.min(minorUnitScale, maximumFractionDigits),
    ...options,
    maximumFractionDigits,
  });
  // Intl reads a decimal string exactly.
  const text = format.format(movePoint(amount, -minorUnitScale));
  return denomination === "money" ? text : `${text} ${name}`;
}

/** The text with which to fill an input, such as `47.50`. */
export function formatAmountInput(
  amount: AmountInput,
  currency: CurrencyLike,
  locale?: string,
): string {
  const scale = describe(currency).minorUnitScale;
  const [whole = "", fraction = ""] = movePoint(amount, -scale).split(".");
  const decimals = fraction.padEnd(scale, "0");
  return decimals ? whole + decimalMark(locale) + decimals : whole;
}

/**
 * Reads what a person typed in major units, and gives minor units, or null if it cannot be sure.
 * It takes only digits and the locale's decimal mark, since `1,000` is one in much of the world.
 */
export function parseAmountInput(
  text: string,
  currency: CurrencyLike,
  locale?: string,
): Amount | null {
  const { denomination, minorUnitScale } = describe(currency);
  const [whole = "", fraction = "", ...rest] = text.trim().split(decimalMark(locale));
  const mostDecimals = denomination === "money" ? minorUnitScale : CREDIT_DECIMALS;
  if (!/^\d+$/.test(whole + fraction) || fraction.length > mostDecimals || rest.length > 0) {
    return null;
  }
  return toAmount(movePoint(`0${whole}.${fraction}0`, minorUnitScale));
}

function decimalMark(locale: string | undefined): string {
  return new Intl.NumberFormat(locale, { numberingSystem: "latn" }).format(0.5).charAt(1);
}

/** The API writes ISO codes in upper case, and slugs in lower case. */
function describe(currency: CurrencyLike): Denominated {
  if (typeof currency !== "string") return currency;
  const named = { id: currency, name: currency };
  if (!/^[A-Z]{3}$/.test(currency)) return { ...named, denomination: "unit", minorUnitScale: 0 };
  const scale = CODES_BY_SCALE.findIndex((codes) => codes.includes(currency));
  return { ...named, denomination: "money", minorUnitScale: scale === -1 ? 2 : scale };
}
