SELECT a.customer_key,
       format('top-up %s of %s is %s, and its grant of %s is %s', a.id, a.amount, a.status,
              g.amount, coalesce(g.status::text, 'missing')) AS problem
FROM checked_top_ups a
LEFT JOIN checked_grants g ON (g.id, g.top_up_id, g.wallet_id, g.customer_key)
                    = (a.grant_id, a.id, a.wallet_id, a.customer_key)
WHERE a.status <> 'skipped' AND a.replay_of IS NULL AND (
    g.amount = a.amount AND CASE a.status WHEN 'pending' THEN g.status = 'pending'
                                          WHEN 'failed' THEN g.status = 'cancelled'
                                          ELSE g.status NOT IN ('pending', 'cancelled') END
) IS NOT true
UNION ALL
SELECT g.customer_key, format('grant %s points at top-up %s, which disowns it', g.id, g.top_up_id)
FROM checked_grants g
WHERE g.top_up_id IS NOT NULL
  AND NOT EXISTS (SELECT FROM checked_top_ups WHERE id = g.top_up_id AND grant_id = g.id)
