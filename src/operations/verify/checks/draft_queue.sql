SELECT coalesce(i.customer_key, d.customer_key) AS customer_key,
       CASE WHEN i.id IS NULL THEN format('invoice %s is queued, but is no draft of that customer', d.invoice_id)
            ELSE format('draft %s is not queued, so it would never be settled', i.invoice_number) END AS problem
FROM (SELECT * FROM checked_invoices WHERE status = 'draft') i
FULL JOIN checked_drafts d ON d.invoice_id = i.id AND d.customer_key = i.customer_key
WHERE i.id IS NULL OR d.invoice_id IS NULL
