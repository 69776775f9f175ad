-- The clock, customers, idempotency keys and events: what every other table builds on.
SET LOCAL search_path = drawdown;

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE '% on % is refused: money records are kept for good', TG_OP, TG_TABLE_NAME
        USING ERRCODE = 'restrict_violation';
END $$;

CREATE TABLE clock (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    sandbox  boolean NOT NULL DEFAULT false,
    fixed_at timestamptz CHECK (sandbox OR fixed_at IS NULL)
);
INSERT INTO clock DEFAULT VALUES;

-- The statement's time, not the transaction's, so that it is read after any wait for a lock.
CREATE FUNCTION business_now() RETURNS timestamptz LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT coalesce(fixed_at, statement_timestamp()) FROM drawdown.clock WHERE only_row);
END $$;

CREATE TYPE collection_method AS ENUM ('send_invoice', 'charge_automatically');

CREATE TABLE customers (
    key                  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    customer_id          text COLLATE "C" NOT NULL UNIQUE,
    name                 text,
    timezone             text NOT NULL DEFAULT 'UTC',
    collection_method    collection_method NOT NULL DEFAULT 'send_invoice',
    provider_customer_id text,
    payment_method_id    text,
    created_at           timestamptz NOT NULL,
    updated_at           timestamptz NOT NULL
);
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON customers
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- A customer's row lock guards all of that customer's money. Sorted order prevents deadlocks.
CREATE FUNCTION lock_customers(keys bigint[], skip_busy boolean) RETURNS SETOF customers
LANGUAGE plpgsql AS $$
BEGIN
    IF skip_busy THEN
        RETURN QUERY SELECT * FROM drawdown.customers WHERE key = ANY (keys)
            ORDER BY key FOR NO KEY UPDATE SKIP LOCKED;
    ELSE
        RETURN QUERY SELECT * FROM drawdown.customers WHERE key = ANY (keys)
            ORDER BY key FOR NO KEY UPDATE;
    END IF;
END $$;

-- Currencies that the operator defines. Slugs are lower case and ISO codes upper case, so a
-- currency column can hold either.
CREATE TABLE credit_currencies (
    slug           text PRIMARY KEY CHECK (slug = lower(slug)),
    name           text NOT NULL,
    -- Major units of price_currency for one credit.
    unit_price     numeric CHECK (unit_price > 0),
    price_currency text,
    CHECK ((unit_price IS NULL) = (price_currency IS NULL))
);

-- Written in the transaction of the write that it names, with that write's result.
CREATE TABLE idempotency_keys (
    scope       text COLLATE "C" NOT NULL,
    key         text COLLATE "C" NOT NULL,
    fingerprint bytea NOT NULL,
    result      json NOT NULL,
    created_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (scope, key)
);

-- The events of one transaction form a batch. A batch gets its place in the feed only after it
-- has committed, so a reader's cursor can never pass an event that commits late.
CREATE TABLE event_batches (
    id             uuid PRIMARY KEY,
    size           integer NOT NULL CHECK (size > 0),
    first_position bigint UNIQUE,
    written_at     timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE events (
    batch_id     uuid NOT NULL,
    ordinal      integer NOT NULL,
    id           uuid NOT NULL,
    customer_key bigint,
    created_at   timestamptz NOT NULL,
    type         text NOT NULL,
    data         json NOT NULL,
    PRIMARY KEY (batch_id, ordinal)
);

-- The last position given out. It is kept apart so that pruning can never make one repeat.
CREATE TABLE event_feed (
    only_row      boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    last_position bigint NOT NULL DEFAULT 0
);
INSERT INTO event_feed DEFAULT VALUES;
