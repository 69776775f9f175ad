SELECT coalesce(i.customer_key, d.customer_key) AS customer_key,
       CASE WHEN i.id IS NULL THEN format('invoice %s is queued, but is no draft of that customer', d.invoice_id)
            WHEN d.invoice_id IS NULL THEN format('draft %s is not queued, so it would never be settled', i.invoice_number)
            ELSE format('draft %s is queued for another time than its own', i.invoice_number) END AS problem
FROM (SELECT * FROM checked_invoices WHERE status = 'draft') i
FULL JOIN checked_drafts d ON d.invoice_id = i.id AND d.customer_key = i.customer_key
WHERE (i.issued_at, i.arrival, i.finalize_at) IS DISTINCT FROM (d.issued_at, d.arrival, d.finalize_at)
