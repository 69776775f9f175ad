SELECT min(customer_key) AS customer_key,
       format('transfer %s changed value by %s and cost by %s', transfer_id, sum(amount),
              coalesce(sum(cost_cents), 0)) AS problem
FROM paired_entries WHERE reason = 'TRANSFER' GROUP BY transfer_id
HAVING sum(amount) <> 0 OR sum(cost_cents) <> 0
UNION ALL
SELECT min(customer_key), format('the rollovers of wallet %s changed value by %s and cost by %s',
                                 wallet_id, sum(amount), coalesce(sum(cost_cents), 0))
FROM paired_entries WHERE reason = 'ROLLOVER' GROUP BY wallet_id
HAVING sum(amount) <> 0 OR sum(cost_cents) <> 0
