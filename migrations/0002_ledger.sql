-- Wallets, their grants and holds, and the ledger. Amounts are exact values in minor units.
SET LOCAL search_path = drawdown;

CREATE TYPE wallet_status AS ENUM ('active', 'frozen', 'terminated');

CREATE TABLE wallets (
    id                  uuid PRIMARY KEY,
    customer_key        bigint NOT NULL REFERENCES customers,
    -- Counts the customer's wallets from 1, in order of creation.
    ordinal             integer NOT NULL CHECK (ordinal > 0),
    status              wallet_status NOT NULL DEFAULT 'active',
    priority            smallint NOT NULL CHECK (priority BETWEEN 1 AND 50),
    code                text COLLATE "C",
    name                text,
    currency            text NOT NULL,
    rate_amount         numeric NOT NULL CHECK (rate_amount > 0),
    applies_to          text[],
    expiration_at       timestamptz,
    low_balance_credits numeric CHECK (low_balance_credits >= 0),
    -- A fall to this value or below leaves a row in wallet_wakeups.
    wake_at_or_below    numeric,
    -- Of the record that created the wallet, to know that record again after any edit.
    fingerprint         bytea,
    created_at          timestamptz NOT NULL,
    updated_at          timestamptz NOT NULL,
    terminated_at       timestamptz,
    UNIQUE (customer_key, ordinal),
    UNIQUE (customer_key, code),
    CHECK ((status = 'terminated') = (terminated_at IS NOT NULL))
);
CREATE INDEX wallets_expiring ON wallets (expiration_at)
    WHERE status <> 'terminated' AND expiration_at IS NOT NULL;
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON wallets
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- Wallets whose threshold needs a look. Written and cleared under the customer's lock.
CREATE TABLE wallet_wakeups (
    wallet_id    uuid PRIMARY KEY,
    customer_key bigint NOT NULL,
    woken_at     timestamptz NOT NULL DEFAULT now()
);

CREATE TYPE grant_kind AS ENUM ('drip', 'rollover', 'plan', 'promotional', 'purchased');
CREATE TYPE grant_source AS ENUM ('manual', 'interval', 'threshold');
CREATE TYPE grant_status AS ENUM ('pending', 'open', 'spent', 'expired', 'voided', 'cancelled');

-- A draw changes no indexed column, and pages keep room, so it never touches an index. For the
-- same reason an emptied grant stays 'open' until the wallet's next deposit marks it 'spent'.
-- No foreign keys, for the same reason and with the same safeguard as ledger_entries.
CREATE TABLE grants (
    id           uuid PRIMARY KEY,
    wallet_id    uuid NOT NULL,
    customer_key bigint NOT NULL,
    -- Of the grant's first ledger entry: the lower, the older.
    sequence     bigint NOT NULL,
    created_at   timestamptz NOT NULL,
    updated_at   timestamptz NOT NULL,
    status       grant_status NOT NULL,
    kind         grant_kind NOT NULL,
    source       grant_source NOT NULL,
    priority     smallint NOT NULL,
    amount       numeric NOT NULL,
    remaining    numeric NOT NULL,
    expires_at   timestamptz,
    -- For bought credit whose life starts when it is paid for.
    valid_days   integer,
    voided_at    timestamptz,
    reference    text COLLATE "C",
    description  text,
    package_code text,
    fingerprint  bytea,
    rule_id      uuid,
    top_up_id    uuid,
    transfer_id  uuid,
    CONSTRAINT remainder_within_grant CHECK (amount > 0 AND remaining BETWEEN 0 AND amount),
    CONSTRAINT only_open_grants_hold_credit CHECK (status = 'open' OR remaining = 0)
) WITH (fillfactor = 50);
CREATE INDEX grants_by_customer ON grants (customer_key, id);
CREATE INDEX grants_open ON grants (customer_key, wallet_id, expires_at) WHERE status = 'open';
CREATE INDEX grants_pending ON grants (wallet_id) WHERE status = 'pending';
CREATE INDEX grants_expiring ON grants (expires_at)
    WHERE status = 'open' AND expires_at IS NOT NULL;
CREATE UNIQUE INDEX grants_by_reference ON grants (wallet_id, reference)
    WHERE reference IS NOT NULL;
CREATE UNIQUE INDEX one_grant_per_top_up ON grants (top_up_id) WHERE top_up_id IS NOT NULL;
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON grants
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TYPE hold_status AS ENUM ('held', 'confirmed', 'released', 'expired');

CREATE TABLE holds (
    id           uuid PRIMARY KEY,
    wallet_id    uuid NOT NULL REFERENCES wallets,
    customer_key bigint NOT NULL,
    status       hold_status NOT NULL,
    -- What is held or, once the hold has ended, what was confirmed or last held.
    amount       numeric NOT NULL CHECK (amount >= 0),
    -- [{grant_id, value}], in draw order; empty once the hold has ended.
    portions     jsonb NOT NULL,
    expires_at   timestamptz NOT NULL,
    created_at   timestamptz NOT NULL,
    updated_at   timestamptz NOT NULL
);
CREATE INDEX holds_live ON holds (customer_key, expires_at) WHERE status = 'held';
CREATE INDEX holds_expiring ON holds (expires_at) WHERE status = 'held';
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON holds
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TYPE entry_type AS ENUM
    ('CREDIT', 'DEBIT', 'HOLD', 'RELEASE', 'EXPIRE', 'ADJUSTMENT', 'PENDING');
CREATE TYPE entry_reason AS ENUM (
    'GRANT', 'ROLLOVER', 'PURCHASE', 'PACKAGE_PURCHASE', 'PURCHASE_CANCELLED',
    'INVOICE_SETTLEMENT', 'INVOICE_VOID', 'USAGE_DEDUCTION', 'RESERVATION', 'TRANSFER',
    'MANUAL_ADJUSTMENT', 'GRANT_VOID', 'EXPIRATION', 'TERMINATION'
);

-- No foreign keys: checked row by row they halve a batch's speed. The transaction that writes an
-- entry has read or written each row that it points at, under the customer's lock, and counts
-- those that it updates. None of them is ever deleted.
CREATE TABLE ledger_entries (
    id                uuid NOT NULL,
    wallet_id         uuid NOT NULL,
    sequence          bigint NOT NULL,
    -- Taken under the customer's lock, so it orders entries across that customer's wallets.
    position          bigint GENERATED ALWAYS AS IDENTITY,
    customer_key      bigint NOT NULL,
    created_at        timestamptz NOT NULL,
    grant_id          uuid NOT NULL,
    type              entry_type NOT NULL,
    reason            entry_reason NOT NULL,
    -- Running totals, so that reading a wallet costs the same however long its ledger is.
    transaction_count bigint NOT NULL,
    consumed_total    numeric NOT NULL,
    amount            numeric NOT NULL,
    balance_before    numeric NOT NULL,
    balance_after     numeric NOT NULL,
    invoice_id        uuid,
    hold_id           uuid,
    transfer_id       uuid,
    usage_event_id    text,
    feature_id        text,
    note              text,
    actor             text,
    PRIMARY KEY (wallet_id, sequence),
    CONSTRAINT entry_adds_up CHECK (
        balance_after >= 0 AND
        balance_after = CASE type WHEN 'PENDING' THEN balance_before ELSE balance_before + amount END
    )
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger_entries
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- The sequence of a wallet's last entry before a time and a position, or 0. Both only grow along a
-- ledger, so a binary search stands in for a second index that every entry would have to pay for.
CREATE FUNCTION last_entry_before(wallet uuid, until_time timestamptz, until_position bigint)
RETURNS bigint LANGUAGE plpgsql STABLE AS $$
DECLARE
    low   bigint := 0;
    high  bigint := coalesce((SELECT sequence FROM drawdown.ledger_entries WHERE wallet_id = wallet
                              ORDER BY sequence DESC LIMIT 1), 0);
    probe bigint := high;
BEGIN
    WHILE low < high LOOP
        IF (SELECT (created_at >= until_time OR position >= until_position) IS TRUE
            FROM drawdown.ledger_entries WHERE wallet_id = wallet AND sequence = probe) THEN
            high := probe - 1;
        ELSE
            low := probe;
        END IF;
        probe := (low + high + 1) / 2;
    END LOOP;
    RETURN low;
END $$;
