import { useSavePaymentMethod } from "@drawdown/react";
import { useState } from "react";

import { CardDialog } from "./payment/CardDialog.js";
import { Button, Card, Notice } from "./widgets.js";
import { explain } from "./words.js";

export function SavedCard({ hasCard }: { hasCard: boolean }) {
  const { savePaymentMethod, setup, isPending, error, reset } = useSavePaymentMethod();
  const [formToken, setFormToken] = useState<string | null>(null);
  const open = () => {
    savePaymentMethod().then(
      ({ client }) => setFormToken(client?.token ?? null),
      () => setFormToken(null),
    );
  };
  return (
    <Card title="Card">
      <div className="spread">
        <p>{hasCard ? "You have a saved card." : "You have no saved card."}</p>
        <Button isBusy={isPending} onClick={open}>
          {hasCard ? "Replace card" : "Save a card"}
        </Button>
      </div>
      {error && <Notice tone="bad">{explain(error)}</Notice>}
      <div role="status">
        {setup?.status === "succeeded" && <Notice tone="good">Your new card is saved.</Notice>}
        {setup?.status === "cancelled" && <Notice tone="warn">The card was not saved.</Notice>}
        {setup?.status === "pending" && !formToken && (
          <Notice tone="info">Waiting for the card to be confirmed.</Notice>
        )}
      </div>
      {formToken && (
        <CardDialog
          purpose="setup"
          title="Save card"
          token={formToken}
          onDone={() => setFormToken(null)}
          onCancel={() => {
            setFormToken(null);
            reset();
          }}
        />
      )}
    </Card>
  );
}
