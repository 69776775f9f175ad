SELECT g.customer_key,
       format('grant %s has %s forfeited, %s rolled over and %s taken back, and its entries make %s, %s and %s',
              g.id, g.forfeited, g.rolled_over, g.revoked - g.shortfall, coalesce(e.forfeited, 0),
              coalesce(e.rolled_over, 0), coalesce(e.taken, 0)) AS problem
FROM checked_grants g
LEFT JOIN (
    SELECT grant_id, -sum(amount) FILTER (WHERE part = 'forfeited') AS forfeited,
           -sum(amount) FILTER (WHERE part = 'rolled over') AS rolled_over,
           -sum(amount) FILTER (WHERE part = 'taken') AS taken
    FROM related_entries, LATERAL (SELECT CASE
        WHEN reason IN ('EXPIRATION', 'TERMINATION', 'GRANT_VOID', 'FORFEIT_REVERSAL') THEN 'forfeited'
        WHEN reason IN ('REFUND', 'DISPUTE', 'PAYMENT_REVERSAL', 'SHORTFALL') THEN 'taken'
        WHEN reason = 'ROLLOVER' THEN 'rolled over' END) kind (part)
    WHERE part IS NOT NULL GROUP BY grant_id) e ON e.grant_id = g.id
WHERE g.forfeited <> coalesce(e.forfeited, 0)
   OR g.revoked - g.shortfall <> coalesce(e.taken, 0)
   OR (g.shortfall > 0 AND g.remaining > 0)
   OR (g.rollover_of IS NULL AND g.rolled_over <> coalesce(e.rolled_over, 0))
