SELECT customer_key,
       format('invoice %s is %s, with %s of %s settled', invoice_number, status, settled, owed) AS problem
FROM (SELECT *, prepaid_cents + payment_cents + credit_note_cents + written_off_cents AS settled,
             total_cents + top_up_cents AS owed FROM checked_invoices) i
WHERE prepaid_cents + credit_note_cents > CASE invoice_type WHEN 'top_up' THEN 0 ELSE total_cents END
   OR NOT CASE status WHEN 'paid' THEN settled = owed WHEN 'finalized' THEN settled < owed
                      WHEN 'draft' THEN settled = credit_note_cents ELSE settled = 0 END
