SELECT coalesce(i.customer_key, o.customer_key) AS customer_key,
       CASE WHEN i.id IS NULL THEN format('invoice %s is listed as open, and is not', o.invoice_id)
            ELSE format('invoice %s is open, and is not listed as open', i.invoice_number) END AS problem
FROM (SELECT * FROM checked_invoices WHERE status = 'finalized' AND invoice_type = 'standard') i
FULL JOIN checked_open_invoices o ON (o.customer_key, o.invoice_id) = (i.customer_key, i.id)
WHERE i.id IS NULL OR o.invoice_id IS NULL
