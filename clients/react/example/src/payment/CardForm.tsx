import { type ReactNode, type SubmitEvent, useState } from "react";

import { Button, Notice } from "../widgets.js";

export interface CardFormProps {
  purpose: "payment" | "setup";
  title: string;
  /** A `client.token` from the hooks. */
  token: string;
  onDone: () => void;
}

interface Props extends Pick<CardFormProps, "title" | "onDone"> {
  /** Gives what went wrong, or nothing. */
  confirm: () => Promise<string | undefined>;
  children: ReactNode;
}

/** What the form on Stripe.js and its stand-in share. */
export function CardForm({ title, onDone, confirm, children }: Props) {
  const [isBusy, setIsBusy] = useState(false);
  const [failure, setFailure] = useState<string>();
  async function submit(event: SubmitEvent) {
    event.preventDefault();
    setIsBusy(true);
    setFailure(undefined);
    const problem = await confirm().catch(() => "The card could not be sent. Please try again.");
    setIsBusy(false);
    if (problem) setFailure(problem);
    else onDone();
  }
  return (
    <form onSubmit={(event) => void submit(event)}>
      {children}
      {failure && <Notice tone="bad">{failure}</Notice>}
      <Button type="submit" className="primary" isBusy={isBusy}>
        {isBusy ? "Confirming…" : title}
      </Button>
    </form>
  );
}
