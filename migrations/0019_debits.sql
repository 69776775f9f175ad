-- Small keys for debits, and what lets one statement read a wallet.
SET LOCAL search_path = drawdown;

-- One row for each usage event. A debit's reply is not stored, since nearly all of it is known:
-- the balances from its last ledger entry, and the wallet's other fields from wallet_edits.
-- No foreign keys, for the same reason and with the same safeguard as ledger_entries.
CREATE TABLE debit_keys (
    customer_key   bigint NOT NULL,
    -- The first eight bytes of the request's fingerprint.
    fingerprint    bigint NOT NULL,
    -- Of the debit's last ledger entry.
    sequence       bigint,
    wallet_id      uuid NOT NULL,
    usage_event_id text COLLATE "C" NOT NULL,
    -- What the wallet had in unpaid purchases. Null is zero, and takes no room.
    pending        numeric,
    -- In place of a sequence, the whole reply, as earlier releases stored it.
    reply          json
);

WITH moved AS (DELETE FROM idempotency_keys WHERE scope LIKE 'usage:%' RETURNING *)
INSERT INTO debit_keys (customer_key, fingerprint, wallet_id, usage_event_id, reply)
SELECT w.customer_key, ('x' || encode(substr(k.fingerprint, 1, 8), 'hex'))::bit(64)::bigint,
       w.id, k.key, k.result
FROM moved k JOIN wallets w ON w.id = substr(k.scope, 7)::uuid;

-- The event comes before the wallet, so that one probe finds it in any of a customer's wallets.
ALTER TABLE debit_keys ADD PRIMARY KEY (customer_key, usage_event_id, wallet_id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON debit_keys
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- A daemon of an earlier release that was left running cannot see the keys that have moved. This
-- makes its debits fail, where they might otherwise be made twice.
ALTER TABLE idempotency_keys
    ADD CONSTRAINT usage_events_are_in_debit_keys CHECK (scope NOT LIKE 'usage:%') NOT VALID;

-- A wallet's row as it stood until an edit, which came when its ledger ended at last_sequence.
CREATE TABLE wallet_edits (
    customer_key  bigint NOT NULL,
    last_sequence bigint NOT NULL,
    wallet_id     uuid NOT NULL,
    old_row       jsonb NOT NULL,
    PRIMARY KEY (customer_key, wallet_id, last_sequence)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON wallet_edits
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- Of several edits with no entry between them, only the first undid what a debit's reply showed.
CREATE FUNCTION keep_wallet_before_edit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO drawdown.wallet_edits (customer_key, last_sequence, wallet_id, old_row)
    SELECT OLD.customer_key, sequence, OLD.id, to_jsonb(OLD) FROM drawdown.ledger_entries
    WHERE wallet_id = OLD.id ORDER BY sequence DESC LIMIT 1
    ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;

-- These are the columns that a reply shows, apart from the status: a debited wallet was active.
CREATE TRIGGER keep_before_edit
    AFTER UPDATE OF code, name, priority, currency, rate_amount, applies_to, low_balance_credits,
                    expiration_at, metadata, paid_top_up_min_amount_cents,
                    paid_top_up_max_amount_cents
    ON wallets FOR EACH ROW EXECUTE FUNCTION keep_wallet_before_edit();

-- These two carry their own planner settings, so that a read needs no transaction around them.

-- Whether an expiry or a start has come due in any of a customer's wallets.
CREATE FUNCTION is_behind(customer bigint) RETURNS boolean LANGUAGE plpgsql STABLE
SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    moment timestamptz := drawdown.business_now();
BEGIN
    RETURN EXISTS (
        SELECT FROM drawdown.wallets w WHERE customer_key = customer AND EXISTS (
            SELECT FROM drawdown.upcoming_changes
            WHERE customer_key = w.customer_key AND wallet_id = w.id AND due_at <= moment OFFSET 0));
END $$;

-- Whether a customer has drafts or, if `open_too`, open invoices.
CREATE FUNCTION has_waiting_invoices(customer bigint, open_too boolean) RETURNS boolean
LANGUAGE plpgsql STABLE
SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN EXISTS (SELECT FROM drawdown.unblocked_drafts WHERE customer_key = customer)
        OR (open_too AND EXISTS (SELECT FROM drawdown.open_invoices WHERE customer_key = customer));
END $$;
