SELECT n.customer_key,
       format('credit note %s of %s is borne out by no settlement or grant', n.credit_note_number,
              n.amount_cents) AS problem
FROM checked_credit_notes n
LEFT JOIN checked_settlements s ON (s.invoice_id, s.reference) = (n.invoice_id, n.credit_note_number)
LEFT JOIN checked_grants g ON (g.customer_key, g.id) = (n.customer_key, n.grant_id)
WHERE n.amount_cents IS DISTINCT FROM coalesce(s.amount_cents, g.amount)
