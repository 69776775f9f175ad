-- Each top-up is held to the cap as it then stood. One that succeeded late had left the count.
WITH counted AS (
    SELECT * FROM top_up_attempts
    WHERE trigger_source = 'auto' AND status IN ('pending', 'succeeded') AND NOT succeeded_late
      AND wallet_id IN (SELECT wallet_id FROM checked_top_ups)
), running AS (
    SELECT *, sum(charge_amount_cents) OVER (
        PARTITION BY wallet_id, charge_currency, month ORDER BY position) AS spent
    FROM counted WHERE limit_at_fire_cents IS NOT NULL
)
SELECT customer_key,
       format('top-up %s brought the month to %s, past its cap of %s', id, spent,
              limit_at_fire_cents) AS problem
FROM running WHERE spent > limit_at_fire_cents
