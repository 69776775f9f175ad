import {
  compareAmounts,
  type CreditAccount,
  type CreditGrant,
  formatAmount,
  useDepletionForecast,
} from "@drawdown/react";

import { Badge, Card, Empty } from "./widgets.js";
import { day, walletName } from "./words.js";

const KINDS: Record<CreditGrant["kind"], string> = {
  drip: "Allowance",
  plan: "Plan credit",
  promotional: "Promotional credit",
  purchased: "Purchased credit",
  rollover: "Rolled over",
};

export function Balances({ accounts }: { accounts: CreditAccount[] }) {
  const inDrawOrder = [...accounts].sort((a, b) => a.priority - b.priority);
  return (
    <Card title="Balance">
      {accounts.length === 0 && <Empty>You have none of this credit yet.</Empty>}
      <div className="wallets">
        {inDrawOrder.map((account) => (
          <Wallet key={account.id} account={account} />
        ))}
      </div>
    </Card>
  );
}

function Wallet({ account }: { account: CreditAccount }) {
  const { balance, ongoingBalance, currency, appliesTo, expiresAt } = account;
  const { forecast } = useDepletionForecast(account.id);
  const expiring = account.grants
    .flatMap((grant) => (grant.expiresAt ? [{ ...grant, expiresAt: grant.expiresAt }] : []))
    .sort((a, b) => Date.parse(a.expiresAt) - Date.parse(b.expiresAt));
  // The forecast goes by usage alone, so it would mislead about credit that expires sooner.
  const runsOut = compareAmounts(balance, 0) > 0 && forecast?.projected_depletion_date;
  const expiries = [expiresAt, expiring[0]?.expiresAt];
  const isForecastShown = runsOut && expiries.every((time) => !time || time > runsOut);
  return (
    <article aria-label={walletName(account)}>
      <h3>
        {walletName(account)} {account.status === "frozen" && <Badge tone="warn">Frozen</Badge>}
      </h3>
      <p className="balance">{formatAmount(balance, currency)}</p>
      {compareAmounts(ongoingBalance, balance) !== 0 && (
        <small>{formatAmount(ongoingBalance, currency)} after upcoming invoices</small>
      )}
      {appliesTo && <small>Pays for {appliesTo.join(", ")} only</small>}
      {isForecastShown && <small>At this pace, it lasts until {day(runsOut, "UTC")}</small>}
      {expiresAt && <small>This wallet ends on {day(expiresAt)}</small>}
      {expiring.length > 0 && (
        <ul className="rows" aria-label="Expiring credit">
          {expiring.map((grant) => (
            <li key={grant.id}>
              <div>
                {grant.description ?? KINDS[grant.kind]}
                <small className="expiry">Expires {day(grant.expiresAt)}</small>
              </div>
              <div className="figure">{formatAmount(grant.creditsRemaining, currency)}</div>
            </li>
          ))}
        </ul>
      )}
    </article>
  );
}
