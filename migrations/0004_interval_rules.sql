-- Rules that top a wallet up each period, and the periods that they have served.
SET LOCAL search_path = drawdown;

CREATE TYPE rule_interval AS ENUM
    ('daily', 'weekly', 'monthly', 'quarterly', 'semiannual', 'yearly');
CREATE TYPE funding AS ENUM ('free', 'paid');
CREATE TYPE catch_up AS ENUM ('all', 'latest');

CREATE TABLE interval_rules (
    id                   uuid PRIMARY KEY,
    wallet_id            uuid NOT NULL REFERENCES wallets,
    customer_key         bigint NOT NULL,
    code                 text COLLATE "C" NOT NULL,
    "interval"           rule_interval NOT NULL,
    credits              numeric CHECK (credits > 0),
    target_credits       numeric CHECK (target_credits > 0),
    started_at           timestamptz NOT NULL,
    ends_at              timestamptz,
    funding              funding NOT NULL,
    catch_up             catch_up NOT NULL,
    expires_with_period  boolean NOT NULL,
    rollover_max_credits numeric CHECK (rollover_max_credits >= 0),
    -- The end of the last period served. A changed schedule takes effect from here.
    served_until         timestamptz,
    -- Empty once the rule has ended.
    next_period_at       timestamptz,
    created_at           timestamptz NOT NULL,
    updated_at           timestamptz NOT NULL,
    UNIQUE (wallet_id, code),
    CHECK ((credits IS NULL) <> (target_credits IS NULL))
);
CREATE INDEX interval_rules_by_customer ON interval_rules (customer_key);
CREATE INDEX interval_rules_due ON interval_rules (funding, next_period_at)
    WHERE next_period_at IS NOT NULL;
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON interval_rules
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- The key is what makes a period happen once. Its rule is updated, and counted, alongside.
CREATE TABLE served_periods (
    rule_id      uuid NOT NULL,
    period_start timestamptz NOT NULL,
    customer_key bigint NOT NULL,
    PRIMARY KEY (rule_id, period_start)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON served_periods
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
