SELECT w.customer_key,
       format('the ledger of %s wallet %s ends at %s, and its grants hold %s',
              w.status, w.id, w.balance, coalesce(g.remaining, 0)) AS problem
FROM (SELECT customer_key, id, status, coalesce((
          SELECT balance_after FROM ledger_entries WHERE wallet_id = checked_wallets.id
          ORDER BY sequence DESC LIMIT 1), 0) AS balance
      FROM checked_wallets OFFSET 0) w
LEFT JOIN (SELECT wallet_id, sum(remaining) AS remaining FROM grants WHERE status = 'open'
           GROUP BY wallet_id) g ON g.wallet_id = w.id
WHERE w.balance <> coalesce(g.remaining, 0)
   OR (w.status = 'terminated' AND g.remaining > 0)
