SELECT w.customer_key,
       format('the mark that wakes the rule of wallet %s is not its threshold', w.id) AS problem
FROM wallets w LEFT JOIN auto_top_up_rules r ON r.wallet_id = w.id AND r.enabled
WHERE w.wake_at_or_below IS DISTINCT FROM r.threshold
