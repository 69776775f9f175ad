-- Limits on what may be bought, cards that customers save, and rows that files have loaded.
SET LOCAL search_path = drawdown;

ALTER TABLE credit_packages
    -- Major units for one of its credits. Without it, a credit is worth the wallet's own rate.
    ADD rate_amount numeric CHECK (rate_amount > 0),
    ADD active      boolean NOT NULL DEFAULT true;

ALTER TABLE wallets
    -- A purchase or a rule needed it, so no operator chose its rate.
    ADD created_on_demand            boolean NOT NULL DEFAULT false,
    ADD paid_top_up_min_amount_cents bigint CHECK (paid_top_up_min_amount_cents >= 0),
    ADD paid_top_up_max_amount_cents bigint CHECK (paid_top_up_max_amount_cents > 0);
CREATE INDEX wallets_not_at_rate_one ON wallets (currency) WHERE rate_amount <> 1;

ALTER TABLE auto_top_up_rules
    -- The customer can only turn it off.
    ADD locked boolean NOT NULL DEFAULT false,
    -- From here on it moves only when an operator lifts a suspension.
    ALTER enabled_position SET DEFAULT 0;

ALTER TYPE skip_reason ADD VALUE 'package_retired';
ALTER TYPE skip_reason ADD VALUE 'below_minimum_purchase';
ALTER TYPE skip_reason ADD VALUE 'above_maximum_purchase';

CREATE TYPE payment_state AS ENUM (
    'untried', 'needs_authentication', 'awaiting_verification', 'processing', 'declined',
    'cancelled', 'succeeded'
);
-- What the provider last said of a payment that is still open.
ALTER TABLE charges ADD payment_state payment_state;

-- Cards whose bank said not to try them again.
CREATE TABLE blocked_payment_methods (
    customer_key      bigint NOT NULL REFERENCES customers,
    payment_method_id text NOT NULL,
    created_at        timestamptz NOT NULL,
    PRIMARY KEY (customer_key, payment_method_id)
);

-- Wallets whose last request the provider refused through a mistake of ours. A row is deleted
-- when the provider accepts a request, and does not count once the key or the card has changed.
CREATE TABLE provider_errors (
    customer_key      bigint NOT NULL,
    wallet_id         uuid NOT NULL REFERENCES wallets,
    key_digest        text NOT NULL,
    payment_method_id text,
    code              text NOT NULL,
    message           text NOT NULL,
    -- In a row, with this key and this card.
    failures          integer NOT NULL,
    last_failed_at    timestamptz NOT NULL,
    PRIMARY KEY (customer_key, wallet_id)
);
CREATE INDEX provider_errors_by_time ON provider_errors (last_failed_at);

CREATE TYPE setup_status AS ENUM ('pending', 'succeeded', 'cancelled');

-- A form in which a customer saves a card, alone or while paying for a top-up.
CREATE TABLE payment_method_setups (
    customer_key         bigint NOT NULL REFERENCES customers,
    id                   uuid NOT NULL,
    position             bigint NOT NULL DEFAULT nextval('top_up_positions'),
    top_up_id            uuid REFERENCES top_up_attempts,
    status               setup_status NOT NULL DEFAULT 'pending',
    provider_customer_id text NOT NULL,
    provider_setup_id    text COLLATE "C",
    -- The customer's card when the form was opened, and the card that the form saved.
    replaces             text,
    payment_method_id    text,
    created_at           timestamptz NOT NULL,
    -- Empty once it has ended, and for a top-up's form, whose charge is followed instead.
    next_check_at        timestamptz,
    PRIMARY KEY (customer_key, id)
);
CREATE INDEX setups_by_provider_id ON payment_method_setups (provider_setup_id);
CREATE INDEX setups_open ON payment_method_setups (next_check_at) WHERE next_check_at IS NOT NULL;

-- Keys of one name share their idempotency keys.
CREATE INDEX api_keys_by_name ON api_keys (name);

-- What files last said about each record, so that saying it again changes nothing.
CREATE TABLE loaded_rows (
    kind        text COLLATE "C" NOT NULL,
    -- The parts of the record's name, joined by the unit separator.
    name        text COLLATE "C" NOT NULL,
    -- A JSON object of the fields that were not empty.
    content     text NOT NULL,
    -- It was worked out below from the stored record, so the row may have left any field empty.
    is_inferred boolean NOT NULL DEFAULT false,
    -- That record had been edited, so a row that differs from it may just be older than the edit.
    was_edited  boolean NOT NULL DEFAULT false,
    PRIMARY KEY (kind, name)
);

INSERT INTO loaded_rows (kind, name, content, is_inferred, was_edited)
SELECT 'customer', customer_id, jsonb_build_object(
           'customer_id', customer_id, 'name', coalesce(name, ''), 'timezone', timezone,
           'collection_method', collection_method,
           'provider_customer_id', coalesce(provider_customer_id, ''),
           'payment_method_id', coalesce(payment_method_id, ''))::text,
       true, updated_at > created_at AND payment_method_id IS NOT NULL
FROM customers
UNION ALL
SELECT 'package', code, jsonb_build_object(
           'code', code, 'name', name, 'currency', currency, 'credits', trim_scale(credits)::text,
           'price_cents', price_cents::text, 'price_currency', price_currency,
           'valid_days', valid_days)::text, true, updated_at > created_at
FROM credit_packages
UNION ALL
SELECT 'currency', slug, jsonb_build_object(
           'slug', slug, 'name', name, 'unit_price', trim_scale(unit_price)::text,
           'price_currency', price_currency)::text, true, false
FROM credit_currencies
UNION ALL
-- A date in a file can stand for several times, so these are compared with their rules instead.
SELECT 'interval_rule', concat_ws(chr(31), c.customer_id, w.code, r.code), '{}', true, false
FROM interval_rules r
JOIN wallets w ON (w.customer_key, w.id) = (r.customer_key, r.wallet_id)
JOIN customers c ON c.key = r.customer_key
WHERE w.code IS NOT NULL
ON CONFLICT DO NOTHING;

-- A rule that is off is taken to have been turned off since, so that no old file turns it on.
INSERT INTO loaded_rows (kind, name, content, is_inferred, was_edited)
SELECT 'auto_top_up', c.customer_id || chr(31) || w.code, jsonb_build_object(
           'customer_id', c.customer_id, 'wallet_code', w.code, 'mode', r.mode,
           'threshold_credits', trim_scale(round(r.threshold / credit.value, 6))::text,
           'credits', trim_scale(round(r.amount / credit.value, 6))::text,
           'target_credits', trim_scale(round(r.target / credit.value, 6))::text,
           'package_code', r.package_code, 'funding', r.funding, 'enabled', true,
           'monthly_charge_limit_cents', r.monthly_charge_limit_cents::text)::text,
       true, r.updated_at > r.created_at
FROM auto_top_up_rules r
JOIN wallets w ON (w.customer_key, w.id) = (r.customer_key, r.wallet_id)
JOIN customers c ON c.key = r.customer_key,
LATERAL (SELECT w.rate_amount * CASE
    WHEN EXISTS (SELECT FROM credit_currencies WHERE slug = w.currency) THEN 1
    WHEN w.currency IN ('BIF', 'CLP', 'DJF', 'GNF', 'ISK', 'JPY', 'KMF', 'KRW', 'PYG', 'RWF', 'UGX',
                        'VND', 'VUV', 'XAF', 'XOF', 'XPF') THEN 1
    WHEN w.currency IN ('BHD', 'IQD', 'JOD', 'KWD', 'LYD', 'OMR', 'TND') THEN 1000
    ELSE 100 END) credit (value)
WHERE w.code IS NOT NULL
ON CONFLICT DO NOTHING;

-- A wallet that a purchase or a rule created has every default, and is as old as that request.
UPDATE wallets w SET created_on_demand = true
WHERE code IS NULL AND name IS NULL AND rate_amount = 1 AND EXISTS (
    SELECT FROM top_up_attempts
    WHERE (customer_key, wallet_id) = (w.customer_key, w.id)
      AND created_at < w.created_at + interval '1 minute'
    UNION ALL
    SELECT FROM auto_top_up_rules
    WHERE wallet_id = w.id AND created_at < w.created_at + interval '1 minute'
) AND NOT EXISTS (
    SELECT FROM ledger_entries WHERE wallet_id = w.id AND sequence = 1 AND reason = 'GRANT'
      AND created_at < w.created_at + interval '1 minute');

-- What each credit currency cost before, so that a paid period is priced as of its start.
CREATE TABLE former_unit_prices (
    position       bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    slug           text NOT NULL,
    unit_price     numeric NOT NULL,
    price_currency text NOT NULL,
    replaced_at    timestamptz NOT NULL
);
CREATE FUNCTION keep_former_unit_price() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO drawdown.former_unit_prices (slug, unit_price, price_currency, replaced_at)
    VALUES (OLD.slug, OLD.unit_price, OLD.price_currency, drawdown.business_now());
    RETURN NULL;
END $$;
CREATE TRIGGER keep_former_price AFTER UPDATE ON credit_currencies FOR EACH ROW
    WHEN (OLD.unit_price IS NOT NULL AND
          (OLD.unit_price, OLD.price_currency) IS DISTINCT FROM (NEW.unit_price, NEW.price_currency))
    EXECUTE FUNCTION keep_former_unit_price();

-- When an operator last resumed a customer's top-ups: earlier declines no longer count.
CREATE TABLE decline_resets (
    customer_key bigint PRIMARY KEY REFERENCES customers,
    position     bigint NOT NULL DEFAULT nextval('top_up_positions')
);

-- The first day of the customer's month in which a threshold rule fired. The cap counts by it, so
-- a change of time zone moves no charge into another month.
ALTER TABLE top_up_attempts ADD month date;
ALTER TABLE top_up_attempts DISABLE TRIGGER only_moves_forward;
UPDATE top_up_attempts a
SET month = date_trunc('month', coalesce(
    (a.month_start + interval '2 days') AT TIME ZONE 'UTC',
    a.created_at AT TIME ZONE coalesce(zone.name, 'UTC')))
FROM customers c LEFT JOIN pg_timezone_names zone ON zone.name = c.timezone
WHERE c.key = a.customer_key AND a.trigger_source = 'auto';

-- Requests that the provider refused as invalid were counted as the customer's declines.
UPDATE top_up_attempts SET declined = false
WHERE declined AND (error_code LIKE 'parameter%' OR error_code IN (
    'invalid_request_error', 'resource_missing', 'livemode_mismatch', 'testmode_charges_only',
    'amount_too_small', 'amount_too_large'));
ALTER TABLE top_up_attempts ENABLE TRIGGER only_moves_forward;

-- A known payment was given up after one 404, though it may have been paid. The sweeper asks again.
UPDATE charges c SET next_check_at = a.ended_at
FROM top_up_attempts a
WHERE a.id = c.top_up_id AND a.status = 'failed' AND a.error_code = 'not_found_at_provider'
  AND c.payment_id IS NOT NULL AND c.next_check_at IS NULL;
