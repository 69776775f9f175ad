import { useRefreshCredit } from "@drawdown/react";
import { useEffect, useId, useRef } from "react";
import { createPortal } from "react-dom";

import { Button } from "../widgets.js";
import type { CardFormProps } from "./CardForm.js";
import { StandInForm } from "./StandInForm.js";
import { StripeForm } from "./StripeForm.js";

const PUBLISHABLE_KEY = import.meta.env.VITE_STRIPE_PUBLISHABLE_KEY as string | undefined;

/** This is not a modal `<dialog>`, which would cover the bank's challenge that Stripe.js opens. */
export function CardDialog(props: CardFormProps & { onCancel: () => void }) {
  const { onCancel, ...form } = props;
  const dialog = useRef<HTMLDivElement>(null);
  const titleId = useId();
  const refresh = useRefreshCredit();
  const onDone = () => {
    form.onDone();
    void refresh();
  };

  useEffect(() => {
    const [opener, page] = [document.activeElement, document.getElementById("root")];
    page?.setAttribute("inert", "");
    dialog.current?.focus();
    return () => {
      page?.removeAttribute("inert");
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);

  return createPortal(
    <div className="backdrop">
      <div
        ref={dialog}
        className="card"
        role="dialog"
        aria-labelledby={titleId}
        tabIndex={-1}
        onKeyDown={(event) => {
          if (event.key === "Escape") onCancel();
        }}
      >
        <h2 id={titleId}>{form.title}</h2>
        {PUBLISHABLE_KEY ? (
          <StripeForm {...form} onDone={onDone} publishableKey={PUBLISHABLE_KEY} />
        ) : (
          <StandInForm {...form} onDone={onDone} />
        )}
        <Button onClick={onCancel}>Cancel</Button>
      </div>
    </div>,
    document.body,
  );
}
