SELECT g.customer_key,
       format('%s grant %s of %s has %s left, and its entries make %s',
              g.status, g.id, g.amount, g.remaining, coalesce(e.net, 0)) AS problem
FROM checked_grants g
LEFT JOIN (SELECT grant_id, sum(amount) FILTER (WHERE type <> 'PENDING') AS net,
                  min(sequence) AS first_sequence, max(amount) AS deposited
           FROM related_entries GROUP BY grant_id) e ON e.grant_id = g.id
WHERE g.remaining NOT BETWEEN 0 AND g.amount
   OR g.remaining <> coalesce(e.net, 0)
   OR (g.status <> 'open' AND g.remaining <> 0)
   -- Only a grant that never started has no entry.
   OR CASE WHEN g.sequence = 0 OR g.status = 'scheduled'
           THEN e.grant_id IS NOT NULL OR g.status NOT IN ('scheduled', 'voided', 'cancelled')
           ELSE (g.amount, g.sequence) IS DISTINCT FROM (e.deposited, e.first_sequence) END
