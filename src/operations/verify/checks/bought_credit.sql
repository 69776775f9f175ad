SELECT l.customer_key,
       format('grant %s is %s, and the invoice that sold it is %s', g.id, g.status,
              coalesce(i.status::text, 'yet to come')) AS problem
FROM top_up_lines l JOIN checked_grants g ON g.id = l.grant_id
LEFT JOIN invoices i ON i.id = l.invoice_id
-- Credit whose payment was reversed has been usable, and is now revoked in full.
WHERE NOT CASE i.status WHEN 'paid' THEN g.status NOT IN ('pending', 'cancelled') AND l.bounced = 0
                        WHEN 'voided' THEN g.status = 'cancelled' OR g.revoked = g.amount
                        ELSE g.status = 'pending' OR g.revoked = g.amount END
UNION ALL
SELECT i.customer_key,
       format('the top-up lines of invoice %s make %s', i.invoice_number, coalesce(l.sold, 0))
FROM checked_invoices i
LEFT JOIN (SELECT invoice_id, sum(amount_cents) AS sold FROM top_up_lines GROUP BY invoice_id) l
       ON l.invoice_id = i.id
WHERE coalesce(l.sold, 0) <> CASE i.invoice_type WHEN 'top_up' THEN i.total_cents ELSE i.top_up_cents END
  -- A void can pass its purchases on to the next invoice.
  AND i.status <> 'voided'
