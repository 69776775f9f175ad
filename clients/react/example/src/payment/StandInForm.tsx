import { useState } from "react";

import { CardForm, type CardFormProps } from "./CardForm.js";

const CARDS = {
  pm_visa: "A card that pays",
  pm_declined: "A card that is declined",
  pm_authenticate: "A card whose bank asks each time",
};

/** Takes the place of Stripe.js in the demo and in tests. Leave it out of a product. */
export function StandInForm({ token, title, onDone }: CardFormProps) {
  const [card, setCard] = useState("pm_visa");
  async function confirm() {
    const reply = await fetch("/stand-in/confirm", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ token, card }),
    });
    return ((await reply.json()) as { error?: string }).error;
  }
  return (
    <CardForm title={title} onDone={onDone} confirm={confirm}>
      <small>This is a stand-in for Stripe’s form. No money moves.</small>
      <fieldset className="choices">
        <legend className="unseen">Test card</legend>
        {Object.entries(CARDS).map(([id, label]) => (
          <label key={id}>
            <input type="radio" name="card" checked={id === card} onChange={() => setCard(id)} />
            <span>{label}</span>
          </label>
        ))}
      </fieldset>
    </CardForm>
  );
}
