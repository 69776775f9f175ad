SELECT g.customer_key,
       format('grant %s has %s held and costs of %s left, %s forfeited and %s taken back, and its entries make %s, %s, %s and %s',
              g.id, g.held, g.cost_remaining_cents, g.cost_forfeited_cents, g.cost_revoked_cents,
              e.held, e.remaining, e.forfeited, e.revoked) AS problem
FROM checked_grants g
LEFT JOIN (
    SELECT grant_id, -sum(amount) FILTER (WHERE type IN ('HOLD', 'RELEASE')) AS held,
           sum(cost_cents) AS remaining, min(cost_currency) AS currency,
           -sum(cost_cents) FILTER (WHERE reason IN
               ('EXPIRATION', 'TERMINATION', 'GRANT_VOID', 'FORFEIT_REVERSAL')) AS forfeited,
           -sum(cost_cents) FILTER (WHERE reason IN
               ('REFUND', 'DISPUTE', 'PAYMENT_REVERSAL', 'SHORTFALL')) AS revoked,
           sum(cost_cents) FILTER (WHERE reason IN
               ('GRANT', 'PURCHASE', 'PACKAGE_PURCHASE', 'CREDIT_NOTE', 'OVERPAYMENT')) AS price
    FROM related_entries WHERE cost_cents IS NOT NULL OR type IN ('HOLD', 'RELEASE')
    GROUP BY grant_id) e ON e.grant_id = g.id
WHERE g.held <> coalesce(e.held, 0)
   OR coalesce(g.cost_remaining_cents, 0) <> coalesce(e.remaining, 0)
   OR coalesce(g.cost_forfeited_cents, 0) <> coalesce(e.forfeited, 0)
   OR (e.currency IS NOT NULL AND e.currency IS DISTINCT FROM g.price_currency)
   -- A purchase that bounced and was then paid at another price has the difference in both figures.
   OR coalesce(g.cost_revoked_cents, 0) - coalesce(e.revoked, 0) <> coalesce(g.price_cents - e.price, 0)
   OR g.cost_remaining_cents NOT BETWEEN 0 AND g.price_cents
   OR (g.cost_remaining_cents <> 0 AND g.remaining + g.held = 0)
