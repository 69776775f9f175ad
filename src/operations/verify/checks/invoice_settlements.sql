SELECT i.customer_key,
       format('invoice %s has %s prepaid, %s paid and %s credited, and its settlements make %s, %s and %s',
              i.invoice_number, i.prepaid_cents, i.payment_cents, i.credit_note_cents,
              coalesce(s.prepaid, 0), coalesce(s.paid, 0), coalesce(s.credited, 0)) AS problem
FROM checked_invoices i
LEFT JOIN (SELECT invoice_id,
                  sum(amount_cents) FILTER (WHERE settlement_type = 'wallet_credit') AS prepaid,
                  sum(amount_cents) FILTER (WHERE settlement_type = 'payment') AS paid,
                  sum(amount_cents) FILTER (WHERE settlement_type = 'credit_note') AS credited,
                  sum(amount_cents) FILTER (WHERE settlement_type = 'write_off') AS written_off
           FROM checked_settlements GROUP BY invoice_id) s ON s.invoice_id = i.id
WHERE (i.prepaid_cents, i.payment_cents, i.credit_note_cents)
   <> (coalesce(s.prepaid, 0), coalesce(s.paid, 0), coalesce(s.credited, 0))
   OR i.written_off_cents <> coalesce(s.written_off, 0)
