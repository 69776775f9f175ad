import { skipToken, useMutation, useQuery } from "@tanstack/react-query";
import { useEffect, useInsertionEffect, useRef } from "react";

import { type Amount, type AmountInput, toAmount } from "../amounts.js";
import type { DrawdownError } from "../error.js";
import type { PurchaseBody } from "../portal/client.js";
import type { CreditCurrency, CreditReceipt, CreditTopup, PaymentForm } from "../portal/types.js";
import { useSession } from "../provider.js";
import type { Caller } from "../purchases/purchases.js";
import { type Session, TOPUP } from "../session.js";
import { CURRENCIES } from "./reads.js";

/** Each outcome calls exactly one of these. A purchase that fails calls none, and rejects. */
export interface PurchaseCallbacks {
  /** The saved card paid, and the credit is usable. */
  onChargedInline?: ((result: { topup: CreditTopup }) => unknown) | undefined;
  /** The customer's next invoice will carry `lineAmount`, in the top-up's `chargeCurrency`. */
  onInvoiceAdded?: ((result: { lineAmount: Amount }) => unknown) | undefined;
  /** The customer has to fill in a form. Pass `client.token` to Stripe.js. */
  onRequiresForm?: ((result: { client: PaymentForm }) => unknown) | undefined;
  /** The payment is still pending, or this purchase had already been made. */
  onNoAction?: ((result: { topup: CreditTopup }) => unknown) | undefined;
}

export interface PurchaseOptions {
  /** Your own name for this purchase, such as an order's id. Without it, the hook keeps one. */
  idempotencyKey?: string | undefined;
  /** Asks for a payment form even though a card is saved. */
  forceForm?: boolean | undefined;
  /** Asks for a payment form, and saves the card that pays it. */
  savePaymentMethod?: boolean | undefined;
}

export interface TopUpInput extends PurchaseOptions {
  creditCurrencyId: string;
  /** In the wallet's minor units, which in a credit currency are its credits. */
  amountCents: AmountInput;
}

export interface BuyCreditPackageInput extends PurchaseOptions {
  /** Its id or its code. */
  creditPackageId: string;
}

/** Buys an amount of credit. */
export function useTopUp(callbacks?: PurchaseCallbacks) {
  const purchase = usePurchase(callbacks, ({ creditCurrencyId, amountCents }: TopUpInput) => ({
    creditCurrencyId,
    amountCents: toAmount(amountCents, "amountCents"),
  }));
  return { ...purchase, topUp: purchase.mutateAsync };
}

/** Buys a package. */
export function useBuyCreditPackage(callbacks?: PurchaseCallbacks) {
  const purchase = usePurchase(callbacks, ({ creditPackageId }: BuyCreditPackageInput) => ({
    creditPackageId,
  }));
  return { ...purchase, buyCreditPackage: purchase.mutateAsync };
}

function usePurchase<Input extends PurchaseOptions>(
  callbacks: PurchaseCallbacks | undefined,
  itemOf: (input: Input) => PurchaseBody,
) {
  const session = useSession();
  const caller = useRef<Caller>({ isMounted: true, announce: () => undefined });
  useInsertionEffect(() => {
    caller.current.announce = (receipt) => {
      announce(receipt, callbacks ?? {});
    };
  });
  useEffect(() => {
    const { current } = caller;
    current.isMounted = true;
    return () => {
      current.isMounted = false;
    };
  }, []);

  const mutationFn = async (input: Input) => {
    const body = {
      ...itemOf(input),
      ...(input.forceForm && { forceForm: true }),
      ...(input.savePaymentMethod && { savePaymentMethod: true }),
    };
    const call = session.purchases.buy(body, input.idempotencyKey ?? undefined, caller.current);
    if (call.isJoined) return call.receipt;
    // A failure is in the history too, and one with no reply may have bought credit.
    const receipt = await call.receipt.finally(() => void session.refresh());
    remember(session, receipt.topup);
    // A component that is gone could not show a form.
    (call.callers.find(({ isMounted }) => isMounted) ?? caller.current).announce(receipt);
    return receipt;
  };
  const mutation = useMutation<CreditReceipt, DrawdownError, Input>(
    { mutationFn },
    session.queryClient,
  );

  const bought = mutation.data?.topup;
  const { data: latest } = useQuery<CreditTopup>(
    { queryKey: [TOPUP, bought?.id], queryFn: skipToken },
    session.queryClient,
  );
  return {
    ...mutation,
    isLoading: mutation.isPending,
    /** The latest purchase's top-up as it now stands. A pending payment is followed to its end. */
    topup: latest ?? bought ?? null,
  };
}

function remember(session: Session, topup: CreditTopup): void {
  const { queryClient } = session;
  queryClient.setQueryData([TOPUP, topup.id], topup);
  session.observe([topup]);
  const currencies = queryClient.getQueryData<CreditCurrency[]>(CURRENCIES);
  if (currencies?.every(({ id }) => id !== topup.creditCurrencyId)) {
    void queryClient.invalidateQueries({ queryKey: CURRENCIES });
  }
}

function announce(receipt: CreditReceipt, callbacks: PurchaseCallbacks): void {
  const { outcome, client, lineAmount, topup } = receipt;
  try {
    if (outcome === "charged_inline") callbacks.onChargedInline?.({ topup });
    else if (client) callbacks.onRequiresForm?.({ client });
    else if (outcome === "invoice_added" && lineAmount !== null) {
      callbacks.onInvoiceAdded?.({ lineAmount });
    } else callbacks.onNoAction?.({ topup });
  } catch (error) {
    // If this rejected the purchase, the customer would be told to try a paid one again.
    console.error("A callback of a Drawdown purchase threw", error);
  }
}
