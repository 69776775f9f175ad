-- The references that no foreign key guards. Each must also stay within its customer.
SELECT e.customer_key,
       format('entry %s of wallet %s points at a missing grant, invoice or hold', e.sequence, e.wallet_id) AS problem
FROM checked_entries e
LEFT JOIN checked_grants g ON (g.id, g.wallet_id, g.customer_key) = (e.grant_id, e.wallet_id, e.customer_key)
LEFT JOIN checked_invoices i ON (i.id, i.customer_key) = (e.invoice_id, e.customer_key)
LEFT JOIN checked_holds h ON (h.id, h.wallet_id) = (e.hold_id, e.wallet_id)
WHERE g.id IS NULL OR (e.invoice_id IS NOT NULL AND i.id IS NULL) OR (e.hold_id IS NOT NULL AND h.id IS NULL)
UNION ALL
SELECT g.customer_key, format('grant %s points at a missing wallet or rule', g.id)
FROM checked_grants g
LEFT JOIN checked_wallets w ON (w.id, w.customer_key) = (g.wallet_id, g.customer_key)
LEFT JOIN interval_rules r ON (r.id, r.wallet_id) = (g.rule_id, g.wallet_id)
WHERE w.id IS NULL OR (g.rule_id IS NOT NULL AND r.id IS NULL)
UNION ALL
SELECT s.customer_key, format('settlement %s points at a missing invoice or entry', s.id)
FROM checked_settlements s
LEFT JOIN checked_invoices i ON (i.id, i.customer_key) = (s.invoice_id, s.customer_key)
LEFT JOIN invoice_entries e ON (e.wallet_id, e.sequence, e.invoice_id) = (s.wallet_id, s.last_sequence, s.invoice_id)
WHERE i.id IS NULL OR (s.wallet_id IS NOT NULL AND e.id IS NULL)
UNION ALL
SELECT i.customer_key, format('invoice %s points at a missing customer', i.invoice_number)
FROM checked_invoices i WHERE NOT EXISTS (SELECT FROM customers WHERE key = i.customer_key)
UNION ALL
SELECT w.customer_key, format('wallet %s points at a missing customer', w.id)
FROM checked_wallets w WHERE NOT EXISTS (SELECT FROM customers WHERE key = w.customer_key)
UNION ALL
SELECT p.customer_key, format('a served period points at missing rule %s', p.rule_id)
FROM checked_periods p WHERE NOT EXISTS (SELECT FROM interval_rules WHERE id = p.rule_id)
