import {
  compareAmounts,
  type CreditAccount,
  type CreditCurrency,
  type DrawdownError,
  formatAmount,
  parseAmountInput,
  type PurchaseCallbacks,
  useBuyCreditPackage,
  useCreditPackages,
  useTopUp,
} from "@drawdown/react";
import { type SubmitEvent, useState } from "react";

import { CardDialog } from "./payment/CardDialog.js";
import { PurchaseError, PurchaseOutcome } from "./PurchaseOutcome.js";
import { AmountField, Button, Card, Checkbox, Empty, Loading, ReadError } from "./widgets.js";
import { packagePrice, packageSize, smallestFirst, topUpPrice } from "./words.js";

interface Props {
  currency: CreditCurrency;
  /** Any wallet that says how the customer pays. A new customer has none. */
  payer: CreditAccount | undefined;
}

export function BuyCredit({ currency, payer }: Props) {
  const catalog = useCreditPackages(currency.id);
  const [packageId, setPackageId] = useState<string | null>(null);
  const [text, setText] = useState("");
  const [isChecked, setIsChecked] = useState(false);
  const [wantsNewCard, setWantsNewCard] = useState(false);
  const [savesCard, setSavesCard] = useState(false);
  const [formToken, setFormToken] = useState<string | null>(null);
  const [paidId, setPaidId] = useState<string | null>(null);

  // With nothing chosen, a stray Enter cannot buy the same again.
  const clear = () => {
    setPackageId(null);
    setText("");
    setIsChecked(false);
    setWantsNewCard(false);
  };
  const callbacks: PurchaseCallbacks = {
    onChargedInline: clear,
    onInvoiceAdded: clear,
    onNoAction: clear,
    onRequiresForm: ({ client }) => setFormToken(client.token),
  };
  const [byAmount, byPackage] = [useTopUp(callbacks), useBuyCreditPackage(callbacks)];
  const purchase = byPackage.submittedAt > byAmount.submittedAt ? byPackage : byAmount;
  const { data: receipt, topup } = purchase;
  // Until Stripe reports a completed form, the daemon takes it for one that may be left.
  const isBusy = purchase.isPending || (topup?.id === paidId && topup.status === "pending");

  const packages = smallestFirst(catalog.packages);
  const chosen = packages.find(({ id }) => id === packageId);
  const sellsAmounts = currency.denomination === "money" || currency.unitPriceCents !== null;
  const typed = parseAmountInput(text, currency);
  const amount = typed !== null && compareAmounts(typed, 0) > 0 ? typed : null;

  const isInvoiced = payer?.effectiveFundingMethod === "send_invoice";
  const lacksCard = !isInvoiced && payer?.hasPaymentMethod === false;
  const usesForm = lacksCard || wantsNewCard;

  function buy(event: SubmitEvent) {
    event.preventDefault();
    if (isBusy) return;
    const payment = { forceForm: usesForm, savePaymentMethod: usesForm && savesCard };
    const onError = ({ code }: DrawdownError) => {
      if (code === "TOPUP_REQUIRES_PM") setWantsNewCard(true);
    };
    if (chosen) {
      byPackage.buyCreditPackage({ creditPackageId: chosen.id, ...payment }).catch(onError);
    } else if (amount !== null) {
      const order = { creditCurrencyId: currency.id, amountCents: amount };
      byAmount.topUp({ ...order, ...payment }).catch(onError);
    } else {
      setIsChecked(true);
    }
  }

  let label = "Buy credit";
  if (chosen) label = `Buy for ${packagePrice(chosen)}`;
  else if (amount !== null) label = `Buy ${formatAmount(amount, currency)}`;

  const isOnSale = sellsAmounts || packages.length > 0;
  return (
    <Card title="Buy credit">
      {catalog.isLoading && <Loading what="the packages" />}
      {catalog.error && (
        <ReadError what="the packages" error={catalog.error} retry={catalog.refetch} />
      )}
      {!isOnSale && !catalog.isLoading && !catalog.error && <Empty>This is not on sale.</Empty>}
      {isOnSale && !catalog.isLoading && (
        <form onSubmit={buy}>
          {packages.length > 0 && (
            <fieldset className="choices">
              <legend className="unseen">Package</legend>
              {packages.map((each) => (
                <label key={each.id}>
                  <input
                    type="radio"
                    name="package"
                    required={!sellsAmounts}
                    checked={each === chosen}
                    onChange={() => setPackageId(each.id)}
                  />
                  <span>
                    {each.name ?? each.code}
                    <small>{packageSize(each, currency)}</small>
                    {each.validDays !== null && <small>Valid for {each.validDays} days</small>}
                  </span>
                  <span className="figure">{packagePrice(each)}</span>
                </label>
              ))}
              {sellsAmounts && (
                <label>
                  <input
                    type="radio"
                    name="package"
                    checked={!chosen}
                    onChange={() => setPackageId(null)}
                  />
                  <span>Choose an amount</span>
                </label>
              )}
            </fieldset>
          )}
          {sellsAmounts && !chosen && (
            <AmountField
              label={amountLabel(currency)}
              currency={currency}
              text={text}
              onChange={setText}
              isWrong={isChecked && amount === null}
            />
          )}
          {!isInvoiced && !lacksCard && (
            <Checkbox label="Pay with a new card" isOn={wantsNewCard} onChange={setWantsNewCard} />
          )}
          {usesForm && (
            <Checkbox label="Save it for later top-ups" isOn={savesCard} onChange={setSavesCard} />
          )}
          <Button type="submit" className="primary" isBusy={isBusy}>
            {isBusy ? "Buying…" : label}
          </Button>
          {payer && !usesForm && (
            <small>
              {isInvoiced ? "It will go on your next invoice." : "Your saved card will be charged."}
            </small>
          )}
        </form>
      )}
      {purchase.error && <PurchaseError error={purchase.error} />}
      <div role="status">
        {receipt && topup && !formToken && (
          <PurchaseOutcome receipt={receipt} topup={topup} currency={currency} />
        )}
      </div>
      {formToken && topup && (
        <CardDialog
          purpose="payment"
          title={`Pay ${topUpPrice(topup)}`}
          token={formToken}
          onDone={() => {
            setPaidId(topup.id);
            setFormToken(null);
            clear();
          }}
          onCancel={() => {
            setFormToken(null);
            purchase.reset();
          }}
        />
      )}
    </Card>
  );
}

function amountLabel({ unitPriceCents, priceCurrency }: CreditCurrency): string {
  if (unitPriceCents === null || priceCurrency === null) return "Amount";
  return `Amount, at ${formatAmount(unitPriceCents, priceCurrency)} each`;
}
