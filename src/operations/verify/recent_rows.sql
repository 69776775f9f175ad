-- The sets that the checks read at night. Each `checked_` set has the rows that `is_chosen` picks,
-- and the rows whose figures depend on those.
CREATE TEMP TABLE checked_entries AS
SELECT * FROM ledger_entries WHERE pg_temp.is_chosen(xmin, customer_key);
ANALYZE checked_entries;

CREATE TEMP TABLE invoice_ids AS
SELECT id FROM invoices WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT invoice_id FROM checked_entries
UNION SELECT invoice_id FROM invoice_settlements WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT invoice_id FROM draft_invoices WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT invoice_id FROM open_invoices WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT invoice_id FROM credit_notes WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT invoice_id FROM top_up_lines WHERE pg_temp.is_chosen(xmin, customer_key);
ANALYZE invoice_ids;

CREATE TEMP TABLE top_up_ids AS
SELECT id FROM top_up_attempts WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT top_up_id FROM charges WHERE pg_temp.is_chosen(xmin, NULL)
UNION SELECT top_up_id FROM refunds_needed WHERE pg_temp.is_chosen(xmin, NULL)
UNION SELECT top_up_id FROM refunds WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT top_up_id FROM disputes WHERE pg_temp.is_chosen(xmin, customer_key);
ANALYZE top_up_ids;

CREATE TEMP TABLE grant_ids AS
SELECT id FROM grants WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT grant_id FROM checked_entries
UNION SELECT grant_id FROM top_up_attempts JOIN top_up_ids USING (id)
UNION SELECT grant_id FROM credit_notes WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT grant_id FROM top_up_lines WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT grant_id FROM top_up_lines JOIN invoice_ids ON id = invoice_id;
ANALYZE grant_ids;

CREATE TEMP TABLE hold_ids AS
SELECT id FROM holds WHERE pg_temp.is_chosen(xmin, customer_key)
UNION SELECT hold_id FROM checked_entries;

-- The entries of a transfer add up to nothing, and so do those of a wallet's rollovers.
CREATE TEMP TABLE pair_ids AS
SELECT transfer_id AS id FROM checked_entries
UNION SELECT wallet_id FROM checked_entries WHERE reason = 'ROLLOVER';
ANALYZE hold_ids, pair_ids;

CREATE TEMP TABLE checked_invoices AS SELECT i.* FROM invoices i JOIN invoice_ids USING (id);
CREATE TEMP TABLE checked_settlements AS
SELECT s.* FROM invoice_settlements s JOIN invoice_ids i ON i.id = s.invoice_id;
CREATE TEMP TABLE checked_drafts AS
SELECT d.* FROM draft_invoices d JOIN invoice_ids i ON i.id = d.invoice_id;
CREATE TEMP TABLE checked_open_invoices AS
SELECT o.* FROM open_invoices o JOIN invoice_ids i ON i.id = o.invoice_id;
CREATE TEMP TABLE checked_grants AS SELECT g.* FROM grants g JOIN grant_ids USING (id);
CREATE TEMP TABLE checked_holds AS SELECT h.* FROM holds h JOIN hold_ids USING (id);
CREATE TEMP TABLE checked_debit_keys AS
SELECT * FROM debit_keys WHERE pg_temp.is_chosen(xmin, customer_key);
CREATE TEMP TABLE checked_periods AS
SELECT * FROM served_periods WHERE pg_temp.is_chosen(xmin, customer_key);

CREATE TEMP TABLE checked_credit_notes AS
SELECT n.* FROM credit_notes n
LEFT JOIN invoice_ids i ON i.id = n.invoice_id LEFT JOIN grant_ids g ON g.id = n.grant_id
WHERE coalesce(i.id, g.id) IS NOT NULL;

CREATE TEMP TABLE checked_top_ups AS
SELECT a.* FROM top_up_attempts a
LEFT JOIN top_up_ids t ON t.id = a.id LEFT JOIN grant_ids g ON g.id = a.grant_id
WHERE coalesce(t.id, g.id) IS NOT NULL;

CREATE TEMP TABLE checked_wallets AS
SELECT w.* FROM wallets w JOIN (
    SELECT id FROM wallets WHERE pg_temp.is_chosen(xmin, customer_key)
    UNION SELECT wallet_id FROM checked_entries
    UNION SELECT wallet_id FROM checked_grants) ids USING (id);

-- The checked entries, each with the one before it.
CREATE TEMP TABLE chained_entries AS
SELECT *, true AS is_checked FROM checked_entries
UNION ALL
SELECT previous.*, false
FROM (SELECT wallet_id, sequence - 1 FROM checked_entries WHERE sequence > 1
      EXCEPT SELECT wallet_id, sequence FROM checked_entries) missing (wallet_id, sequence)
JOIN ledger_entries previous USING (wallet_id, sequence);

-- All entries of each checked grant, hold, invoice and pair.
CREATE TEMP TABLE related_entries AS
SELECT e.*, i.id IS NOT NULL AS is_of_invoice, p.id IS NOT NULL AS is_of_pair
FROM ledger_entries e
LEFT JOIN grant_ids g ON g.id = e.grant_id
LEFT JOIN hold_ids h ON h.id = e.hold_id
LEFT JOIN invoice_ids i ON i.id = e.invoice_id
LEFT JOIN pair_ids p
       ON p.id = CASE e.reason WHEN 'TRANSFER' THEN e.transfer_id WHEN 'ROLLOVER' THEN e.wallet_id END
WHERE coalesce(g.id, h.id, i.id, p.id) IS NOT NULL;
CREATE TEMP VIEW invoice_entries AS SELECT * FROM related_entries WHERE is_of_invoice;
CREATE TEMP VIEW paired_entries AS SELECT * FROM related_entries WHERE is_of_pair;
