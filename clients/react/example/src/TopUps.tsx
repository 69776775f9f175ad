import {
  type CreditCurrency,
  type CreditTopup,
  formatAmount,
  useTopupHistory,
} from "@drawdown/react";
import { useState } from "react";

import { Badge, Button, Card, Empty, Loading, ReadError, type Tone } from "./widgets.js";
import { day, sentence, topUpPrice } from "./words.js";

const PAGE_SIZE = 4;

const STATUSES: Record<CreditTopup["status"], [string, Tone | undefined]> = {
  succeeded: ["Added", "good"],
  pending: ["Pending", "info"],
  failed: ["Failed", "bad"],
  skipped: ["Skipped", undefined],
};
const SOURCES: Partial<Record<CreditTopup["triggerSource"], string>> = {
  auto: "Auto top-up",
  interval: "Scheduled top-up",
};

export function TopUps({ currency }: { currency: CreditCurrency }) {
  /** The cursors that led to this page, so that Newer can go back. */
  const [cursors, setCursors] = useState<string[]>([]);
  const { attempts, nextCursor, isLoading, error, refetch } = useTopupHistory({
    currencyId: currency.id,
    cursor: cursors.at(-1),
    limit: PAGE_SIZE,
  });
  // A replay only records that a payment was checked.
  const shown = attempts.filter(({ replayOf }) => replayOf === null);
  const hasPages = cursors.length > 0 || nextCursor !== null;
  return (
    <Card
      title="Top-ups"
      aside={
        (hasPages || isLoading) && (
          <div className="buttons small">
            <Button isBusy={cursors.length === 0} onClick={() => setCursors(cursors.slice(0, -1))}>
              Newer
            </Button>
            <Button
              isBusy={nextCursor === null}
              onClick={() => setCursors(nextCursor ? [...cursors, nextCursor] : cursors)}
            >
              Older
            </Button>
          </div>
        )
      }
    >
      {isLoading && <Loading what="your top-ups" />}
      {error && <ReadError what="your top-ups" error={error} retry={refetch} />}
      {!isLoading && !error && shown.length === 0 && (
        <Empty>{hasPages ? "There are none on this page." : "You have no top-ups yet."}</Empty>
      )}
      <ul className="rows">
        {shown.map((attempt) => {
          const [status, tone] = STATUSES[attempt.status];
          return (
            <li key={attempt.id}>
              <div>
                {SOURCES[attempt.triggerSource] ?? "Purchase"} <Badge tone={tone}>{status}</Badge>
                <small>
                  {day(attempt.createdAt)} · {detail(attempt)}
                </small>
              </div>
              <div className="figure">{formatAmount(attempt.credits, currency)}</div>
            </li>
          );
        })}
      </ul>
    </Card>
  );
}

function detail(attempt: CreditTopup): string {
  const { status, skipReason, errorMessage, fundingMethod } = attempt;
  if (skipReason === "monthly_cap_reached") return "The monthly limit was reached.";
  if (skipReason === "no_payment_method") return "No card was saved.";
  if (status === "skipped") return "Nothing was charged.";
  if (status === "failed" && errorMessage) return sentence(errorMessage);
  if (fundingMethod === "free") return "Free";
  return `${topUpPrice(attempt)} by ${fundingMethod === "send_invoice" ? "invoice" : "card"}`;
}
