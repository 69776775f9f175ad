import {
  compareAmounts,
  type CreditAccount,
  type CreditCurrency,
  type CreditLedgerEntry,
  formatAmount,
  useCreditLedger,
} from "@drawdown/react";
import { useState } from "react";

import { Button, Card, Empty, Loading, ReadError } from "./widgets.js";
import { day, walletName } from "./words.js";

const PAGE_SIZE = 6;

const FILTERS = [
  { label: "Everything", type: undefined },
  { label: "Added", type: "CREDIT" },
  { label: "Spent", type: "DEBIT" },
  { label: "Expired", type: "EXPIRE" },
] as const;

const REASONS: Partial<Record<CreditLedgerEntry["reason"], string>> = {
  EXPIRATION: "Credit expired",
  GRANT: "Credit granted",
  INVOICE_SETTLEMENT: "Invoice paid",
  MANUAL_ADJUSTMENT: "Adjustment",
  PACKAGE_PURCHASE: "Order paid",
  PURCHASE: "Order paid",
  RESERVATION: "Hold",
  USAGE_DEDUCTION: "Usage",
};

interface Props {
  currency: CreditCurrency;
  accounts: CreditAccount[];
}

export function Ledger({ currency, accounts }: Props) {
  const [filter, setFilter] = useState(0);
  const { entries, fetchNextPage, hasNextPage, isFetchingNextPage, isLoading, error, refetch } =
    useCreditLedger({
      creditCurrencyId: currency.id,
      type: FILTERS[filter]?.type,
      limit: PAGE_SIZE,
    });
  const wallets = accounts.filter(({ creditCurrencyId }) => creditCurrencyId === currency.id);
  return (
    <Card
      title="Activity"
      aside={
        <select
          className="small"
          aria-label="Show"
          value={FILTERS[filter]?.label}
          onChange={(event) => setFilter(event.target.selectedIndex)}
        >
          {FILTERS.map(({ label }) => (
            <option key={label}>{label}</option>
          ))}
        </select>
      }
    >
      {isLoading && <Loading what="your activity" />}
      {!isLoading && !error && entries.length === 0 && <Empty>There is nothing to show.</Empty>}
      <ul className="rows">
        {entries.map((entry) => (
          <Entry
            key={entry.id}
            entry={entry}
            currency={currency}
            wallet={
              wallets.length > 1
                ? wallets.find(({ id }) => id === entry.creditAccountId)
                : undefined
            }
          />
        ))}
      </ul>
      {error && <ReadError what="your activity" error={error} retry={refetch} />}
      {hasNextPage && (
        <Button isBusy={isFetchingNextPage} onClick={() => void fetchNextPage()}>
          {isFetchingNextPage ? "Loading…" : "Show more"}
        </Button>
      )}
    </Card>
  );
}

function Entry(props: {
  entry: CreditLedgerEntry;
  currency: CreditCurrency;
  wallet: CreditAccount | undefined;
}) {
  const { entry, currency, wallet } = props;
  // An amount has no sign. Some entries, such as an unpaid purchase, leave the balance as it was.
  const direction = compareAmounts(entry.balanceAfter, entry.balanceBefore);
  const [sign, style] = direction > 0 ? ["+", "gain"] : direction < 0 ? ["−", ""] : ["", "muted"];
  const details = [day(entry.createdAt), wallet && walletName(wallet), entry.featureId];
  return (
    <li>
      <div>
        {title(entry)}
        <small>{details.filter(Boolean).join(" · ")}</small>
      </div>
      <div className="figure">
        <span className={style}>{sign + formatAmount(entry.amount, currency)}</span>
        <small>{formatAmount(entry.balanceAfter, currency)} left</small>
      </div>
    </li>
  );
}

function title({ type, reason }: CreditLedgerEntry): string {
  if (type === "RELEASE") return "Hold released";
  if (type === "PENDING" && reason.endsWith("PURCHASE")) return "Order placed";
  return REASONS[reason] ?? reason.charAt(0) + reason.slice(1).toLowerCase().replaceAll("_", " ");
}
