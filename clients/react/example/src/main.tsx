import { DrawdownProvider } from "@drawdown/react";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";

import { DEMO_CUSTOMERS } from "../demo/customers.js";
import { WalletPage } from "./WalletPage.js";

/** This stands in for your login. In a product, only your server says who the customer is. */
const customer = new URLSearchParams(location.search).get("customer") ?? DEMO_CUSTOMERS[0].id;

async function getToken(): Promise<string> {
  const url = `/api/portal-token?customer=${encodeURIComponent(customer)}`;
  const reply = await fetch(url, { method: "POST" });
  if (!reply.ok) throw new Error(`No portal token: HTTP ${reply.status}`);
  return ((await reply.json()) as { token: string }).token;
}

const root = document.getElementById("root");
if (!root) throw new Error("The page has no #root");

createRoot(root).render(
  <StrictMode>
    <nav className="demo" aria-label="Demo customers">
      <span>Demo customer:</span>
      {DEMO_CUSTOMERS.map(({ id, label }) => (
        <a key={id} href={`?customer=${id}`} aria-current={id === customer && "page"}>
          {label}
        </a>
      ))}
    </nav>
    <DrawdownProvider key={customer} baseUrl="" getToken={getToken}>
      <WalletPage />
    </DrawdownProvider>
  </StrictMode>,
);
