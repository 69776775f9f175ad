import {
  type InfiniteData,
  skipToken,
  useInfiniteQuery,
  useQuery,
  type UseQueryResult,
} from "@tanstack/react-query";
import { useCallback, useMemo } from "react";

import type { DrawdownError } from "../error.js";
import type { Page } from "../portal/client.js";
import type {
  CreditAccount,
  CreditCurrency,
  CreditLedgerEntry,
  CreditPackage,
  CreditTopup,
  Forecast,
  LedgerFilters,
  TopupFilters,
} from "../portal/types.js";
import { useSession } from "../provider.js";
import { CREDIT, type Session } from "../session.js";

export const CURRENCIES = ["currencies"];
const CURRENCIES_STALE_MS = 60 * 60_000;
/** One array, so that an effect that depends on a list does not run on each render. */
const NONE: never[] = [];

/** The customer's wallets, newest first, each with its balance, grants and auto top-up. */
export function useCreditAccounts() {
  const session = useSession();
  const query = useQuery<CreditAccount[], DrawdownError>(
    { queryKey: [CREDIT, "accounts"], queryFn: () => readAccounts(session) },
    session.queryClient,
  );
  return { accounts: query.data ?? NONE, ...useStatus(query) };
}

/** The currencies that the customer holds or can buy. */
export function useCreditCurrencies() {
  const { portal, queryClient } = useSession();
  const query = useQuery<CreditCurrency[], DrawdownError>(
    {
      queryKey: CURRENCIES,
      queryFn: () => portal.all("/portal/credit-currencies"),
      staleTime: CURRENCIES_STALE_MS,
      gcTime: Infinity,
    },
    queryClient,
  );
  return { currencies: query.data ?? NONE, ...useStatus(query) };
}

/** The packages on sale, in one currency or in all. */
export function useCreditPackages(creditCurrencyId?: string) {
  const { portal, queryClient } = useSession();
  const query = useQuery<CreditPackage[], DrawdownError>(
    {
      queryKey: ["packages", creditCurrencyId],
      queryFn: () => portal.all("/portal/credit-packages", { creditCurrencyId }),
    },
    queryClient,
  );
  return { packages: query.data ?? NONE, ...useStatus(query) };
}

/** When a wallet runs out, going by its last `days`. With no wallet, it asks nothing. */
export function useDepletionForecast(creditAccountId: string | null | undefined, days?: number) {
  const { portal, queryClient } = useSession();
  const query = useQuery<Forecast, DrawdownError>(
    {
      queryKey: [CREDIT, "forecast", creditAccountId, days],
      queryFn: creditAccountId ? () => portal.forecast(creditAccountId, days) : skipToken,
    },
    queryClient,
  );
  return { forecast: query.data ?? null, ...useStatus(query) };
}

/** One page of the customer's top-ups, newest first. */
export function useTopupHistory(filters: TopupFilters = {}) {
  const session = useSession();
  const query = useQuery<Page<CreditTopup>, DrawdownError>(
    { queryKey: [CREDIT, "topups", filters], queryFn: () => readTopups(session, filters) },
    session.queryClient,
  );
  const { data: attempts = NONE, nextCursor = null } = query.data ?? {};
  return { attempts, nextCursor, ...useStatus(query) };
}

/** The customer's ledger, newest first, a page at a time. */
export function useCreditLedger(filters: LedgerFilters = {}) {
  const { portal, queryClient } = useSession();
  type Entries = Page<CreditLedgerEntry>;
  const query = useInfiniteQuery<
    Entries,
    DrawdownError,
    InfiniteData<Entries>,
    unknown[],
    string | null
  >(
    {
      queryKey: [CREDIT, "ledger", filters],
      queryFn: ({ pageParam }) =>
        portal.page("/portal/credit-ledger", { ...filters, cursor: pageParam }),
      initialPageParam: null,
      getNextPageParam: (page) => page.nextCursor,
      // Going back to a filter starts afresh too.
      gcTime: 0,
    },
    queryClient,
  );
  const { data, hasNextPage, isFetchingNextPage, fetchNextPage: fetchPage } = query;
  const entries = useMemo(() => data?.pages.flatMap((page) => page.data) ?? NONE, [data]);
  const fetchNextPage = useCallback(async () => {
    // A call joins any read that is under way, which is a refresh if it brings no new page.
    const joined = await fetchPage({ cancelRefetch: false });
    const isRefresh = !joined.error && joined.data?.pages.length === data?.pages.length;
    if (isRefresh && joined.hasNextPage) await fetchPage({ cancelRefetch: false });
  }, [data, fetchPage]);
  return { entries, fetchNextPage, hasNextPage, isFetchingNextPage, ...useStatus(query) };
}

/** Gives a function that reads the customer's credit again, as after a form or your own usage. */
export function useRefreshCredit(): () => Promise<void> {
  const session = useSession();
  return useCallback(() => session.refresh(), [session]);
}

type Status = Pick<UseQueryResult<unknown, DrawdownError>, "isLoading" | "error"> & {
  refetch: () => Promise<unknown>;
};

function useStatus({ isLoading, error, refetch: fetchAgain }: Status) {
  const refetch = useCallback(async () => {
    await fetchAgain();
  }, [fetchAgain]);
  return { isLoading, error, refetch };
}

async function readAccounts(session: Session): Promise<CreditAccount[]> {
  const accounts = await session.portal.all("/portal/credit-accounts");
  // A customer who sees a payment in the balance may buy the same again, so its key must be closed.
  await session.resumePayments();
  const isCharging = ({ autoTopupRuntime, effectiveFundingMethod }: CreditAccount) =>
    autoTopupRuntime.isPending && effectiveFundingMethod === "charge_automatically";
  if (accounts.some(isCharging)) {
    // Reading a rule's pending payment is what has it followed.
    readTopups(session, { status: "pending" }).catch(() => undefined);
  }
  return accounts;
}

async function readTopups(session: Session, filters: TopupFilters): Promise<Page<CreditTopup>> {
  const page = await session.portal.page("/portal/credit-topups", filters);
  session.observe(page.data);
  return page;
}
