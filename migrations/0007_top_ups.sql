-- Packages, threshold rules, every attempt to top up, and the card charges behind them.
SET LOCAL search_path = drawdown;

CREATE TABLE credit_packages (
    id             uuid PRIMARY KEY,
    code           text COLLATE "C" NOT NULL UNIQUE,
    name           text,
    currency       text NOT NULL,
    credits        numeric NOT NULL CHECK (credits > 0),
    price_cents    bigint NOT NULL CHECK (price_cents > 0),
    price_currency text NOT NULL,
    valid_days     integer CHECK (valid_days > 0),
    created_at     timestamptz NOT NULL,
    updated_at     timestamptz NOT NULL
);

-- Orders what happens to attempts. Times cannot: a sandbox's clock stands still.
CREATE SEQUENCE top_up_positions;

CREATE TYPE auto_top_up_mode AS ENUM ('amount', 'package', 'target');

-- Settings only. Spend, declines and suspension are derived from the attempts.
CREATE TABLE auto_top_up_rules (
    wallet_id                  uuid PRIMARY KEY REFERENCES wallets,
    customer_key               bigint NOT NULL,
    enabled                    boolean NOT NULL,
    mode                       auto_top_up_mode NOT NULL,
    -- Values in minor units, as on the ledger.
    threshold                  numeric NOT NULL CHECK (threshold >= 0),
    amount                     numeric CHECK (amount > 0),
    target                     numeric CHECK (target > threshold),
    package_code               text COLLATE "C" REFERENCES credit_packages (code),
    monthly_charge_limit_cents bigint CHECK (monthly_charge_limit_cents >= 0),
    funding                    funding NOT NULL,
    -- When the rule was last enabled: earlier declines no longer count.
    enabled_position           bigint NOT NULL DEFAULT nextval('top_up_positions'),
    created_at                 timestamptz NOT NULL,
    updated_at                 timestamptz NOT NULL,
    CHECK ((mode = 'amount') = (amount IS NOT NULL)),
    CHECK ((mode = 'package') = (package_code IS NOT NULL)),
    CHECK ((mode = 'target') = (target IS NOT NULL))
);
CREATE INDEX auto_top_up_rules_by_customer ON auto_top_up_rules (customer_key);

CREATE TYPE attempt_status AS ENUM ('pending', 'succeeded', 'failed', 'skipped');
CREATE TYPE attempt_trigger AS ENUM ('auto', 'interval', 'manual', 'sweeper_replay');
CREATE TYPE funding_method AS ENUM ('charge_automatically', 'send_invoice', 'free');
CREATE TYPE skip_reason AS ENUM (
    'monthly_cap_reached', 'provider_not_configured', 'no_payment_method',
    'below_provider_minimum', 'price_unknown', 'amount_too_large', 'breaker_open', 'suspended'
);

-- An attempt that is neither skipped nor a replay is a top-up, and has one grant.
CREATE TABLE top_up_attempts (
    id                  uuid PRIMARY KEY,
    position            bigint NOT NULL UNIQUE DEFAULT nextval('top_up_positions'),
    wallet_id           uuid NOT NULL REFERENCES wallets,
    customer_key        bigint NOT NULL,
    created_at          timestamptz NOT NULL,
    status              attempt_status NOT NULL,
    trigger_source      attempt_trigger NOT NULL,
    funding_method      funding_method NOT NULL,
    -- The value bought, and its price. Free credit has the price that it would have had, if any.
    amount              numeric NOT NULL CHECK (amount >= 0),
    charge_amount_cents bigint NOT NULL CHECK (charge_amount_cents >= 0),
    charge_currency     text,
    package_code        text,
    payment_method_id   text,
    balance_at_fire     numeric NOT NULL,
    threshold_at_fire   numeric,
    -- The cap as it stood, and the month that it was counted over.
    limit_at_fire_cents bigint,
    month_start         timestamptz,
    grant_id            uuid REFERENCES grants,
    replay_of           uuid REFERENCES top_up_attempts,
    skip_reason         skip_reason,
    error_code          text,
    error_message       text,
    -- An automatic charge that the card refused. These count toward suspension.
    declined            boolean NOT NULL DEFAULT false,
    -- It had failed, and so had left the cap, when the provider reported the money after all.
    succeeded_late      boolean NOT NULL DEFAULT false,
    reported_overdue    boolean NOT NULL DEFAULT false,
    ended_at            timestamptz,
    ended_position      bigint,
    CHECK ((status = 'skipped') = (skip_reason IS NOT NULL)),
    CHECK ((trigger_source = 'sweeper_replay') = (replay_of IS NOT NULL)),
    CONSTRAINT a_top_up_has_a_grant
        CHECK ((grant_id IS NULL) = (status = 'skipped' OR replay_of IS NOT NULL)),
    CONSTRAINT a_failure_has_a_reason CHECK (status <> 'failed' OR error_code IS NOT NULL),
    CONSTRAINT bought_credit_has_a_price CHECK (
        status = 'skipped' OR funding_method = 'free' OR
        (charge_amount_cents > 0 AND charge_currency IS NOT NULL)
    )
);
CREATE UNIQUE INDEX one_top_up_per_grant ON top_up_attempts (grant_id) WHERE grant_id IS NOT NULL;
-- Only a paid rule's invoices may queue up: each period is owed whether or not the last was paid.
CREATE UNIQUE INDEX one_automatic_top_up_in_flight ON top_up_attempts (wallet_id)
    WHERE status = 'pending' AND (
        trigger_source = 'auto' OR
        (trigger_source = 'interval' AND funding_method = 'charge_automatically'));
CREATE INDEX attempts_by_customer ON top_up_attempts (customer_key, position);
CREATE INDEX attempts_pending ON top_up_attempts (wallet_id) WHERE status = 'pending';
CREATE INDEX attempts_of_rules ON top_up_attempts (wallet_id, created_at, position)
    WHERE trigger_source = 'auto';
CREATE INDEX attempts_declined ON top_up_attempts (wallet_id, ended_position) WHERE declined;
CREATE INDEX attempts_paid ON top_up_attempts (customer_key, ended_position)
    WHERE status = 'succeeded' AND funding_method <> 'free' AND replay_of IS NULL;
CREATE INDEX attempts_missed ON top_up_attempts (created_at) WHERE status IN ('failed', 'skipped');
CREATE INDEX attempts_replays ON top_up_attempts (replay_of) WHERE replay_of IS NOT NULL;
CREATE INDEX automatic_charges_by_time ON top_up_attempts (created_at)
    WHERE trigger_source IN ('auto', 'interval') AND funding_method = 'charge_automatically'
      AND status <> 'skipped';

CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON top_up_attempts
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER only_moves_forward BEFORE UPDATE ON top_up_attempts FOR EACH ROW
    WHEN (OLD.status IN ('succeeded', 'skipped')
          OR (OLD.status = 'failed' AND NEW.status <> 'succeeded')
          OR (OLD.wallet_id, OLD.created_at, OLD.amount, OLD.charge_amount_cents, OLD.grant_id)
             IS DISTINCT FROM
             (NEW.wallet_id, NEW.created_at, NEW.amount, NEW.charge_amount_cents, NEW.grant_id))
    EXECUTE FUNCTION refuse_change();

-- What is asked of the provider for a top-up, committed before it is first sent.
CREATE TABLE charges (
    top_up_id            uuid PRIMARY KEY REFERENCES top_up_attempts,
    provider_key         text COLLATE "C" NOT NULL UNIQUE,
    request              text NOT NULL,
    provider_customer_id text,
    -- Real time, which is what the provider dates its payments by.
    written_at           timestamptz NOT NULL DEFAULT now(),
    -- A worker has set out to send it. From then on only the sweeper takes it up again.
    taken                boolean NOT NULL,
    -- Counted before each sending, so it is never too low.
    sends                integer NOT NULL DEFAULT 0,
    first_sent_at        timestamptz,
    payment_id           text COLLATE "C" UNIQUE,
    -- The customer can complete the payment, so a decline does not end it.
    awaits_customer      boolean NOT NULL,
    checks               integer NOT NULL DEFAULT 0,
    -- Empty once there is nothing left to find out.
    next_check_at        timestamptz,
    CHECK ((sends = 0) = (first_sent_at IS NULL))
);
CREATE INDEX charges_waiting ON charges (top_up_id) WHERE NOT taken;
CREATE INDEX charges_open ON charges (next_check_at) WHERE next_check_at IS NOT NULL;
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON charges
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER request_is_fixed BEFORE UPDATE OF top_up_id, provider_key, request ON charges
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TYPE refund_reason AS ENUM ('wallet_terminated', 'duplicate_payment', 'wrong_amount');

-- Money that arrived and bought nothing. Without a payment_id it was paid on an invoice.
CREATE TABLE refunds_needed (
    top_up_id  uuid NOT NULL REFERENCES top_up_attempts,
    payment_id text COLLATE "C",
    reason     refund_reason NOT NULL,
    created_at timestamptz NOT NULL,
    UNIQUE NULLS NOT DISTINCT (top_up_id, payment_id)
);

-- Its row lock makes the count of automatic charges exact over all customers and workers.
CREATE TABLE charge_breaker (
    only_row    boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    reported_at timestamptz
);
INSERT INTO charge_breaker DEFAULT VALUES;
