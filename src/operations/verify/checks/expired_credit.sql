SELECT g.customer_key,
       format('grant %s offers late invoices %s forfeited and %s rolled over, and its entries make %s and %s',
              g.id, g.forfeited, g.rolled_over, coalesce(e.forfeited, 0), coalesce(e.rolled_over, 0)) AS problem
FROM grants g
LEFT JOIN (SELECT grant_id, -sum(amount) FILTER (WHERE reason <> 'ROLLOVER') AS forfeited,
                  -sum(amount) FILTER (WHERE reason = 'ROLLOVER') AS rolled_over
           FROM ledger_entries WHERE reason IN ('EXPIRATION', 'EXPIRATION_REVERSAL', 'ROLLOVER')
           GROUP BY grant_id) e ON e.grant_id = g.id
WHERE g.forfeited > coalesce(e.forfeited, 0)
   OR (g.kind <> 'rollover' AND g.rolled_over > coalesce(e.rolled_over, 0))
