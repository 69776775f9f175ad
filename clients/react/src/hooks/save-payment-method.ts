import { skipToken, useMutation, useQuery } from "@tanstack/react-query";
import { useCallback, useEffect, useRef } from "react";

import type { DrawdownError } from "../error.js";
import { newIdempotencyKey } from "../portal/transport.js";
import type { PaymentMethodSetup } from "../portal/types.js";
import { useSession } from "../provider.js";
import { pollingGap } from "../purchases/poller.js";
import { CREDIT } from "../session.js";

/** Saves a card without a purchase. */
export function useSavePaymentMethod() {
  const session = useSession();
  const { portal, queryClient } = session;
  const key = useRef<string | null>(null);
  const mutationFn = async () => {
    // A customer may have only so many forms open, so one that was left unfilled is opened again.
    let setup = await portal.openSetup((key.current ??= newIdempotencyKey()));
    if (setup.status !== "pending") {
      setup = await portal.openSetup((key.current = newIdempotencyKey()));
    }
    queryClient.setQueryData([CREDIT, "setup", setup.id], setup);
    return setup;
  };
  const mutation = useMutation<PaymentMethodSetup, DrawdownError>({ mutationFn }, queryClient);

  const { data: opened, mutateAsync } = mutation;
  const { data: latest } = useQuery<PaymentMethodSetup>(
    {
      queryKey: [CREDIT, "setup", opened?.id],
      queryFn: opened ? () => portal.readSetup(opened.id) : skipToken,
      refetchInterval: ({ state }) =>
        state.data?.status === "pending" && pollingGap(state.dataUpdateCount),
    },
    queryClient,
  );
  const isSaved = latest?.status === "succeeded";
  useEffect(() => {
    if (isSaved) void session.refresh();
  }, [isSaved, session]);

  return {
    ...mutation,
    isLoading: mutation.isPending,
    /** Opens a form. Pass the result's `client.token` to Stripe.js's `confirmSetup`. */
    savePaymentMethod: useCallback(() => mutateAsync(), [mutateAsync]),
    /** The form as it now stands. It is followed until it ends, or until `reset()`. */
    setup: latest ?? opened ?? null,
  };
}
