-- Credit has a start, expires on time, and can be taken back by the invoice of its own period.
SET LOCAL search_path = drawdown;

-- A scheduled grant has no ledger entry yet, and its sequence is 0.
ALTER TABLE grants
    -- The start of the credit's period, or the start that it was given.
    ADD effective_at     timestamptz,
    -- The end of the period of a rule's expiring credit. Only such credit rolls over.
    ADD period_end       timestamptz,
    -- When it became usable, if that was after it was created.
    ADD funded_at        timestamptz,
    -- When it or its wallet expired, if any of it was forfeited or rolled over then.
    ADD expired_at       timestamptz,
    -- What it lost unspent, to an expiry, a termination or a void, less what has been taken back.
    ADD forfeited        numeric NOT NULL DEFAULT 0,
    ADD rolled_over      numeric NOT NULL DEFAULT 0,
    -- In credits, the rule's cap as it was when this period ended. Empty until that is edited.
    ADD rollover_cap     numeric,
    -- For a rollover, the grant that it came from.
    ADD rollover_of      uuid,
    ADD expiry_announced boolean NOT NULL DEFAULT false,
    ADD metadata         text;

ALTER TABLE wallets
    -- Set when a wallet is terminated by its expiry. It pays late invoices while this is 'active'.
    ADD status_at_expiry wallet_status,
    ADD metadata         text;

ALTER TABLE invoices
    -- Expired credit that would have paid, had the grace been long enough for this invoice.
    ADD missed_credit_cents bigint,
    ADD metadata            text;

ALTER TABLE ledger_entries ADD metadata text;

-- Set when the start was given as a date alone, so that it can follow the customer's time zone.
ALTER TABLE interval_rules ADD started_on date;

-- Periods that have started and have no grant yet: paid ones until they are bought, and free ones
-- until their wallet is unfrozen. Each keeps the amount that was decided at its start.
CREATE TABLE waiting_periods (
    customer_key    bigint NOT NULL,
    rule_id         uuid NOT NULL,
    starts_at       timestamptz NOT NULL,
    wallet_id       uuid NOT NULL,
    -- Empty unless the credit expires with its period.
    expires_at      timestamptz,
    -- For a target, what the wallet was short of it, not counting other waiting periods.
    amount          numeric NOT NULL CHECK (amount >= 0),
    is_target       boolean NOT NULL,
    funding         funding NOT NULL,
    catch_up        catch_up NOT NULL,
    was_frozen      boolean NOT NULL,
    -- Where the wallet's ledger ended at the period's start.
    ledger_sequence bigint NOT NULL,
    PRIMARY KEY (customer_key, rule_id, starts_at)
);

-- Existing grants get their periods. Several periods that were caught up together share a
-- creation time, so those that do not expire are matched in order, from the newest back.
UPDATE grants g
SET period_end = g.expires_at,
    effective_at = (
        SELECT period_start FROM served_periods
        WHERE rule_id = g.rule_id AND period_start <= g.created_at
          AND period_start < coalesce(g.expires_at, 'infinity')
        ORDER BY period_start DESC OFFSET n.newer LIMIT 1)
FROM (SELECT id, row_number() OVER (PARTITION BY rule_id, created_at, expires_at
                                    ORDER BY sequence DESC) - 1 AS newer
      FROM grants WHERE rule_id IS NOT NULL AND kind <> 'rollover') n
WHERE g.id = n.id;

-- A rollover is two entries: one out of the old grant, and the next into the new one.
WITH moves AS (
    SELECT grant_id, amount, lag(grant_id) OVER (PARTITION BY wallet_id ORDER BY sequence) AS origin
    FROM ledger_entries WHERE reason = 'ROLLOVER')
UPDATE grants g SET rollover_of = o.id, effective_at = o.expires_at
FROM moves m JOIN grants o ON o.id = m.origin
WHERE g.id = m.grant_id AND m.amount > 0;

-- Bought credit that arrived after its wallet had ended is owed back, so no invoice may have it.
WITH lost AS (
    SELECT grant_id, coalesce(-sum(amount) FILTER (WHERE reason <> 'ROLLOVER'), 0) AS forfeited,
           coalesce(-sum(amount) FILTER (WHERE reason = 'ROLLOVER'), 0) AS rolled_over,
           bool_or(reason IN ('EXPIRATION', 'ROLLOVER')) AS has_expired
    FROM ledger_entries
    WHERE reason IN ('EXPIRATION', 'TERMINATION', 'GRANT_VOID', 'ROLLOVER') AND amount < 0
    GROUP BY grant_id)
UPDATE grants g
SET forfeited = lost.forfeited, rolled_over = lost.rolled_over,
    expired_at = CASE WHEN has_expired AND NOT EXISTS (
        SELECT FROM refunds_needed WHERE top_up_id = g.top_up_id AND reason = 'wallet_terminated')
    THEN least(g.expires_at, (SELECT expiration_at FROM wallets WHERE id = g.wallet_id)) END
FROM lost WHERE g.id = lost.grant_id;

UPDATE wallets SET status_at_expiry = 'active' WHERE terminated_at >= expiration_at;
-- An operator may have terminated it during its grace. The stored result of the request shows
-- that, and so does a forfeit made with an API key.
UPDATE wallets SET status_at_expiry = 'terminated'
WHERE status_at_expiry IS NOT NULL AND id IN (
    SELECT (result ->> 'id')::uuid FROM idempotency_keys
    WHERE result::text LIKE '%"status":"terminated"%' AND result ->> 'status' = 'terminated'
    UNION ALL
    SELECT e.wallet_id FROM ledger_entries e JOIN wallets w ON w.id = e.wallet_id
    WHERE e.reason = 'EXPIRATION' AND e.created_at = w.terminated_at
      AND e.actor IN (SELECT name FROM api_keys WHERE name <> 'daemon'));
-- Only the events still say whether such a wallet was frozen.
UPDATE wallets w SET status_at_expiry = 'frozen'
FROM (SELECT DISTINCT ON (1) (data ->> 'wallet_id')::uuid AS id, type FROM events
      WHERE type IN ('wallet.frozen', 'wallet.unfrozen') ORDER BY 1, events.id DESC) latest
WHERE w.id = latest.id AND latest.type = 'wallet.frozen' AND w.status_at_expiry = 'active';

ALTER TABLE grants
    ADD CONSTRAINT losses_within_grant CHECK (forfeited >= 0 AND rolled_over >= 0);

CREATE INDEX grants_expired ON grants (customer_key, expired_at) WHERE expired_at IS NOT NULL;
CREATE INDEX grants_scheduled ON grants (customer_key, wallet_id, effective_at)
    WHERE status = 'scheduled';
CREATE INDEX grants_starting ON grants (effective_at) WHERE status = 'scheduled';
-- A daily rule's credit is always about to expire, so it is never announced.
CREATE INDEX grants_unannounced ON grants (expires_at)
    WHERE status = 'open' AND expires_at IS NOT NULL AND NOT expiry_announced
      AND (rule_id IS NULL OR expires_at IS NULL OR expires_at - effective_at > interval '2 days');

CREATE VIEW unannounced_grants AS
SELECT id, customer_key, wallet_id, expires_at FROM grants
WHERE status = 'open' AND NOT expiry_announced AND remaining > 0
  AND (rule_id IS NULL OR expires_at IS NULL OR expires_at - effective_at > interval '2 days');

-- Everything that time alone will change in a wallet, and when. `funding` marks a rule's period.
CREATE VIEW upcoming_changes (customer_key, wallet_id, due_at, funding) AS
SELECT customer_key, id, expiration_at, NULL::funding FROM wallets WHERE status <> 'terminated'
UNION ALL SELECT customer_key, wallet_id, expires_at, NULL FROM grants WHERE status = 'open'
UNION ALL SELECT customer_key, wallet_id, effective_at, NULL FROM grants WHERE status = 'scheduled'
UNION ALL SELECT customer_key, wallet_id, expires_at, NULL FROM holds WHERE status = 'held'
UNION ALL SELECT customer_key, wallet_id, next_period_at, funding FROM interval_rules
          WHERE funding = ANY ('{free,paid}');

-- The drafts that a run would settle now.
CREATE VIEW due_drafts AS
SELECT * FROM unblocked_drafts WHERE finalize_at IS NULL OR finalize_at <= (SELECT business_now());
