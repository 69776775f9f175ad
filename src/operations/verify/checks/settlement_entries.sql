SELECT min(customer_key) AS customer_key,
       format('wallet %s settled %s of invoice %s, and its ledger gave %s; their bought parts differ by %s',
              wallet_id, sum(settled),
              coalesce((SELECT invoice_number FROM invoices WHERE id = invoice_id), invoice_id::text),
              sum(drawn), sum(bought)) AS problem
FROM (
    SELECT customer_key, invoice_id, wallet_id, amount_cents AS settled, 0 AS drawn,
           coalesce(bought_cents, 0) AS bought
    FROM checked_settlements WHERE settlement_type = 'wallet_credit'
    UNION ALL
    SELECT customer_key, invoice_id, wallet_id, 0, -amount,
           CASE WHEN cost_cents IS NULL THEN 0 ELSE amount END
    FROM invoice_entries WHERE reason IN ('INVOICE_SETTLEMENT', 'INVOICE_VOID', 'INVOICE_RETURN')
) both_sides
GROUP BY invoice_id, wallet_id HAVING sum(settled) <> sum(drawn) OR sum(bought) <> 0
