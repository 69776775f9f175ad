-- Refunds and disputes of top-ups, and thresholds that count the invoices to come.
SET LOCAL search_path = drawdown;

-- A refund or a dispute only ever moves later in its list, whatever order we hear of it in.
CREATE TYPE refund_status AS ENUM ('pending', 'succeeded', 'failed');
CREATE TYPE dispute_status AS ENUM ('open', 'lost', 'won');

CREATE TABLE refunds (
    customer_key       bigint NOT NULL,
    top_up_id          uuid NOT NULL REFERENCES top_up_attempts,
    id                 uuid NOT NULL,
    status             refund_status NOT NULL,
    -- In the currency charged.
    amount_cents       bigint NOT NULL CHECK (amount_cents >= 0),
    -- The credit that it takes back. It is empty for a refund that was made at the provider, which
    -- takes back its share of the price.
    value              numeric CHECK (value > 0),
    provider_refund_id text COLLATE "C",
    -- Counted before each send, so it is never too low.
    sends              integer NOT NULL DEFAULT 0,
    first_sent_at      timestamptz,
    error_message      text,
    created_at         timestamptz NOT NULL,
    PRIMARY KEY (customer_key, top_up_id, id),
    UNIQUE (customer_key, top_up_id, provider_refund_id)
);
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON refunds
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE disputes (
    customer_key        bigint NOT NULL,
    top_up_id           uuid NOT NULL REFERENCES top_up_attempts,
    provider_dispute_id text COLLATE "C" NOT NULL,
    status              dispute_status NOT NULL,
    created_at          timestamptz NOT NULL,
    PRIMARY KEY (customer_key, top_up_id, provider_dispute_id)
);
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON disputes
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

ALTER TABLE charges
    -- An operator has asked for it to be cancelled, so it is never sent again.
    ADD is_cancelled          boolean NOT NULL DEFAULT false,
    -- The highest total of refunds that an event has reported.
    ADD reported_refund_cents bigint NOT NULL DEFAULT 0,
    -- When to ask again about its refunds and disputes. Empty while none of them can change.
    ADD reversals_check_at    timestamptz;
CREATE INDEX charges_with_open_reversals ON charges (reversals_check_at)
    WHERE reversals_check_at IS NOT NULL;

-- The refunds of each top-up that have not failed. Events give a running total that may include
-- refunds of which we know nothing else, and refunds that have failed since.
CREATE FUNCTION refunded_cents(customer bigint, top_up uuid) RETURNS bigint
LANGUAGE sql STABLE AS $$
    SELECT greatest(
        coalesce(sum(amount_cents) FILTER (WHERE status <> 'failed'), 0),
        (SELECT reported_refund_cents FROM drawdown.charges WHERE top_up_id = top_up) - coalesce(
            sum(amount_cents) FILTER (WHERE status = 'failed' AND provider_refund_id IS NOT NULL), 0)
    )::bigint
    FROM drawdown.refunds WHERE customer_key = customer AND top_up_id = top_up
$$;

-- Customers whose automatic top-ups wait for an operator, after a refund or a dispute.
CREATE TABLE reversal_suspensions (
    customer_key bigint PRIMARY KEY REFERENCES customers,
    top_up_id    uuid NOT NULL REFERENCES top_up_attempts,
    created_at   timestamptz NOT NULL
);

-- How far the sweeper has read the account's refunds and disputes with each key, so that reading
-- with a wrong key passes over nothing.
CREATE TABLE reversal_scans (
    key_digest    text PRIMARY KEY,
    scanned_until timestamptz NOT NULL
);
-- No key reads further back than this. Operators have dealt with earlier refunds by hand.
INSERT INTO reversal_scans SELECT '', now() WHERE EXISTS (SELECT FROM charges);

CREATE TYPE threshold_basis AS ENUM ('balance', 'after_invoices');
ALTER TABLE auto_top_up_rules ADD basis threshold_basis NOT NULL DEFAULT 'balance';
