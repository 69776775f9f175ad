import type { PaymentIntent, Stripe, StripeElements } from "@stripe/stripe-js";
// Unlike the package's main entry, this one loads nothing until it is called.
import { loadStripe } from "@stripe/stripe-js/pure";
import { useEffect, useRef, useState } from "react";

import { Loading, Notice } from "../widgets.js";
import { CardForm, type CardFormProps } from "./CardForm.js";

interface Loaded {
  stripe: Stripe;
  /** A payment's status, or nothing for a setup. */
  status: PaymentIntent.Status | undefined;
}

/** Completes a payment or saves a card with Stripe.js. The card's details go only to Stripe. */
export function StripeForm({
  publishableKey,
  ...form
}: CardFormProps & { publishableKey: string }) {
  const { purpose, token } = form;
  const [loaded, setLoaded] = useState<Loaded | "failed" | null>(null);
  useEffect(() => {
    load(publishableKey, purpose, token).then(setLoaded, () => setLoaded("failed"));
  }, [publishableKey, purpose, token]);

  if (loaded === null) return <Loading what="the form" />;
  if (loaded === "failed") return <Notice tone="bad">The form could not be loaded.</Notice>;
  const { stripe, status } = loaded;
  if (status === "succeeded" || status === "processing") {
    return <Notice tone="info">You have already made this payment.</Notice>;
  }
  return (
    <LoadedForm {...form} stripe={stripe} startsWithChallenge={status === "requires_action"} />
  );
}

function LoadedForm(props: CardFormProps & { stripe: Stripe; startsWithChallenge: boolean }) {
  const { stripe, purpose, token, title, onDone } = props;
  // The bank of a saved card may want to hear from the customer, who then needs no fields.
  const [isChallenge, setIsChallenge] = useState(props.startsWithChallenge);
  const container = useRef<HTMLDivElement>(null);
  const mounted = useRef<StripeElements>(null);
  useEffect(() => {
    if (isChallenge || !container.current) return;
    mounted.current = stripe.elements({ clientSecret: token });
    const fields = mounted.current.create("payment");
    fields.mount(container.current);
    return () => fields.destroy();
  }, [stripe, token, isChallenge]);

  function send() {
    const elements = mounted.current;
    if (!elements) return stripe.handleNextAction({ clientSecret: token });
    const confirmParams = { return_url: location.href };
    const options = { elements, confirmParams, redirect: "if_required" } as const;
    return purpose === "payment" ? stripe.confirmPayment(options) : stripe.confirmSetup(options);
  }
  async function confirm() {
    const { error } = await send();
    if (!error) return undefined;
    // After a failed challenge, the payment needs a card again.
    setIsChallenge(false);
    return error.message ?? "The card was not accepted.";
  }
  return (
    <CardForm title={title} onDone={onDone} confirm={confirm}>
      {isChallenge ? <p>Your bank wants you to confirm this payment.</p> : <div ref={container} />}
    </CardForm>
  );
}

async function load(
  key: string,
  purpose: CardFormProps["purpose"],
  token: string,
): Promise<Loaded> {
  const stripe = await loadStripe(key);
  if (!stripe) throw new Error("Stripe.js needs a browser");
  if (purpose === "setup") return { stripe, status: undefined };
  return { stripe, status: (await stripe.retrievePaymentIntent(token)).paymentIntent?.status };
}
