SELECT w.customer_key,
       format('the ledger of %s wallet %s ends at %s, and its grants hold %s',
              w.status, w.id, coalesce(head.balance_after, 0), coalesce(g.remaining, 0)) AS problem
FROM wallets w
LEFT JOIN (SELECT DISTINCT ON (wallet_id) wallet_id, balance_after FROM ledger_entries
           ORDER BY wallet_id DESC, sequence DESC) head ON head.wallet_id = w.id
LEFT JOIN (SELECT wallet_id, sum(remaining) AS remaining FROM grants WHERE status = 'open'
           GROUP BY wallet_id) g ON g.wallet_id = w.id
WHERE coalesce(head.balance_after, 0) <> coalesce(g.remaining, 0)
   OR (w.status = 'terminated' AND g.remaining > 0)
