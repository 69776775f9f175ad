import {
  type Amount,
  type AutoTopUpInput,
  compareAmounts,
  type CreditAutoTopup,
  type CreditCurrency,
  type CreditPackage,
  type CurrencyLike,
  formatAmountInput,
  parseAmountInput,
} from "@drawdown/react";
import { type ReactNode, type SubmitEvent, useId, useState } from "react";

import { AmountField, Button } from "./widgets.js";
import { packagePrice } from "./words.js";

interface Props {
  rule: CreditAutoTopup | null;
  currency: CreditCurrency;
  packages: CreditPackage[];
  isBusy: boolean;
  /** Gives whether it was saved. */
  save: (input: AutoTopUpInput) => Promise<boolean>;
  /** Further buttons. */
  children: ReactNode;
}

type Name = "threshold" | "amount" | "limit";

export function AutoTopUpForm({ rule, currency, packages, isBusy, save, children }: Props) {
  // Only what the customer has typed is kept here, so the rest follows the stored rule.
  const [edits, setEdits] = useState<Partial<Record<Name | "packageId", string>>>({});
  const [isChecked, setIsChecked] = useState(false);
  const selectId = useId();

  const packageId = edits.packageId ?? rule?.packageId;
  const chosen =
    currency.denomination === "unit"
      ? (packages.find(({ id }) => id === packageId) ?? packages[0])
      : undefined;
  const field = (name: Name, stored: Amount | null, unit: CurrencyLike) => {
    const text = edits[name] ?? (stored === null ? "" : formatAmountInput(stored, unit));
    const onChange = (typed: string) => setEdits({ ...edits, [name]: typed });
    return { value: parseAmountInput(text, unit), props: { currency: unit, text, onChange } };
  };
  const threshold = field("threshold", rule?.threshold ?? null, currency);
  const amount = field("amount", rule?.amount ?? null, currency);
  const limit = field("limit", rule?.monthlyChargeLimit ?? null, chosen?.priceCurrency ?? currency);
  const topupAmount =
    amount.value !== null && compareAmounts(amount.value, 0) > 0 ? amount.value : null;
  // A limit that cannot be read must never pass for no limit.
  const isLimitWrong = limit.value === null && limit.props.text.trim() !== "";

  async function submit(event: SubmitEvent) {
    event.preventDefault();
    setIsChecked(true);
    const lot = chosen
      ? ({ mode: "package", creditPackageId: chosen.id } as const)
      : topupAmount !== null && ({ mode: "amount", topupAmount } as const);
    if (!lot || threshold.value === null || isLimitWrong) return;
    if (await save({ ...lot, threshold: threshold.value, monthlyChargeLimit: limit.value })) {
      setEdits({});
    }
  }

  return (
    <form onSubmit={(event) => void submit(event)}>
      <div className={chosen ? "fields" : "fields pair"}>
        <AmountField
          label="When it falls to"
          {...threshold.props}
          isWrong={isChecked && threshold.value === null}
        />
        {chosen ? (
          <div className="field">
            <label htmlFor={selectId}>Buy the package</label>
            <select
              id={selectId}
              value={chosen.id}
              onChange={(event) => setEdits({ ...edits, packageId: event.target.value })}
            >
              {packages.map((each) => (
                <option key={each.id} value={each.id}>
                  {each.name ?? each.code}, {packagePrice(each)}
                </option>
              ))}
            </select>
          </div>
        ) : (
          <AmountField label="Add" {...amount.props} isWrong={isChecked && topupAmount === null} />
        )}
      </div>
      <AmountField
        label="Monthly limit"
        placeholder="No limit"
        {...limit.props}
        isWrong={isChecked && isLimitWrong}
      />
      <div className="buttons">
        <Button type="submit" isBusy={isBusy}>
          {rule?.enabled ? "Save changes" : "Turn on"}
        </Button>
        {children}
      </div>
    </form>
  );
}
