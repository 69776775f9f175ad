SELECT customer_key,
       format('entry %s of wallet %s goes from %s to %s by %s, after entry %s ended at %s',
              sequence, wallet_id, balance_before, balance_after, amount, last_sequence, last_balance) AS problem
FROM (
    SELECT customer_key, wallet_id, sequence, type, reason, amount, balance_before, balance_after,
           consumed_total, held_after, costs_after, cost_cents, cost_currency, is_checked,
           lag(sequence, 1, 0::bigint) OVER chain AS last_sequence,
           lag(balance_after, 1, 0::numeric) OVER chain AS last_balance,
           lag(consumed_total, 1, 0::numeric) OVER chain AS last_consumed,
           lag(held_after) OVER chain AS last_held, lag(costs_after) OVER chain AS last_costs
    FROM chained_entries
    WINDOW chain AS (PARTITION BY wallet_id ORDER BY sequence)
) entries
WHERE is_checked AND (
      sequence <> last_sequence + 1
   OR balance_before <> last_balance
   OR balance_after <> balance_before + CASE type WHEN 'PENDING' THEN 0 ELSE amount END
   OR balance_after < 0
   OR coalesce(held_after, 0)
      <> coalesce(last_held, 0) - CASE WHEN type IN ('HOLD', 'RELEASE') THEN amount ELSE 0 END
   OR CASE WHEN cost_currency IS NULL THEN costs_after IS DISTINCT FROM last_costs
      ELSE coalesce((costs_after ->> cost_currency)::numeric, 0)
               IS DISTINCT FROM coalesce((last_costs ->> cost_currency)::numeric, 0) + cost_cents
           OR coalesce(costs_after - cost_currency, '{}') <> coalesce(last_costs - cost_currency, '{}') END
   -- A lifetime total can outgrow the digits that keep a fraction exact.
   OR abs(last_consumed - consumed_total - CASE
          WHEN reason IN ('INVOICE_SETTLEMENT', 'INVOICE_VOID', 'INVOICE_RETURN', 'USAGE_DEDUCTION',
                          'USAGE_REVERSAL') THEN amount ELSE 0 END) > 0.000001)
