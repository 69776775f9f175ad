// Runs in plain Node.js, which has no window, document or storage.

import * as drawdown from "@drawdown/react";
import { renderToString } from "react-dom/server";

function Wallet() {
  const { accounts, isLoading } = drawdown.useCreditAccounts();
  drawdown.useCreditCurrencies();
  drawdown.useTopUp();
  drawdown.useBuyCreditPackage();
  drawdown.useAutoTopUp("USD");
  drawdown.useTopupHistory();
  drawdown.useCreditLedger();
  drawdown.useCreditPackages();
  drawdown.useDepletionForecast("a-wallet");
  drawdown.useSavePaymentMethod();
  const price = drawdown.formatAmount(4750, "USD", { locale: "en-US" });
  return <p>{`${isLoading ? "Loading" : "Loaded"} ${accounts.length} of ${price}`}</p>;
}

function getToken(): string {
  console.log("A server must not ask for a token.");
  return "";
}

console.log(
  renderToString(
    <drawdown.DrawdownProvider baseUrl="" getToken={getToken}>
      <Wallet />
    </drawdown.DrawdownProvider>,
  ),
);
