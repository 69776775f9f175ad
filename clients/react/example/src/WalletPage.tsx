import { useCreditAccounts, useCreditCurrencies } from "@drawdown/react";
import { useState } from "react";

import { AutoTopUp } from "./AutoTopUp.js";
import { Balances } from "./Balances.js";
import { BuyCredit } from "./BuyCredit.js";
import { Ledger } from "./Ledger.js";
import { SavedCard } from "./SavedCard.js";
import { TopUps } from "./TopUps.js";
import { Empty, Loading, ReadError } from "./widgets.js";

export function WalletPage() {
  const wallets = useCreditAccounts();
  const catalog = useCreditCurrencies();
  const [chosenId, setChosenId] = useState<string | null>(null);

  const accounts = wallets.accounts.filter(({ status }) => status !== "closed").reverse();
  // The currencies that the customer holds come first, oldest first.
  const all = [...accounts.map((account) => account.currency), ...catalog.currencies];
  const currencies = [...new Map(all.map((each) => [each.id, each])).values()];
  const currency = currencies.find(({ id }) => id === chosenId) ?? currencies[0];
  const paidAccount = accounts.find((account) => account.effectiveFundingMethod !== "free");

  const error = wallets.error ?? catalog.error;
  const isLoading = wallets.isLoading || catalog.isLoading;
  // A failed refresh leaves what was already shown.
  const isShown = !isLoading && (!error || accounts.length > 0);
  return (
    <main>
      <header>
        <h1>Credit</h1>
        {isShown && currencies.length > 1 && (
          <fieldset className="segments">
            <legend className="unseen">Currency</legend>
            {currencies.map(({ id, name, denomination }) => (
              <label key={id}>
                <input
                  type="radio"
                  name="currency"
                  checked={id === currency?.id}
                  onChange={() => setChosenId(id)}
                />
                {denomination === "money" ? id : name}
              </label>
            ))}
          </fieldset>
        )}
      </header>
      {isLoading && <Loading what="your credit" />}
      {!isLoading && error && (
        <ReadError
          what="your credit"
          error={error}
          retry={() => Promise.all([wallets.refetch(), catalog.refetch()])}
        />
      )}
      {isShown && !currency && <Empty>You have no credit, and none is on sale.</Empty>}
      {isShown && currency && (
        <div className="columns" key={currency.id}>
          <Balances accounts={accounts.filter((each) => each.creditCurrencyId === currency.id)} />
          <div className="stack actions">
            <BuyCredit currency={currency} payer={paidAccount} />
            <AutoTopUp currency={currency} />
            {paidAccount?.effectiveFundingMethod === "charge_automatically" && (
              <SavedCard hasCard={paidAccount.hasPaymentMethod} />
            )}
          </div>
          <div className="stack">
            <TopUps currency={currency} />
            <Ledger currency={currency} accounts={wallets.accounts} />
          </div>
        </div>
      )}
    </main>
  );
}
