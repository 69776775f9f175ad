import { useMutation } from "@tanstack/react-query";
import { useCallback } from "react";

import { type AmountInput, toAmount } from "../amounts.js";
import type { DrawdownError } from "../error.js";
import type { PortalClient, RuleBody } from "../portal/client.js";
import type { CreditAccount, CreditAutoTopup } from "../portal/types.js";
import { useSession } from "../provider.js";
import { useCreditAccounts } from "./reads.js";

/** A daemon looks at a rule within seconds of its being set, and may fire it then. */
const FIRST_CHECK_MS = 3000;

/** Amounts are minor units. */
export type AutoTopUpInput = (
  { mode: "package"; creditPackageId: string } | { mode: "amount"; topupAmount: AmountInput }
) & {
  threshold: AmountInput;
  /** In the currency charged. Null clears the limit, and leaving it out keeps it. */
  monthlyChargeLimit?: AmountInput | null | undefined;
  /** True if left out. */
  enabled?: boolean | undefined;
};

/** The customer's auto top-up in one currency. It shares the request of `useCreditAccounts`. */
export function useAutoTopUp(creditCurrencyId: string) {
  const session = useSession();
  const { accounts, isLoading, error, refetch } = useCreditAccounts();
  const mutationFn = async (write: (portal: PortalClient) => Promise<CreditAutoTopup>) => {
    const rule = await session
      .inTurn(() => write(session.portal))
      .catch((failure: unknown) => {
        void session.refresh();
        throw failure;
      });
    if (rule.enabled) setTimeout(() => void session.refresh(), FIRST_CHECK_MS);
    await session.refresh();
    return rule;
  };
  const mutation = useMutation<CreditAutoTopup, DrawdownError, Parameters<typeof mutationFn>[0]>(
    { mutationFn },
    session.queryClient,
  );
  const { mutateAsync } = mutation;
  const set = useCallback(
    (input: AutoTopUpInput) => mutateAsync((portal) => setRule(portal, creditCurrencyId, input)),
    [mutateAsync, creditCurrencyId],
  );
  const disable = useCallback(
    () => mutateAsync((portal) => portal.disableRule(creditCurrencyId)),
    [mutateAsync, creditCurrencyId],
  );

  const account = accountWithRule(accounts, creditCurrencyId);
  return {
    rule: account?.autoTopup ?? null,
    runtime: account?.autoTopupRuntime ?? null,
    effectiveFundingMethod: account?.effectiveFundingMethod ?? null,
    currency: account?.currency ?? null,
    denomination: account?.currency.denomination ?? null,
    /** The wallet that these belong to. */
    account: account ?? null,
    set,
    /** Turns auto top-up off, and keeps its terms. */
    disable,
    isMutating: mutation.isPending,
    isLoading,
    error: mutation.error ?? error,
    refetch,
  };
}

async function setRule(portal: PortalClient, currencyId: string, input: AutoTopUpInput) {
  const terms: RuleBody = {
    mode: input.mode,
    ...(input.mode === "package"
      ? { creditPackageId: input.creditPackageId }
      : { topupAmount: toAmount(input.topupAmount, "topupAmount") }),
    threshold: toAmount(input.threshold, "threshold"),
    enabled: input.enabled ?? true,
  };
  let limit = input.monthlyChargeLimit;
  if (limit === undefined) {
    // The route drops a limit that is left out. The cache may not have the latest one.
    const accounts = await portal.all("/portal/credit-accounts");
    limit = accountWithRule(accounts, currencyId)?.autoTopup.monthlyChargeLimit ?? null;
  }
  const monthlyChargeLimit = limit === null ? null : toAmount(limit, "monthlyChargeLimit");
  return portal.setRule(currencyId, { ...terms, monthlyChargeLimit });
}

/**
 * The wallet whose rule a write would change, by the daemon's own order: one with a paid rule, then
 * one whose rule is on, then the default wallet.
 */
function accountWithRule(accounts: CreditAccount[], currencyId: string): CreditAccount | undefined {
  const rank = ({ autoTopup, effectiveFundingMethod, expiresAt, appliesTo }: CreditAccount) => {
    const isPaidRule = autoTopup.mode !== null && effectiveFundingMethod !== "free";
    const isLimited = Boolean(expiresAt ?? appliesTo);
    return (isPaidRule ? (autoTopup.enabled ? 0 : 2) : 4) + Number(isLimited);
  };
  const oldestFirst = [...accounts].reverse();
  return oldestFirst
    .filter((account) => account.creditCurrencyId.toLowerCase() === currencyId.toLowerCase())
    .filter((account) => account.status !== "closed" && account.autoTopupRuntime.state !== "ended")
    .sort((a, b) => rank(a) - rank(b) || a.priority - b.priority)[0];
}
