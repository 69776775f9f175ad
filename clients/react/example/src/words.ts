// The page's wording for what the API says in codes.

import {
  compareAmounts,
  type CreditAccount,
  type CreditCurrency,
  type CreditPackage,
  type CreditTopup,
  type DrawdownError,
  formatAmount,
} from "@drawdown/react";

const ERRORS: Record<string, string> = {
  CUSTOMER_CHANGED: "You have logged in as someone else.",
  RATE_LIMITED: "There have been too many requests, so wait a minute.",
  RULE_LOCKED: "Auto top-up is set by your contract, so it can only be turned off.",
  TOKEN_UNAVAILABLE: "You may need to log in again.",
  TOPUP_REQUIRES_PM: "You have no saved card, so continue with a new one.",
  UNAUTHORIZED: "You may need to log in again.",
  WALLET_FROZEN: "Your credit is frozen. Please contact us.",
};

export function explain({ code, message, isRefusal }: DrawdownError): string {
  // A refusal's own text is meant for people, but may end in a code.
  const refusal = sentence(message.replace(/ \(\w+\)$/, ""));
  return ERRORS[code] ?? (isRefusal ? refusal : "The service cannot be reached.");
}

export function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

export function day(time: string, timeZone?: string): string {
  return new Date(time).toLocaleDateString(undefined, { dateStyle: "medium", timeZone });
}

export function walletName({ name, code }: CreditAccount): string {
  return name ?? code ?? "Wallet";
}

export function packageSize({ credits, rateAmount }: CreditPackage, currency: CreditCurrency) {
  if (currency.denomination === "unit") return formatAmount(credits, currency);
  // A package in money counts credits too, and gives the worth of one in major units.
  const size = formatAmount(credits, "credits");
  if (rateAmount === null) return size;
  const inMajorUnits = { ...currency, minorUnitScale: 0 };
  return `${size} of ${formatAmount(rateAmount, inMajorUnits)} each`;
}

export function smallestFirst(packages: CreditPackage[]): CreditPackage[] {
  return [...packages].sort((a, b) => compareAmounts(a.credits, b.credits));
}

export function packagePrice({ priceCents, priceCurrency }: CreditPackage): string {
  return formatAmount(priceCents, priceCurrency);
}

export function topUpPrice({ chargeAmountCents, chargeCurrency }: CreditTopup): string {
  return chargeCurrency === null ? "nothing" : formatAmount(chargeAmountCents, chargeCurrency);
}
