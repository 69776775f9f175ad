SELECT customer_key,
       format('entry %s of wallet %s goes from %s to %s by %s, after entry %s ended at %s',
              sequence, wallet_id, balance_before, balance_after, amount, last_sequence, last_balance) AS problem
FROM (
    SELECT customer_key, wallet_id, sequence, type, reason, amount, balance_before, balance_after,
           consumed_total, is_checked,
           lag(sequence, 1, 0::bigint) OVER chain AS last_sequence,
           lag(balance_after, 1, 0::numeric) OVER chain AS last_balance,
           lag(consumed_total, 1, 0::numeric) OVER chain AS last_consumed
    FROM chained_entries
    WINDOW chain AS (PARTITION BY wallet_id ORDER BY sequence)
) entries
WHERE is_checked AND (
      sequence <> last_sequence + 1
   OR balance_before <> last_balance
   OR balance_after <> balance_before + CASE type WHEN 'PENDING' THEN 0 ELSE amount END
   OR balance_after < 0
   -- A lifetime total can outgrow the digits that keep a fraction exact.
   OR abs(last_consumed - consumed_total - CASE
          WHEN reason IN ('INVOICE_SETTLEMENT', 'INVOICE_VOID', 'INVOICE_RETURN', 'USAGE_DEDUCTION',
                          'USAGE_REVERSAL') THEN amount ELSE 0 END) > 0.000001)
