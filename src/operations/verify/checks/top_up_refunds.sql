-- A share is cut to a millionth of a credit, so a grant may keep that much more than its share.
WITH sold AS (
    SELECT a.customer_key, a.id, a.amount, a.charge_amount_cents AS price, g.revoked,
           a.funding_method = 'charge_automatically' AS is_card, w.rate_amount / 100 AS tolerance,
           refunded_cents(a.customer_key, a.id) AS refunded, own.cents AS own_cents,
           own.value AS own_value,
           EXISTS (SELECT FROM disputes WHERE customer_key = a.customer_key AND top_up_id = a.id
                   AND status <> 'won') AS is_disputed
    FROM checked_top_ups a
    JOIN checked_grants g ON (g.customer_key, g.id) = (a.customer_key, a.grant_id)
    JOIN wallets w ON (w.customer_key, w.id) = (a.customer_key, a.wallet_id),
    LATERAL (SELECT coalesce(sum(amount_cents), 0), coalesce(sum(value), 0) FROM refunds
             WHERE customer_key = a.customer_key AND top_up_id = a.id AND value IS NOT NULL
               AND status <> 'failed') own (cents, value)
    WHERE a.status = 'succeeded' AND a.funding_method <> 'free' AND NOT EXISTS (
        SELECT FROM refunds_needed WHERE top_up_id = a.id AND reason = 'wallet_terminated')
), judged AS (
    SELECT *, CASE WHEN is_disputed OR refunded >= price THEN amount
                   ELSE least(amount, own_value + amount * (refunded - own_cents) / price) END AS due
    FROM sold
)
SELECT customer_key,
       format('top-up %s has %s of %s refunded, and %s of its credit revoked in place of %s',
              id, refunded, price, revoked, round(due, 6)) AS problem
FROM judged
-- A purchase on an invoice also loses its credit when its payment bounces.
WHERE revoked < due - tolerance OR (is_card AND revoked > due + tolerance)
