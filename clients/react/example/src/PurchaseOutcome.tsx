import {
  type CreditCurrency,
  type CreditReceipt,
  type CreditTopup,
  type DrawdownError,
  formatAmount,
} from "@drawdown/react";

import { Notice } from "./widgets.js";
import { explain, sentence, topUpPrice } from "./words.js";

interface Props {
  receipt: CreditReceipt;
  /** The receipt's top-up, as it now stands. */
  topup: CreditTopup;
  currency: CreditCurrency;
}

export function PurchaseOutcome({ receipt, topup, currency }: Props) {
  const credit = formatAmount(topup.credits, currency);
  if (topup.status === "failed") {
    return <Notice tone="bad">{sentence(topup.errorMessage ?? "the payment failed")}</Notice>;
  }
  const isInvoiced = topup.fundingMethod === "send_invoice";
  if (receipt.outcome === "no_action" && (isInvoiced || receipt.topup.status === "succeeded")) {
    return (
      <Notice tone="info">
        Your earlier purchase of {credit} had gone through, so nothing more was bought.
      </Notice>
    );
  }
  if (topup.status === "succeeded") return <Notice tone="good">Added {credit}.</Notice>;
  if (receipt.outcome === "no_action" && topup.errorCode === "authentication_required") {
    // The reply that had the form was lost. A repeat brings that form, and not another payment.
    return (
      <Notice tone="warn">
        Your bank wants to hear from you. Buy {credit} again to answer it.
      </Notice>
    );
  }
  return (
    <Notice tone="info">
      {isInvoiced
        ? `${topUpPrice(topup)} goes on your next invoice. The credit is yours once that is paid.`
        : "Waiting for the payment to be confirmed. There is no need to pay again."}
    </Notice>
  );
}

export function PurchaseError({ error }: { error: DrawdownError }) {
  return (
    <Notice tone="bad">
      {explain(error)}
      {!error.isRefusal && " It is safe to try the same purchase again: you will pay only once."}
    </Notice>
  );
}
