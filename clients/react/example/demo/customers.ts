/** The first two are among those that `drawdown demo --listen` simulates. */
export const DEMO_CUSTOMERS = [
  { id: "brightwave", label: "Pays by card" },
  { id: "halden", label: "Pays by invoice" },
  { id: "newcomer", label: "New, with no credit" },
] as const;
