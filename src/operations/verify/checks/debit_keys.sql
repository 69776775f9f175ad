-- Without its key, a usage event would be debited again. Keys of earlier releases have no sequence.
SELECT e.customer_key,
       format('entry %s of wallet %s is for a usage event that has no key', e.sequence, e.wallet_id) AS problem
FROM checked_entries e
WHERE e.reason = 'USAGE_DEDUCTION' AND e.usage_event_id IS NOT NULL AND NOT EXISTS (
    SELECT FROM debit_keys k
    WHERE (k.customer_key, k.usage_event_id, k.wallet_id) = (e.customer_key, e.usage_event_id COLLATE "C", e.wallet_id)
      AND coalesce(k.sequence >= e.sequence, k.reply IS NOT NULL))
UNION ALL
SELECT k.customer_key, format('a key points at entry %s of wallet %s, which is not its debit', k.sequence, k.wallet_id)
FROM checked_debit_keys k
WHERE k.sequence IS NOT NULL AND NOT EXISTS (
    SELECT FROM ledger_entries e
    WHERE (e.wallet_id, e.sequence, e.customer_key) = (k.wallet_id, k.sequence, k.customer_key)
      AND e.usage_event_id = k.usage_event_id COLLATE "C")
