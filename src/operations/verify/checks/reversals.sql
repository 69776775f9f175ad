SELECT r.customer_key,
       format('entry %s of wallet %s moved %s, and has been reversed by %s', r.reverses, r.wallet_id,
              e.amount, r.amount) AS problem
FROM (SELECT customer_key, wallet_id, grant_id, reverses, sum(amount) AS amount FROM related_entries
      WHERE reverses IS NOT NULL GROUP BY 1, 2, 3, 4) r
JOIN checked_grants g ON g.id = r.grant_id
LEFT JOIN related_entries e ON (e.wallet_id, e.sequence, e.grant_id) = (r.wallet_id, r.reverses, r.grant_id)
WHERE (sign(r.amount) = -sign(e.amount) AND abs(r.amount) <= abs(e.amount)) IS NOT true
UNION ALL
SELECT r.customer_key,
       format('settlement %s of invoice %s is not reversed exactly once', r.reverses, r.invoice_id)
FROM (SELECT customer_key, invoice_id, settlement_type, reverses, sum(amount_cents) AS amount
      FROM checked_settlements WHERE reverses IS NOT NULL GROUP BY 1, 2, 3, 4) r
LEFT JOIN checked_settlements s
       ON (s.invoice_id, s.ordinal, s.settlement_type) = (r.invoice_id, r.reverses, r.settlement_type)
WHERE r.amount IS DISTINCT FROM -s.amount_cents
UNION ALL
SELECT min(customer_key),
       format('grant %s has had back %s more than invoice %s drew from it', grant_id, sum(amount), invoice_id)
FROM invoice_entries WHERE reason IN ('INVOICE_SETTLEMENT', 'INVOICE_VOID', 'INVOICE_RETURN')
  AND invoice_id IN (SELECT invoice_id FROM checked_settlements WHERE amount_cents < 0)
GROUP BY invoice_id, grant_id HAVING sum(amount) > 0
