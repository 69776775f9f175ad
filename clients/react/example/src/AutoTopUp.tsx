import {
  type CreditAutoTopup,
  type CreditAutoTopupRuntime,
  type CreditCurrency,
  type CreditPackage,
  DrawdownError,
  formatAmount,
  useAutoTopUp,
  useCreditPackages,
} from "@drawdown/react";
import { useState } from "react";

import { AutoTopUpForm } from "./AutoTopUpForm.js";
import { Badge, Button, Card, Notice } from "./widgets.js";
import { explain, smallestFirst } from "./words.js";

const WARNINGS: Partial<Record<NonNullable<CreditAutoTopupRuntime["state"]>, string>> = {
  pending: "A top-up is waiting to be paid.",
  waiting: "The last charge failed. It will be tried again.",
  suspended: "It is suspended. Save another card, or contact us.",
};

export function AutoTopUp({ currency }: { currency: CreditCurrency }) {
  const { rule, runtime, account, effectiveFundingMethod, set, disable, isMutating } = useAutoTopUp(
    currency.id,
  );
  const { packages } = useCreditPackages(currency.id);
  const [failure, setFailure] = useState<string | null>(null);

  const isOn = rule?.enabled ?? false;
  const isFree = effectiveFundingMethod === "free";
  const isOffered = currency.denomination === "money" || packages.length > 0;
  if (!isOn && (isFree || !isOffered)) return null;

  const lacksCard = effectiveFundingMethod === "charge_automatically" && !account?.hasPaymentMethod;
  const warning = lacksCard ? "It needs a saved card." : runtime?.state && WARNINGS[runtime.state];
  const succeeds = (write: Promise<unknown>) => {
    setFailure(null);
    return write.then(
      () => true,
      (error: unknown) => {
        setFailure(error instanceof DrawdownError ? explain(error) : String(error));
        return false;
      },
    );
  };
  const turnOff = isOn && !isFree && (
    <Button isBusy={isMutating} onClick={() => void succeeds(disable())}>
      Turn off
    </Button>
  );
  return (
    <Card
      title="Auto top-up"
      aside={<Badge tone={isOn ? "good" : undefined}>{isOn ? "On" : "Off"}</Badge>}
    >
      <p role="status">
        {rule && isOn
          ? terms(rule, account?.name, currency, packages)
          : "Buy more credit whenever it runs low."}
      </p>
      {isOn && warning && <Notice tone="warn">{warning}</Notice>}
      {rule && runtime && isOn && <MonthSoFar rule={rule} runtime={runtime} />}
      {isFree && <small>These top-ups are free.</small>}
      {rule?.locked && <small>These terms are set by your contract.</small>}
      {isFree || rule?.locked || !isOffered ? (
        turnOff
      ) : (
        <AutoTopUpForm
          rule={rule}
          currency={currency}
          packages={smallestFirst(packages)}
          isBusy={isMutating}
          save={(input) => succeeds(set(input))}
        >
          {turnOff}
        </AutoTopUpForm>
      )}
      {failure && <Notice tone="bad">{failure}</Notice>}
    </Card>
  );
}

function MonthSoFar({ rule, runtime }: { rule: CreditAutoTopup; runtime: CreditAutoTopupRuntime }) {
  const { monthlyChargeLimit: limit, chargeCurrency } = rule;
  if (limit === null || chargeCurrency === null) return null;
  const spent = runtime.monthToDateCharge;
  return (
    <label className="meter">
      <progress value={Number(spent)} max={Number(limit)} />
      <small>
        {formatAmount(spent, chargeCurrency)} of {formatAmount(limit, chargeCurrency)} used this
        month
      </small>
    </label>
  );
}

function terms(
  rule: CreditAutoTopup,
  wallet: string | null | undefined,
  currency: CreditCurrency,
  packages: CreditPackage[],
): string {
  const when = `When ${wallet ?? "the balance"} falls to ${formatAmount(rule.threshold ?? 0, currency)}`;
  if (rule.target !== null) return `${when}, we fill it to ${formatAmount(rule.target, currency)}.`;
  if (rule.amount !== null) return `${when}, we add ${formatAmount(rule.amount, currency)}.`;
  const bought = packages.find(({ id }) => id === rule.packageId);
  return `${when}, we buy ${bought ? `the ${bought.name ?? bought.code}` : "a"} package.`;
}
