SELECT a.customer_key,
       format('top-up %s is %s, which its charge or invoice line does not bear out', a.id, a.status)
           AS problem
FROM checked_top_ups a
LEFT JOIN charges c ON c.top_up_id = a.id
LEFT JOIN top_up_lines l ON l.grant_id = a.grant_id
WHERE a.replay_of IS NULL AND a.status IN ('pending', 'succeeded') AND CASE
    WHEN a.funding_method = 'free' THEN a.status = 'succeeded'
    WHEN a.funding_method = 'send_invoice'
        THEN l.amount_cents = a.charge_amount_cents AND l.currency = a.charge_currency
          -- A purchase whose payment was reversed can be cancelled.
          OR (SELECT revoked = amount FROM grants WHERE id = a.grant_id)
    WHEN a.status = 'succeeded' THEN c.payment_id IS NOT NULL
    ELSE c.next_check_at IS NOT NULL
END IS NOT true
UNION ALL
SELECT r.customer_key, format('replay %s is pending, and its charge has ended', r.id)
FROM top_up_attempts r JOIN charges c ON c.top_up_id = r.replay_of
WHERE r.status = 'pending' AND c.next_check_at IS NULL
