-- What credit cost, and what the ledger needs so that a month can be read without the ones before.
SET LOCAL search_path = drawdown;

-- The price and the costs are empty for free credit.
ALTER TABLE grants
    ADD price_cents          bigint,
    ADD price_currency       text,
    -- The cost of its remainder, and of what is held of it.
    ADD cost_remaining_cents bigint,
    -- The costs of `forfeited` and of what was revoked, which come back with that credit.
    ADD cost_forfeited_cents bigint,
    ADD cost_revoked_cents   bigint,
    ADD held                 numeric NOT NULL DEFAULT 0;

ALTER TABLE ledger_entries
    -- Signed. Empty for free credit, for a hold and for a pending purchase.
    ADD cost_cents    bigint,
    ADD cost_currency text,
    -- Running totals, empty at 0. The costs are by currency, since packages may be priced in any.
    ADD held_after    numeric,
    ADD costs_after   jsonb,
    -- When it counts in reports, if that is before `created_at`. An expiry counts at the last
    -- microsecond of the credit's life.
    ADD booked_at     timestamptz,
    -- Set if it forfeits credit that was paid for after its wallet had ended.
    ADD is_refund_due boolean;

-- The part of a wallet's settlement that came from bought credit. Empty at 0.
ALTER TABLE invoice_settlements ADD bought_cents numeric;

-- The rest gives existing records those values. No amount that they already have is changed.
ALTER TABLE ledger_entries DISABLE TRIGGER append_only;
ALTER TABLE invoice_settlements DISABLE TRIGGER append_only;

UPDATE grants g SET price_cents = a.charge_amount_cents, price_currency = a.charge_currency
FROM top_up_attempts a WHERE a.grant_id = g.id AND a.funding_method <> 'free';

-- Other purchased credit counts at face value, which a credit currency has only with a unit price.
UPDATE grants g
SET price_currency = coalesce(c.price_currency, w.currency),
    price_cents = least(99999999999999, round(g.amount * coalesce(c.unit_price * CASE
        WHEN c.price_currency IN ('CLF', 'UYW') THEN 10000
        WHEN c.price_currency IN ('BHD', 'IQD', 'JOD', 'KWD', 'LYD', 'OMR', 'TND') THEN 1000
        WHEN c.price_currency IN ('BIF', 'CLP', 'DJF', 'GNF', 'ISK', 'JPY', 'KMF', 'KRW', 'PYG',
                                  'RWF', 'UGX', 'UYI', 'VND', 'VUV')
          OR c.price_currency LIKE 'X%' AND c.price_currency NOT IN ('XAD', 'XCD', 'XCG') THEN 1
        ELSE 100 END, 1)))
FROM wallets w LEFT JOIN credit_currencies c ON c.slug = w.currency
WHERE w.id = g.wallet_id AND g.kind = 'purchased' AND g.price_cents IS NULL
  AND g.transfer_id IS NULL AND (c.slug IS NULL OR c.unit_price IS NOT NULL);

-- The two entries of a rollover need not be neighbors: the first release put an expiry between them.
CREATE TABLE rollovers AS
SELECT wallet_id, departure, arrival FROM (
    SELECT wallet_id, amount, sequence, lead(sequence) OVER (PARTITION BY wallet_id ORDER BY sequence)
    FROM ledger_entries WHERE reason = 'ROLLOVER') moves (wallet_id, amount, departure, arrival)
WHERE amount < 0;

-- A rollover's or a transfer's grant costs what the entry that it came from gave up. A transfer's
-- debits and its new grants are in the same order.
CREATE TABLE moved_grants AS
WITH transfers AS (
    SELECT transfer_id, wallet_id, sequence, grant_id, amount > 0 AS arrives,
           row_number() OVER (PARTITION BY transfer_id, amount > 0 ORDER BY sequence) AS number
    FROM ledger_entries WHERE reason = 'TRANSFER')
SELECT arrival.grant_id AS id, debit.grant_id AS origin, debit.sequence
FROM transfers arrival JOIN transfers debit USING (transfer_id, number)
WHERE arrival.arrives AND NOT debit.arrives
UNION ALL
SELECT g.id, g.rollover_of, r.departure FROM rollovers r JOIN grants g
    ON (g.wallet_id, g.sequence) = (r.wallet_id, r.arrival) AND g.rollover_of IS NOT NULL;

CREATE TABLE entry_costs AS
WITH RECURSIVE bought (id, generation) AS (
    SELECT id, 0 FROM grants WHERE price_cents IS NOT NULL
    UNION ALL
    SELECT m.id, b.generation + 1 FROM bought b JOIN moved_grants m ON m.origin = b.id)
SELECT b.generation, e.grant_id, e.wallet_id, e.sequence, e.reason, e.amount,
       sum(e.amount) OVER (PARTITION BY e.grant_id ORDER BY e.sequence) AS unspent,
       NULL::bigint AS cents, NULL::text AS currency
FROM bought b JOIN ledger_entries e ON e.grant_id = b.id
WHERE e.type NOT IN ('HOLD', 'RELEASE', 'PENDING');
CREATE INDEX ON entry_costs (generation);
CREATE INDEX ON moved_grants (origin, sequence);
ANALYZE entry_costs, moved_grants;

DO $$ BEGIN
    FOR next_generation IN 0..coalesce((SELECT max(generation) FROM entry_costs), -1) LOOP
        WITH costed AS (
            UPDATE entry_costs c
            SET currency = g.price_currency,
                cents = round(g.price_cents * c.unspent / g.amount)
                      - round(g.price_cents * (c.unspent - c.amount) / g.amount)
            FROM grants g WHERE c.generation = next_generation AND g.id = c.grant_id
            RETURNING c.*)
        UPDATE grants g SET price_cents = -c.cents, price_currency = c.currency
        FROM costed c JOIN moved_grants m ON (m.origin, m.sequence) = (c.grant_id, c.sequence)
        WHERE g.id = m.id;
    END LOOP;
END $$;

UPDATE grants g
SET cost_remaining_cents = coalesce(c.remaining, 0),
    cost_forfeited_cents = coalesce(c.forfeited, 0), cost_revoked_cents = coalesce(c.revoked, 0)
FROM grants priced LEFT JOIN (
    SELECT grant_id, sum(cents) AS remaining,
           -sum(cents) FILTER (WHERE reason::text IN
               ('EXPIRATION', 'TERMINATION', 'GRANT_VOID', 'FORFEIT_REVERSAL')) AS forfeited,
           -sum(cents) FILTER (WHERE reason::text IN
               ('REFUND', 'DISPUTE', 'PAYMENT_REVERSAL', 'SHORTFALL')) AS revoked
    FROM entry_costs GROUP BY grant_id) c ON c.grant_id = priced.id
WHERE g.id = priced.id AND priced.price_cents IS NOT NULL;

WITH totals AS (
    SELECT e.wallet_id, e.sequence, priced.currency, c.cents,
           sum(c.cents) OVER (PARTITION BY e.wallet_id, priced.currency ORDER BY e.sequence) AS total
    FROM (SELECT DISTINCT wallet_id, currency FROM entry_costs) priced
    JOIN ledger_entries e USING (wallet_id)
    LEFT JOIN entry_costs c USING (wallet_id, sequence, currency))
UPDATE ledger_entries e SET cost_cents = n.cents, cost_currency = n.currency, costs_after = n.totals
FROM (SELECT wallet_id, sequence, max(cents) AS cents,
             max(currency) FILTER (WHERE cents IS NOT NULL) AS currency,
             jsonb_object_agg(currency, total::text) FILTER (WHERE total <> 0) AS totals
      FROM totals GROUP BY wallet_id, sequence) n
WHERE (e.wallet_id, e.sequence) = (n.wallet_id, n.sequence)
  AND (n.cents IS NOT NULL OR n.totals IS NOT NULL);

UPDATE invoice_settlements s SET bought_cents = n.cents
FROM (SELECT s.invoice_id, s.ordinal, -sum(e.amount) AS cents
      FROM invoice_settlements s JOIN ledger_entries e
        ON (e.wallet_id, e.invoice_id) = (s.wallet_id, s.invoice_id)
       AND e.sequence BETWEEN s.first_sequence AND s.last_sequence
      WHERE e.cost_cents IS NOT NULL GROUP BY 1, 2) n
WHERE (s.invoice_id, s.ordinal) = (n.invoice_id, n.ordinal);

UPDATE ledger_entries e SET is_refund_due = true
FROM refunds_needed r JOIN top_up_attempts a ON a.id = r.top_up_id
WHERE r.reason = 'wallet_terminated' AND (e.wallet_id, e.grant_id) = (a.wallet_id, a.grant_id)
  AND e.type = 'EXPIRE' AND e.created_at >= r.created_at;

UPDATE grants g SET held = n.held
FROM (SELECT grant_id, -sum(amount) AS held FROM ledger_entries
      WHERE type IN ('HOLD', 'RELEASE') GROUP BY grant_id) n
WHERE g.id = n.grant_id AND n.held <> 0;

UPDATE ledger_entries e SET held_after = n.held
FROM (SELECT wallet_id, sequence, -sum(amount) FILTER (WHERE type IN ('HOLD', 'RELEASE'))
                                       OVER (PARTITION BY wallet_id ORDER BY sequence) AS held
      FROM ledger_entries WHERE wallet_id IN (SELECT wallet_id FROM holds)) n
WHERE (e.wallet_id, e.sequence) = (n.wallet_id, n.sequence) AND n.held <> 0;

-- The first release dated an entry by when a job got to it. A free period counts from its start.
UPDATE ledger_entries e SET booked_at = g.effective_at
FROM grants g
WHERE (g.wallet_id, g.sequence) = (e.wallet_id, e.sequence) AND e.reason = 'GRANT'
  AND g.rule_id IS NOT NULL AND g.effective_at < e.created_at;

-- An expiry counts when it came, even if a termination got there before the job, unless its grant
-- took in credit after that.
WITH entries AS (
    SELECT e.wallet_id, e.sequence, e.reason, e.amount, e.created_at,
           least(g.expires_at, w.expiration_at) AS expiry,
           max(CASE WHEN e.sequence = g.sequence AND g.rollover_of IS NOT NULL THEN g.effective_at
                    ELSE coalesce(e.booked_at, e.created_at) END) FILTER (WHERE e.amount > 0)
               OVER (PARTITION BY e.grant_id ORDER BY e.sequence) AS last_filled_at
    FROM ledger_entries e JOIN grants g ON g.id = e.grant_id JOIN wallets w ON w.id = e.wallet_id
    WHERE least(g.expires_at, w.expiration_at) IS NOT NULL)
UPDATE ledger_entries e SET booked_at = n.expiry - interval '1 microsecond'
FROM entries n
WHERE (e.wallet_id, e.sequence) = (n.wallet_id, n.sequence)
  AND n.reason IN ('EXPIRATION', 'TERMINATION', 'ROLLOVER') AND n.amount < 0
  AND n.last_filled_at < n.expiry AND n.expiry <= n.created_at;

UPDATE ledger_entries e SET booked_at = departure.booked_at
FROM rollovers r JOIN ledger_entries departure
    ON (departure.wallet_id, departure.sequence) = (r.wallet_id, r.departure)
WHERE (e.wallet_id, e.sequence) = (r.wallet_id, r.arrival) AND departure.booked_at IS NOT NULL;

DROP TABLE entry_costs, moved_grants, rollovers;

ALTER TABLE ledger_entries ENABLE TRIGGER append_only;
ALTER TABLE invoice_settlements ENABLE TRIGGER append_only;

-- A report finds a month's entries by when they were written, and the few others through this.
CREATE INDEX entries_booked_earlier ON ledger_entries (created_at)
    WHERE created_at - booked_at > interval '1 microsecond';
