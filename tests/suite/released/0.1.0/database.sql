SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA apalis;
CREATE SCHEMA drawdown;
CREATE EXTENSION IF NOT EXISTS hstore WITH SCHEMA public;
COMMENT ON EXTENSION hstore IS 'data type for storing sets of (key, value) pairs';
CREATE EXTENSION IF NOT EXISTS pgcrypto WITH SCHEMA public;
COMMENT ON EXTENSION pgcrypto IS 'cryptographic functions';
CREATE TYPE drawdown.attempt_status AS ENUM (
    'pending',
    'succeeded',
    'failed',
    'skipped'
);
CREATE TYPE drawdown.attempt_trigger AS ENUM (
    'auto',
    'interval',
    'manual',
    'sweeper_replay'
);
CREATE TYPE drawdown.auto_top_up_mode AS ENUM (
    'amount',
    'package',
    'target'
);
CREATE TYPE drawdown.catch_up AS ENUM (
    'all',
    'latest'
);
CREATE TYPE drawdown.collection_method AS ENUM (
    'send_invoice',
    'charge_automatically'
);
CREATE TYPE drawdown.entry_reason AS ENUM (
    'GRANT',
    'ROLLOVER',
    'PURCHASE',
    'PACKAGE_PURCHASE',
    'PURCHASE_CANCELLED',
    'INVOICE_SETTLEMENT',
    'INVOICE_VOID',
    'USAGE_DEDUCTION',
    'RESERVATION',
    'TRANSFER',
    'MANUAL_ADJUSTMENT',
    'GRANT_VOID',
    'EXPIRATION',
    'TERMINATION'
);
CREATE TYPE drawdown.entry_type AS ENUM (
    'CREDIT',
    'DEBIT',
    'HOLD',
    'RELEASE',
    'EXPIRE',
    'ADJUSTMENT',
    'PENDING'
);
CREATE TYPE drawdown.funding AS ENUM (
    'free',
    'paid'
);
CREATE TYPE drawdown.funding_method AS ENUM (
    'charge_automatically',
    'send_invoice',
    'free'
);
CREATE TYPE drawdown.grant_kind AS ENUM (
    'drip',
    'rollover',
    'plan',
    'promotional',
    'purchased'
);
CREATE TYPE drawdown.grant_source AS ENUM (
    'manual',
    'interval',
    'threshold'
);
CREATE TYPE drawdown.grant_status AS ENUM (
    'pending',
    'open',
    'spent',
    'expired',
    'voided',
    'cancelled'
);
CREATE TYPE drawdown.hold_status AS ENUM (
    'held',
    'confirmed',
    'released',
    'expired'
);
CREATE TYPE drawdown.invoice_status AS ENUM (
    'draft',
    'finalized',
    'paid',
    'voided'
);
CREATE TYPE drawdown.invoice_type AS ENUM (
    'standard',
    'top_up'
);
CREATE TYPE drawdown.job_status AS ENUM (
    'pending',
    'retrying',
    'running',
    'succeeded',
    'dead',
    'cancelled'
);
CREATE TYPE drawdown.refund_reason AS ENUM (
    'wallet_terminated',
    'duplicate_payment',
    'wrong_amount'
);
CREATE TYPE drawdown.rule_interval AS ENUM (
    'daily',
    'weekly',
    'monthly',
    'quarterly',
    'semiannual',
    'yearly'
);
CREATE TYPE drawdown.run_status AS ENUM (
    'running',
    'succeeded',
    'failed',
    'interrupted'
);
CREATE TYPE drawdown.run_trigger AS ENUM (
    'cron',
    'manual'
);
CREATE TYPE drawdown.settlement_type AS ENUM (
    'wallet_credit',
    'payment',
    'credit_note'
);
CREATE TYPE drawdown.skip_reason AS ENUM (
    'monthly_cap_reached',
    'provider_not_configured',
    'no_payment_method',
    'below_provider_minimum',
    'price_unknown',
    'amount_too_large',
    'breaker_open',
    'suspended'
);
CREATE TYPE drawdown.wallet_status AS ENUM (
    'active',
    'frozen',
    'terminated'
);
CREATE FUNCTION apalis.generate_ulid() RETURNS text
    LANGUAGE plpgsql
    AS $$
DECLARE
  -- Crockford's Base32
  encoding   BYTEA = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
  timestamp  BYTEA = E'\\000\\000\\000\\000\\000\\000';
  output     TEXT = '';
  unix_time  BIGINT;
  ulid       BYTEA;
  rand       BYTEA;
BEGIN
  -- 6 timestamp bytes
  unix_time = (EXTRACT(EPOCH FROM CLOCK_TIMESTAMP()) * 1000)::BIGINT;
  timestamp = SET_BYTE(timestamp, 0, (unix_time >> 40)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 1, (unix_time >> 32)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 2, (unix_time >> 24)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 3, (unix_time >> 16)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 4, (unix_time >> 8)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 5, unix_time::BIT(8)::INTEGER);
  -- 10 entropy bytes, taken from a core gen_random_uuid(). Bytes 1-6 and 11-14
  -- of the UUID are fully random (we skip the version/variant bytes at offsets
  -- 7 and 9), preserving the full 80 bits of ULID entropy.
  rand = uuid_send(gen_random_uuid());
  ulid = timestamp || substr(rand, 1, 6) || substr(rand, 11, 4);
  -- Encode the timestamp
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 0) & 224) >> 5));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 0) & 31)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 1) & 248) >> 3));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 1) & 7) << 2) | ((GET_BYTE(ulid, 2) & 192) >> 6)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 2) & 62) >> 1));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 2) & 1) << 4) | ((GET_BYTE(ulid, 3) & 240) >> 4)));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 3) & 15) << 1) | ((GET_BYTE(ulid, 4) & 128) >> 7)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 4) & 124) >> 2));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 4) & 3) << 3) | ((GET_BYTE(ulid, 5) & 224) >> 5)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 5) & 31)));
  -- Encode the entropy
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 6) & 248) >> 3));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 6) & 7) << 2) | ((GET_BYTE(ulid, 7) & 192) >> 6)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 7) & 62) >> 1));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 7) & 1) << 4) | ((GET_BYTE(ulid, 8) & 240) >> 4)));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 8) & 15) << 1) | ((GET_BYTE(ulid, 9) & 128) >> 7)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 9) & 124) >> 2));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 9) & 3) << 3) | ((GET_BYTE(ulid, 10) & 224) >> 5)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 10) & 31)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 11) & 248) >> 3));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 11) & 7) << 2) | ((GET_BYTE(ulid, 12) & 192) >> 6)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 12) & 62) >> 1));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 12) & 1) << 4) | ((GET_BYTE(ulid, 13) & 240) >> 4)));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 13) & 15) << 1) | ((GET_BYTE(ulid, 14) & 128) >> 7)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 14) & 124) >> 2));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 14) & 3) << 3) | ((GET_BYTE(ulid, 15) & 224) >> 5)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 15) & 31)));
  RETURN output;
END
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE apalis.jobs (
    job bytea NOT NULL,
    id text NOT NULL,
    job_type text NOT NULL,
    status text DEFAULT 'Pending'::text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    max_attempts integer DEFAULT 25 NOT NULL,
    run_at timestamp with time zone DEFAULT now() NOT NULL,
    last_result jsonb,
    lock_at timestamp with time zone,
    lock_by text,
    done_at timestamp with time zone,
    priority integer DEFAULT 0,
    idempotency_key text,
    metadata public.hstore
);
CREATE FUNCTION apalis.get_jobs(worker_id text, v_job_type text, v_job_count integer DEFAULT 5) RETURNS SETOF apalis.jobs
    LANGUAGE sql
    AS $$
    WITH jobs AS (
        SELECT id
        FROM apalis.jobs
        WHERE
            (
                status = 'Pending'
                OR (
                    status = 'Failed'
                    AND attempts < max_attempts
                )
            )
            AND run_at < now()
            AND job_type = v_job_type
        ORDER BY priority DESC, run_at ASC
        LIMIT v_job_count
        FOR UPDATE SKIP LOCKED
    )
    UPDATE apalis.jobs j
    SET
        status = 'Queued',
        lock_by = worker_id,
        lock_at = now()
    FROM jobs
    WHERE j.id = jobs.id
    RETURNING j.*;
$$;
CREATE FUNCTION apalis.notify_new_jobs() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF NEW.run_at <= now() THEN
        PERFORM pg_notify(
            'apalis::job::insert',
            json_build_object(
                'job_type', NEW.job_type,
                'id', NEW.id,
                'run_at', NEW.run_at
            )::text
        );
    END IF;
    RETURN NEW;
END;
$$;
CREATE FUNCTION apalis.push_job(job_type text, job json DEFAULT NULL::json, status text DEFAULT 'Pending'::text, run_at timestamp with time zone DEFAULT now(), max_attempts integer DEFAULT 25, priority integer DEFAULT 0) RETURNS apalis.jobs
    LANGUAGE plpgsql
    AS $$
        DECLARE
            v_job_row apalis.jobs;
            v_job_id text;
        BEGIN
        IF job_type is not NULL and length(job_type) > 512 THEN raise exception 'Job_type is too long (max length: 512).' USING errcode = 'APAJT';
        END IF;
        IF max_attempts < 1 THEN raise exception 'Job maximum attempts must be at least 1.' USING errcode = 'APAMA';
        end IF;
        SELECT
            apalis.generate_ulid() INTO v_job_id;
        INSERT INTO
            apalis.jobs
        VALUES
            (
                job,
                v_job_id,
                job_type,
                status,
                0,
                max_attempts,
                run_at,
                NULL,
                NULL,
                NULL,
                NULL,
                priority
            )
            returning * INTO v_job_row;
            RETURN v_job_row;
END;
$$;
CREATE FUNCTION drawdown.business_now() RETURNS timestamp with time zone
    LANGUAGE plpgsql STABLE
    AS $$
BEGIN
    RETURN (SELECT coalesce(fixed_at, statement_timestamp()) FROM drawdown.clock WHERE only_row);
END $$;
CREATE FUNCTION drawdown.invoice_event_data(stored jsonb) RETURNS json
    LANGUAGE sql STABLE
    AS $$
    SELECT to_json(event) FROM (
        SELECT i.id AS invoice_id, i.invoice_number,
               (SELECT customer_id FROM drawdown.customers WHERE key = i.customer_key),
               i.invoice_type, stored -> 'status' AS status, i.currency,
               i.total_cents::text, i.top_up_cents::text,
               stored -> 'prepaid_cents' AS prepaid_credit_amount_cents,
               stored -> 'due_cents' AS amount_due_cents,
               ARRAY(SELECT to_json(settlement) FROM (
                   SELECT s.id, s.settlement_type, s.wallet_id AS source_id,
                          (SELECT code FROM drawdown.wallets WHERE id = s.wallet_id) AS wallet_code,
                          s.amount_cents::text
                   FROM drawdown.invoice_settlements s
                   WHERE s.invoice_id = i.id AND s.ordinal <= (stored ->> 'settlements')::integer
                   ORDER BY s.ordinal) settlement) AS settlements
        FROM drawdown.invoices i WHERE i.id = (stored ->> 'invoice_id')::uuid) event
$$;
CREATE FUNCTION drawdown.job_status_of(status text, attempts integer) RETURNS drawdown.job_status
    LANGUAGE sql IMMUTABLE
    RETURN CASE WHEN ((status = 'Pending'::text) AND (attempts = 0)) THEN 'pending'::drawdown.job_status WHEN (status = 'Pending'::text) THEN 'retrying'::drawdown.job_status WHEN (status = ANY (ARRAY['Queued'::text, 'Running'::text])) THEN 'running'::drawdown.job_status WHEN (status = 'Done'::text) THEN 'succeeded'::drawdown.job_status WHEN (status = 'Killed'::text) THEN 'cancelled'::drawdown.job_status ELSE 'dead'::drawdown.job_status END;
CREATE FUNCTION drawdown.last_entry_before(wallet uuid, until_time timestamp with time zone, until_position bigint) RETURNS bigint
    LANGUAGE plpgsql STABLE
    AS $$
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
CREATE TABLE drawdown.customers (
    key bigint NOT NULL,
    customer_id text NOT NULL COLLATE pg_catalog."C",
    name text,
    timezone text DEFAULT 'UTC'::text NOT NULL,
    collection_method drawdown.collection_method DEFAULT 'send_invoice'::drawdown.collection_method NOT NULL,
    provider_customer_id text,
    payment_method_id text,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL
);
CREATE FUNCTION drawdown.lock_customers(keys bigint[], skip_busy boolean) RETURNS SETOF drawdown.customers
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF skip_busy THEN
        RETURN QUERY SELECT * FROM drawdown.customers WHERE key = ANY (keys)
            ORDER BY key FOR NO KEY UPDATE SKIP LOCKED;
    ELSE
        RETURN QUERY SELECT * FROM drawdown.customers WHERE key = ANY (keys)
            ORDER BY key FOR NO KEY UPDATE;
    END IF;
END $$;
CREATE FUNCTION drawdown.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    RAISE '% on % is refused: money records are kept for good', TG_OP, TG_TABLE_NAME
        USING ERRCODE = 'restrict_violation';
END $$;
CREATE TABLE drawdown.runs (
    id uuid NOT NULL,
    job text NOT NULL,
    trigger drawdown.run_trigger NOT NULL,
    status drawdown.run_status DEFAULT 'running'::drawdown.run_status NOT NULL,
    scheduled_for timestamp with time zone,
    customer_key bigint,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    alive_until timestamp with time zone NOT NULL,
    holder integer DEFAULT 1 NOT NULL,
    shared boolean DEFAULT false NOT NULL,
    finished_at timestamp with time zone,
    error text,
    CONSTRAINT runs_check CHECK (((scheduled_for IS NOT NULL) = (trigger = 'cron'::drawdown.run_trigger)))
);
CREATE FUNCTION drawdown.run_status_now(run drawdown.runs) RETURNS drawdown.run_status
    LANGUAGE sql STABLE
    RETURN CASE WHEN (((run).status = 'running'::drawdown.run_status) AND ((run).alive_until < now())) THEN 'interrupted'::drawdown.run_status ELSE (run).status END;
CREATE TABLE apalis._sqlx_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE apalis.workers (
    id text NOT NULL,
    worker_type text NOT NULL,
    storage_name text NOT NULL,
    layers text DEFAULT ''::text NOT NULL,
    last_seen timestamp with time zone DEFAULT now() NOT NULL,
    started_at timestamp with time zone
);
CREATE TABLE drawdown.api_keys (
    id uuid NOT NULL,
    digest bytea NOT NULL,
    name text NOT NULL,
    prefix text NOT NULL,
    read_only boolean NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    revoked_at timestamp with time zone
);
CREATE SEQUENCE drawdown.top_up_positions
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE drawdown.auto_top_up_rules (
    wallet_id uuid NOT NULL,
    customer_key bigint NOT NULL,
    enabled boolean NOT NULL,
    mode drawdown.auto_top_up_mode NOT NULL,
    threshold numeric NOT NULL,
    amount numeric,
    target numeric,
    package_code text COLLATE pg_catalog."C",
    monthly_charge_limit_cents bigint,
    funding drawdown.funding NOT NULL,
    enabled_position bigint DEFAULT nextval('drawdown.top_up_positions'::regclass) NOT NULL,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    CONSTRAINT auto_top_up_rules_amount_check CHECK ((amount > (0)::numeric)),
    CONSTRAINT auto_top_up_rules_check CHECK ((target > threshold)),
    CONSTRAINT auto_top_up_rules_check1 CHECK (((mode = 'amount'::drawdown.auto_top_up_mode) = (amount IS NOT NULL))),
    CONSTRAINT auto_top_up_rules_check2 CHECK (((mode = 'package'::drawdown.auto_top_up_mode) = (package_code IS NOT NULL))),
    CONSTRAINT auto_top_up_rules_check3 CHECK (((mode = 'target'::drawdown.auto_top_up_mode) = (target IS NOT NULL))),
    CONSTRAINT auto_top_up_rules_monthly_charge_limit_cents_check CHECK ((monthly_charge_limit_cents >= 0)),
    CONSTRAINT auto_top_up_rules_threshold_check CHECK ((threshold >= (0)::numeric))
);
CREATE TABLE drawdown.charge_breaker (
    only_row boolean DEFAULT true NOT NULL,
    reported_at timestamp with time zone,
    CONSTRAINT charge_breaker_only_row_check CHECK (only_row)
);
CREATE TABLE drawdown.charges (
    top_up_id uuid NOT NULL,
    provider_key text NOT NULL COLLATE pg_catalog."C",
    request text NOT NULL,
    provider_customer_id text,
    written_at timestamp with time zone DEFAULT now() NOT NULL,
    taken boolean NOT NULL,
    sends integer DEFAULT 0 NOT NULL,
    first_sent_at timestamp with time zone,
    payment_id text COLLATE pg_catalog."C",
    awaits_customer boolean NOT NULL,
    checks integer DEFAULT 0 NOT NULL,
    next_check_at timestamp with time zone,
    CONSTRAINT charges_check CHECK (((sends = 0) = (first_sent_at IS NULL)))
);
CREATE TABLE drawdown.clock (
    only_row boolean DEFAULT true NOT NULL,
    sandbox boolean DEFAULT false NOT NULL,
    fixed_at timestamp with time zone,
    CONSTRAINT clock_check CHECK ((sandbox OR (fixed_at IS NULL))),
    CONSTRAINT clock_only_row_check CHECK (only_row)
);
CREATE TABLE drawdown.console_sessions (
    digest bytea NOT NULL,
    api_key_id uuid NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE drawdown.credit_currencies (
    slug text NOT NULL,
    name text NOT NULL,
    unit_price numeric,
    price_currency text,
    CONSTRAINT credit_currencies_check CHECK (((unit_price IS NULL) = (price_currency IS NULL))),
    CONSTRAINT credit_currencies_slug_check CHECK ((slug = lower(slug))),
    CONSTRAINT credit_currencies_unit_price_check CHECK ((unit_price > (0)::numeric))
);
CREATE TABLE drawdown.credit_packages (
    id uuid NOT NULL,
    code text NOT NULL COLLATE pg_catalog."C",
    name text,
    currency text NOT NULL,
    credits numeric NOT NULL,
    price_cents bigint NOT NULL,
    price_currency text NOT NULL,
    valid_days integer,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    CONSTRAINT credit_packages_credits_check CHECK ((credits > (0)::numeric)),
    CONSTRAINT credit_packages_price_cents_check CHECK ((price_cents > 0)),
    CONSTRAINT credit_packages_valid_days_check CHECK ((valid_days > 0))
);
ALTER TABLE drawdown.customers ALTER COLUMN key ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME drawdown.customers_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE drawdown.draft_invoices (
    customer_key bigint NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    arrival bigint NOT NULL,
    invoice_id uuid NOT NULL,
    finalize_at timestamp with time zone,
    next_in_run boolean DEFAULT false NOT NULL,
    set_aside_at timestamp with time zone,
    set_aside_reason text
);
CREATE TABLE drawdown.event_batches (
    id uuid NOT NULL,
    size integer NOT NULL,
    first_position bigint,
    written_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT event_batches_size_check CHECK ((size > 0))
);
CREATE TABLE drawdown.event_feed (
    only_row boolean DEFAULT true NOT NULL,
    last_position bigint DEFAULT 0 NOT NULL,
    CONSTRAINT event_feed_only_row_check CHECK (only_row)
);
CREATE TABLE drawdown.events (
    batch_id uuid NOT NULL,
    ordinal integer NOT NULL,
    id uuid NOT NULL,
    customer_key bigint,
    created_at timestamp with time zone NOT NULL,
    type text NOT NULL,
    data json NOT NULL
);
CREATE TABLE drawdown.grants (
    id uuid NOT NULL,
    wallet_id uuid NOT NULL,
    customer_key bigint NOT NULL,
    sequence bigint NOT NULL,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    status drawdown.grant_status NOT NULL,
    kind drawdown.grant_kind NOT NULL,
    source drawdown.grant_source NOT NULL,
    priority smallint NOT NULL,
    amount numeric NOT NULL,
    remaining numeric NOT NULL,
    expires_at timestamp with time zone,
    valid_days integer,
    voided_at timestamp with time zone,
    reference text COLLATE pg_catalog."C",
    description text,
    package_code text,
    fingerprint bytea,
    rule_id uuid,
    top_up_id uuid,
    transfer_id uuid,
    CONSTRAINT only_open_grants_hold_credit CHECK (((status = 'open'::drawdown.grant_status) OR (remaining = (0)::numeric))),
    CONSTRAINT remainder_within_grant CHECK (((amount > (0)::numeric) AND ((remaining >= (0)::numeric) AND (remaining <= amount))))
)
WITH (fillfactor='50');
CREATE TABLE drawdown.holds (
    id uuid NOT NULL,
    wallet_id uuid NOT NULL,
    customer_key bigint NOT NULL,
    status drawdown.hold_status NOT NULL,
    amount numeric NOT NULL,
    portions jsonb NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    CONSTRAINT holds_amount_check CHECK ((amount >= (0)::numeric))
);
CREATE TABLE drawdown.idempotency_keys (
    scope text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    fingerprint bytea NOT NULL,
    result json NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE drawdown.interval_rules (
    id uuid NOT NULL,
    wallet_id uuid NOT NULL,
    customer_key bigint NOT NULL,
    code text NOT NULL COLLATE pg_catalog."C",
    "interval" drawdown.rule_interval NOT NULL,
    credits numeric,
    target_credits numeric,
    started_at timestamp with time zone NOT NULL,
    ends_at timestamp with time zone,
    funding drawdown.funding NOT NULL,
    catch_up drawdown.catch_up NOT NULL,
    expires_with_period boolean NOT NULL,
    rollover_max_credits numeric,
    served_until timestamp with time zone,
    next_period_at timestamp with time zone,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    CONSTRAINT interval_rules_check CHECK (((credits IS NULL) <> (target_credits IS NULL))),
    CONSTRAINT interval_rules_credits_check CHECK ((credits > (0)::numeric)),
    CONSTRAINT interval_rules_rollover_max_credits_check CHECK ((rollover_max_credits >= (0)::numeric)),
    CONSTRAINT interval_rules_target_credits_check CHECK ((target_credits > (0)::numeric))
);
CREATE SEQUENCE drawdown.invoice_arrivals
    START WITH 1
    INCREMENT BY 10000
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE drawdown.invoice_settlements (
    id uuid NOT NULL,
    invoice_id uuid NOT NULL,
    ordinal integer NOT NULL,
    settlement_type drawdown.settlement_type NOT NULL,
    customer_key bigint NOT NULL,
    created_at timestamp with time zone NOT NULL,
    amount_cents bigint NOT NULL,
    wallet_id uuid,
    first_sequence bigint,
    last_sequence bigint,
    reference text,
    CONSTRAINT invoice_settlements_amount_cents_check CHECK ((amount_cents <> 0)),
    CONSTRAINT invoice_settlements_check CHECK (((settlement_type = 'wallet_credit'::drawdown.settlement_type) = (wallet_id IS NOT NULL)))
);
CREATE TABLE drawdown.invoices (
    id uuid NOT NULL,
    customer_key bigint NOT NULL,
    arrival bigint NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    created_at timestamp with time zone NOT NULL,
    total_cents bigint NOT NULL,
    top_up_cents bigint DEFAULT 0 NOT NULL,
    prepaid_cents bigint DEFAULT 0 NOT NULL,
    payment_cents bigint DEFAULT 0 NOT NULL,
    credit_note_cents bigint DEFAULT 0 NOT NULL,
    invoice_type drawdown.invoice_type DEFAULT 'standard'::drawdown.invoice_type NOT NULL,
    status drawdown.invoice_status DEFAULT 'draft'::drawdown.invoice_status NOT NULL,
    invoice_number text NOT NULL COLLATE pg_catalog."C",
    currency text NOT NULL,
    wallet_verdicts text,
    period_end timestamp with time zone,
    finalize_at timestamp with time zone,
    finalized_at timestamp with time zone,
    voided_at timestamp with time zone,
    lines jsonb,
    CONSTRAINT settled_within_total CHECK (((LEAST(top_up_cents, prepaid_cents, payment_cents, credit_note_cents) >= 0) AND ((prepaid_cents + credit_note_cents) <= total_cents) AND (((prepaid_cents + credit_note_cents) + payment_cents) <= (total_cents + top_up_cents))))
)
WITH (fillfactor='45');
CREATE TABLE drawdown.job_attempts (
    id bigint NOT NULL,
    job_id text NOT NULL,
    worker text NOT NULL,
    run_id uuid,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    finished_at timestamp with time zone,
    error text
);
ALTER TABLE drawdown.job_attempts ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME drawdown.job_attempts_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE drawdown.ledger_entries (
    id uuid NOT NULL,
    wallet_id uuid NOT NULL,
    sequence bigint NOT NULL,
    "position" bigint NOT NULL,
    customer_key bigint NOT NULL,
    created_at timestamp with time zone NOT NULL,
    grant_id uuid NOT NULL,
    type drawdown.entry_type NOT NULL,
    reason drawdown.entry_reason NOT NULL,
    transaction_count bigint NOT NULL,
    consumed_total numeric NOT NULL,
    amount numeric NOT NULL,
    balance_before numeric NOT NULL,
    balance_after numeric NOT NULL,
    invoice_id uuid,
    hold_id uuid,
    transfer_id uuid,
    usage_event_id text,
    feature_id text,
    note text,
    actor text,
    CONSTRAINT entry_adds_up CHECK (((balance_after >= (0)::numeric) AND (balance_after =
CASE type
    WHEN 'PENDING'::drawdown.entry_type THEN balance_before
    ELSE (balance_before + amount)
END)))
);
ALTER TABLE drawdown.ledger_entries ALTER COLUMN "position" ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME drawdown.ledger_entries_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE drawdown.operator_actions (
    id bigint NOT NULL,
    acted_at timestamp with time zone DEFAULT now() NOT NULL,
    actor text NOT NULL,
    action text NOT NULL,
    subject text NOT NULL
);
ALTER TABLE drawdown.operator_actions ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME drawdown.operator_actions_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE drawdown.portal_tokens (
    digest bytea NOT NULL,
    customer_key bigint NOT NULL,
    api_key_id uuid NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE drawdown.pruned_tallies (
    job text NOT NULL,
    measure text NOT NULL,
    currency text,
    amount numeric NOT NULL
);
CREATE TABLE drawdown.refunds_needed (
    top_up_id uuid NOT NULL,
    payment_id text COLLATE pg_catalog."C",
    reason drawdown.refund_reason NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE drawdown.run_tallies (
    run_id uuid NOT NULL,
    measure text NOT NULL,
    currency text,
    amount numeric NOT NULL,
    recorded_at timestamp with time zone DEFAULT drawdown.business_now() NOT NULL
);
CREATE TABLE drawdown.run_totals (
    job text NOT NULL,
    status drawdown.run_status NOT NULL,
    runs bigint NOT NULL,
    duration_ms bigint NOT NULL,
    last_duration_ms bigint NOT NULL,
    last_finished_at timestamp with time zone NOT NULL
);
CREATE TABLE drawdown.schedules (
    job text NOT NULL,
    crontab text,
    timezone text,
    handled_until timestamp with time zone DEFAULT now() NOT NULL,
    paused boolean DEFAULT false NOT NULL
);
CREATE TABLE drawdown.schema_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE drawdown.served_periods (
    rule_id uuid NOT NULL,
    period_start timestamp with time zone NOT NULL,
    customer_key bigint NOT NULL
);
CREATE TABLE drawdown.top_up_attempts (
    id uuid NOT NULL,
    "position" bigint DEFAULT nextval('drawdown.top_up_positions'::regclass) NOT NULL,
    wallet_id uuid NOT NULL,
    customer_key bigint NOT NULL,
    created_at timestamp with time zone NOT NULL,
    status drawdown.attempt_status NOT NULL,
    trigger_source drawdown.attempt_trigger NOT NULL,
    funding_method drawdown.funding_method NOT NULL,
    amount numeric NOT NULL,
    charge_amount_cents bigint NOT NULL,
    charge_currency text,
    package_code text,
    payment_method_id text,
    balance_at_fire numeric NOT NULL,
    threshold_at_fire numeric,
    limit_at_fire_cents bigint,
    month_start timestamp with time zone,
    grant_id uuid,
    replay_of uuid,
    skip_reason drawdown.skip_reason,
    error_code text,
    error_message text,
    declined boolean DEFAULT false NOT NULL,
    succeeded_late boolean DEFAULT false NOT NULL,
    reported_overdue boolean DEFAULT false NOT NULL,
    ended_at timestamp with time zone,
    ended_position bigint,
    CONSTRAINT a_failure_has_a_reason CHECK (((status <> 'failed'::drawdown.attempt_status) OR (error_code IS NOT NULL))),
    CONSTRAINT a_top_up_has_a_grant CHECK (((grant_id IS NULL) = ((status = 'skipped'::drawdown.attempt_status) OR (replay_of IS NOT NULL)))),
    CONSTRAINT bought_credit_has_a_price CHECK (((status = 'skipped'::drawdown.attempt_status) OR (funding_method = 'free'::drawdown.funding_method) OR ((charge_amount_cents > 0) AND (charge_currency IS NOT NULL)))),
    CONSTRAINT top_up_attempts_amount_check CHECK ((amount >= (0)::numeric)),
    CONSTRAINT top_up_attempts_charge_amount_cents_check CHECK ((charge_amount_cents >= 0)),
    CONSTRAINT top_up_attempts_check CHECK (((status = 'skipped'::drawdown.attempt_status) = (skip_reason IS NOT NULL))),
    CONSTRAINT top_up_attempts_check1 CHECK (((trigger_source = 'sweeper_replay'::drawdown.attempt_trigger) = (replay_of IS NOT NULL)))
);
CREATE TABLE drawdown.top_up_lines (
    grant_id uuid NOT NULL,
    customer_key bigint NOT NULL,
    currency text NOT NULL,
    amount_cents bigint NOT NULL,
    invoice_id uuid,
    created_at timestamp with time zone NOT NULL,
    CONSTRAINT top_up_lines_amount_cents_check CHECK ((amount_cents > 0))
);
CREATE VIEW drawdown.unblocked_drafts AS
 SELECT d.customer_key,
    d.issued_at,
    d.arrival,
    d.invoice_id,
    d.finalize_at,
    d.ctid AS row_id
   FROM drawdown.draft_invoices d
  WHERE ((NOT (EXISTS ( SELECT
           FROM drawdown.draft_invoices
          WHERE (draft_invoices.set_aside_at IS NOT NULL)))) OR (NOT (EXISTS ( SELECT
           FROM drawdown.draft_invoices aside
          WHERE ((aside.set_aside_at IS NOT NULL) AND (aside.customer_key = d.customer_key) AND (ROW(aside.issued_at, aside.arrival) <= ROW(d.issued_at, d.arrival)))))));
CREATE TABLE drawdown.wallet_wakeups (
    wallet_id uuid NOT NULL,
    customer_key bigint NOT NULL,
    woken_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE drawdown.wallets (
    id uuid NOT NULL,
    customer_key bigint NOT NULL,
    ordinal integer NOT NULL,
    status drawdown.wallet_status DEFAULT 'active'::drawdown.wallet_status NOT NULL,
    priority smallint NOT NULL,
    code text COLLATE pg_catalog."C",
    name text,
    currency text NOT NULL,
    rate_amount numeric NOT NULL,
    applies_to text[],
    expiration_at timestamp with time zone,
    low_balance_credits numeric,
    wake_at_or_below numeric,
    fingerprint bytea,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    terminated_at timestamp with time zone,
    CONSTRAINT wallets_check CHECK (((status = 'terminated'::drawdown.wallet_status) = (terminated_at IS NOT NULL))),
    CONSTRAINT wallets_low_balance_credits_check CHECK ((low_balance_credits >= (0)::numeric)),
    CONSTRAINT wallets_ordinal_check CHECK ((ordinal > 0)),
    CONSTRAINT wallets_priority_check CHECK (((priority >= 1) AND (priority <= 50))),
    CONSTRAINT wallets_rate_amount_check CHECK ((rate_amount > (0)::numeric))
);
CREATE TABLE drawdown.webhook_endpoints (
    id uuid NOT NULL,
    url text NOT NULL,
    secret text NOT NULL,
    event_types text[] NOT NULL,
    "position" bigint NOT NULL,
    lease uuid,
    leased_until timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    disabled_at timestamp with time zone
);
CREATE TABLE drawdown.webhook_failures (
    endpoint_id uuid NOT NULL,
    "position" bigint NOT NULL,
    attempts integer NOT NULL,
    retry_at timestamp with time zone,
    failed_at timestamp with time zone DEFAULT now() NOT NULL,
    error text NOT NULL
);
INSERT INTO apalis._sqlx_migrations VALUES
	(20220530084123, 'jobs workers', '2026-12-20 05:39:23.332813+00', true, '\xd0839c6f57a379769dc27ccd581feb3d2709239c8f138e05271c9e3c760c4517a78a4d8912ab3d63b074b28d15ec74e9', 6464021),
	(20220709210445, 'add job fn', '2026-12-20 05:39:23.339895+00', true, '\x14f906e53a627f1b27996e74e8e69dbc29ee70519e7af4f0032a27c75ed706a34af8bafecc8f8572855f314cbc5a7ba9', 1079263),
	(20230330210841, 'replace add job fn', '2026-12-20 05:39:23.341142+00', true, '\xd9b6e57e6de60db1647e2447cf36bf0eafbec266f1d482bd196affc97617efbc4c07bad826706c7b3a0b3960cf9f727b', 3444457),
	(20230408110421, 'drop old push job', '2026-12-20 05:39:23.344745+00', true, '\x3656a91fe9c652ca23df775a601409a9252357f47088d6bcf2025fda2dd67e50c99ad94d1d2ca569c91c343189c58e33', 400228),
	(20230408234928, 'add get jobs fn ', '2026-12-20 05:39:23.345239+00', true, '\x176c3acaf1097ff45da76d4c746af766640027b6721a056b3fc3fcc4ab8192344920b4415e8dae46f5136ee223ed5f6b', 357496),
	(20240225141841, 'replace add job fn remove jid', '2026-12-20 05:39:23.34569+00', true, '\xc53560b7a312915d696ed6c7e18bda478d9bf1278c4d59e3c53b47c45d8a903f089c728a5ff2e131cd5b629cdfe7d4cb', 1015498),
	(20250210092135, 'include failed in get jobs', '2026-12-20 05:39:23.346818+00', true, '\x810786bd8f1007bf523bec8ed9de0a9ae789e634e5434a1a5cc9c1b766bd758b4d37912ef390dcf95e8de23910eeef55', 322388),
	(20250223193249, 'fix get jobs conditional', '2026-12-20 05:39:23.347201+00', true, '\xcfda3f3d62b4122b6321af0e45ba162fd3ad5d07f95e4eefe858600551167e31454ebd57d45b62e880336fcfef3ef2a7', 261092),
	(20250307001101, 'add job priority', '2026-12-20 05:39:23.347523+00', true, '\xb5d318f2da5e909d66db190f58b76ae52f6808733d2a88d180555430d28518fee783fb0ff1e1c37ed1dc79627abd9694', 627807),
	(20250404160441, 'cleanup old push jobs fn', '2026-12-20 05:39:23.348236+00', true, '\x962242ef0971de54905cafbdefe26a3c1f32c1c52ef13b6937c2920445b1ce97cd2dcf7db9c293becc95dc55412e7a15', 361674),
	(20250722071207, 'improve notify', '2026-12-20 05:39:23.348969+00', true, '\xb3a1f712f8fbdfe38004134d8f55e49857b764f3277f38dd9d13299d5e0afbc895005b62fa0355b8a0d8595a38be6db7', 485276),
	(20251018164839, 'update result', '2026-12-20 05:39:23.34952+00', true, '\xe4e3d1efc77746e4db164b49017c90785613b35520da84f9a5a3f8981d60420d9dec3c94af9e8632ab711ffac7c1e199', 3080298),
	(20251018164912, 'add metadata', '2026-12-20 05:39:23.35283+00', true, '\x803a4510201392a36e20ef81c9b05230ffa734a292c875f87ea65bc73944642b1d260a38741c4bdb88c0096338c152c0', 403602),
	(20251018165007, 'move to bytes', '2026-12-20 05:39:23.353313+00', true, '\xdcbb8181c56cc4b9511ddc940f81f5bb9420436d0f4edf1bc9978011324e6b8d5437c50830b8651e2168608d04977272', 2763108),
	(20251018165033, 'add started at', '2026-12-20 05:39:23.356291+00', true, '\x21b1264f3881a4cf4fb209ff2cc75c21946441691745d7cbc9ab1dd812a1e1c08648e47ea8b4de060784da581dab2246', 401917),
	(20251018165056, 'queue jobs', '2026-12-20 05:39:23.356756+00', true, '\xdd02b7e9c23a7da0f71bff73b469c51b7305d1830e7f4bd6de083c11315e8492801e242755d9981381760a5ace6d8fe7', 368381),
	(20251018165121, 'notify run at', '2026-12-20 05:39:23.357187+00', true, '\xa99e6c60687ec15c1bf8132763db63a0d9d18e1ee814527254fc95ee733e65bdf2f0ae64ca86cae0d1f232654d189fda', 392373),
	(20251225090252, 'include primary keys', '2026-12-20 05:39:23.357644+00', true, '\xfd9f16bd772c5682ecb3f6b0a21efed5581a85316770ab8d620b38346e9319ae239ef784e8eb46735d6be735e7b3b5be', 816353),
	(20260508093314, 'idempotency key', '2026-12-20 05:39:23.358541+00', true, '\xf2686534e1abbba2fcde715c1ca724e7937a4e1f49d6a9a462ed4f1c2e8b83518f4f78868a111d6451afba770207c2d0', 713591),
	(20260605000000, 'confine generate ulid to apalis', '2026-12-20 05:39:23.35933+00', true, '\xc56dbd61156387934579af19b51ba95bd0cbe203f9528f0cd619c191730788858eca89044a7aa0622d308b9a3028e2c5', 1114204),
	(20260824233636, 'streamline indices', '2026-12-20 05:39:23.360545+00', true, '\x09c57f5bd9cce210564e8b12da0520289290ad729ef4205cdd55bd2a60ac85f889df8c23b20a4a01d959f0c8b5775a6d', 1737752),
	(20260826101335, 'metadata hstore', '2026-12-20 05:39:23.362441+00', true, '\xcc38c9e6fd38157b443f6dd584e322405d49dedfd3a60867604102078a99320f97279e6c244cb87f84152ab9be7d41be', 6881131),
	(20260902075949, 'remove pl in get jobs', '2026-12-20 05:39:23.36958+00', true, '\x0dc0483d69bf530508d451bec9346f7d14be68c37308b130910462d130cab0827eb2825d20072105c83ae3a66ed82c6b', 602628);
INSERT INTO apalis.jobs VALUES
	('\x7b7d', '01MA8ZCKGCWZ767B1ABGT19A19', 'drawdown::verify_ledger', 'Failed', 1, 1, '2026-12-20 05:39:27.880799+00', NULL, NULL, NULL, '2026-12-20 05:39:27.933376+00', 0, NULL, NULL),
	('\x7b22637573746f6d65725f6964223a2274696465706f6f6c227d', '01MA8ZCNFAKPEC19X656RE0Y45', 'drawdown::finalize_invoices', 'Pending', 0, 6, '2026-12-20 05:39:29.89527+00', NULL, NULL, NULL, NULL, 0, NULL, NULL),
	('\x7b22637573746f6d65725f6964223a22696e766f696365642d6c696e65227d', '01MA8ZCNG1TJJ3755FQ0QA29PF', 'drawdown::finalize_invoices', 'Pending', 0, 6, '2026-12-20 05:39:29.919387+00', NULL, NULL, NULL, NULL, 0, NULL, NULL),
	('\x7b7d', '01MA8ZCNH2BQX2DSFRKZXQ0MP0', 'drawdown::sweep_top_ups', 'Killed', 0, 6, '2026-12-20 05:39:29.951008+00', NULL, NULL, NULL, '2026-12-20 05:39:30.058791+00', 0, NULL, NULL);
INSERT INTO drawdown.api_keys VALUES
	('01a291f6-3d1a-760f-8d94-d117f259fab3', '\xd85eeec1c2d2fc0f13377cd209d677ec8b6656dc9ef6c2351de87493ff19c40d', 'billing', 'dd_key_3301e2', false, '2026-12-20 05:39:23.54681+00', NULL),
	('01a291f6-3d3c-770a-b090-7fc61050f291', '\x99845dd20db2bf1c13fa2d076f37b3f452b34c8ba0b2c5f8c7714efddacc7c28', 'reports', 'dd_key_85ac83', true, '2026-12-20 05:39:23.580634+00', NULL),
	('01a291f6-3d5d-70f5-a363-62b9e0617232', '\x8ddef12983296cc17bb4a62516740448a02d0fc937481a266f5565577e8a4085', 'retired', 'dd_key_75530a', false, '2026-12-20 05:39:23.612986+00', '2026-12-20 05:39:23.642828+00');
INSERT INTO drawdown.auto_top_up_rules VALUES
	('01a291f6-406a-77c0-8e40-1f88a575457b', 3, true, 'amount', 1000, 2000, NULL, NULL, 5000, 'paid', 2, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f8ae01a9aa0', 5, true, 'target', 1000, NULL, 4500, NULL, NULL, 'paid', 3, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f8c1610c20b', 7, true, 'amount', 1000, 2000, NULL, NULL, NULL, 'paid', 4, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f8d2c4fb036', 8, true, 'amount', 1000, 2500, NULL, NULL, NULL, 'paid', 5, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f8ee0034ced', 9, true, 'amount', 1000, 2000, NULL, NULL, NULL, 'paid', 6, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f8f0c728c18', 10, true, 'amount', 1000, 2000, NULL, NULL, NULL, 'paid', 7, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f85e5e26148', 1, false, 'amount', 10, 1000, NULL, NULL, NULL, 'free', 8, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f879ba5ab8f', 2, false, 'package', 100, NULL, NULL, 'starter', NULL, 'paid', 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-497f-71a1-b747-1fef9ebe6d33', 18, false, 'amount', 100, 500, NULL, NULL, 2000, 'paid', 14, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-496d-74c8-a248-22d01db2648a', 18, false, 'amount', 100, 2000, NULL, NULL, NULL, 'paid', 19, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f862fa2a632', 2, false, 'amount', 100, 2000, NULL, NULL, 10000, 'paid', 41, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00');
INSERT INTO drawdown.charge_breaker VALUES
	(true, NULL);
INSERT INTO drawdown.charges VALUES
	('01a291f6-5532-70e6-90ca-e71241284520', 'drawdown-01a291f6-5532-70e6-90ca-e71241284520', 'amount=1400&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-5532-70e6-90ca-e71241284520&customer=cus_paid&payment_method=pm_visa&confirm=true&off_session=true', 'cus_paid', '2026-12-20 05:39:29.711761+00', true, 1, '2027-02-02 12:00:02+00', 'pi_10', false, 0, NULL),
	('01a291f6-4866-719c-9fb6-5666c650d477', 'drawdown-01a291f6-4866-719c-9fb6-5666c650d477', 'amount=900&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-4866-719c-9fb6-5666c650d477&customer=cus_paid&payment_method=pm_visa&confirm=true&off_session=true', 'cus_paid', '2026-12-20 05:39:26.421465+00', true, 1, '2026-12-01 00:00:00+00', 'pi_1', false, 0, NULL),
	('01a291f6-5214-759f-8730-eead97a8bca7', 'drawdown-01a291f6-5214-759f-8730-eead97a8bca7', 'amount=3500&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-5214-759f-8730-eead97a8bca7&customer=cus_lost_request&payment_method=pm_visa&confirm=true&off_session=true', 'cus_lost_request', '2026-12-20 05:39:28.894182+00', true, 1, '2027-02-02 12:00:02+00', NULL, false, 0, '2027-02-02 12:10:02+00'),
	('01a291f6-48d1-7750-9e2a-b22df503c514', 'drawdown-01a291f6-48d1-7750-9e2a-b22df503c514', 'amount=1100&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-48d1-7750-9e2a-b22df503c514&customer=cus_paid&payment_method=pm_visa&confirm=true&off_session=true', 'cus_paid', '2026-12-20 05:39:26.527177+00', true, 1, '2026-12-01 00:00:00+00', 'pi_2', false, 0, NULL),
	('01a291f6-4b14-776d-b960-a1b49b1cd030', 'drawdown-01a291f6-4b14-776d-b960-a1b49b1cd030', 'amount=1200&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-4b14-776d-b960-a1b49b1cd030&customer=cus_paid&payment_method=pm_visa&confirm=true&off_session=true', 'cus_paid', '2026-12-20 05:39:27.113628+00', true, 1, '2026-12-01 00:00:00+00', 'pi_3', false, 0, NULL),
	('01a291f6-4c88-701c-a096-03e203e9a030', 'drawdown-01a291f6-4c88-701c-a096-03e203e9a030', 'amount=3000&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-4c88-701c-a096-03e203e9a030&customer=cus_paid&payment_method=pm_visa&confirm=true&off_session=true', 'cus_paid', '2026-12-20 05:39:27.485654+00', true, 1, '2027-01-01 09:00:00+00', 'pi_4', false, 0, NULL),
	('01a291f6-4eed-76f4-84a6-1adf4f4ad886', 'drawdown-01a291f6-4eed-76f4-84a6-1adf4f4ad886', 'amount=3000&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-4eed-76f4-84a6-1adf4f4ad886&customer=cus_paid&payment_method=pm_visa&confirm=true&off_session=true', 'cus_paid', '2026-12-20 05:39:28.087351+00', true, 1, '2027-02-02 12:00:00+00', 'pi_5', false, 0, NULL),
	('01a291f6-5278-7600-8377-04e0d2371c00', 'drawdown-01a291f6-5278-7600-8377-04e0d2371c00', 'amount=4500&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-5278-7600-8377-04e0d2371c00&customer=cus_processing&payment_method=pm_processing&confirm=true&off_session=true', 'cus_processing', '2026-12-20 05:39:28.990527+00', true, 1, '2027-02-02 12:00:02+00', 'pi_7', false, 0, '2027-02-02 12:10:02+00'),
	('01a291f6-51b1-747e-85e9-96d277bc5d3c', 'drawdown-01a291f6-51b1-747e-85e9-96d277bc5d3c', 'amount=2000&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-51b1-747e-85e9-96d277bc5d3c&customer=cus_lost_reply&payment_method=pm_visa&confirm=true&off_session=true', 'cus_lost_reply', '2026-12-20 05:39:28.793361+00', true, 1, '2027-02-02 12:00:02+00', NULL, false, 0, '2027-02-02 12:10:02+00'),
	('01a291f6-52ce-7428-a5e3-048405ccdf19', 'drawdown-01a291f6-52ce-7428-a5e3-048405ccdf19', 'amount=5500&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-52ce-7428-a5e3-048405ccdf19&customer=cus_form', 'cus_form', '2026-12-20 05:39:29.086492+00', true, 1, '2027-02-02 12:00:02+00', 'pi_8', true, 0, '2027-02-02 12:10:02+00'),
	('01a291f6-555a-7323-92ae-33930cf4a0f0', 'drawdown-01a291f6-555a-7323-92ae-33930cf4a0f0', 'amount=900&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-555a-7323-92ae-33930cf4a0f0&customer=cus_paid&payment_method=pm_visa&confirm=true&off_session=true', 'cus_paid', '2026-12-20 05:39:29.744124+00', true, 1, '2027-02-02 12:00:02+00', 'pi_11', false, 0, NULL),
	('01a291f6-5335-729f-9971-78111ca575e4', 'drawdown-01a291f6-5335-729f-9971-78111ca575e4', 'amount=2000&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-5335-729f-9971-78111ca575e4&customer=cus_declined&payment_method=pm_declined&confirm=true&off_session=true', 'cus_declined', '2026-12-20 05:39:29.179482+00', true, 1, '2027-02-02 12:00:02+00', 'pi_9', false, 0, NULL),
	('01a291f6-5576-73a0-b875-6807c5dd7041', 'drawdown-01a291f6-5576-73a0-b875-6807c5dd7041', 'amount=9500&currency=usd&description=Credit+top-up&metadata%5Btop_up_id%5D=01a291f6-5576-73a0-b875-6807c5dd7041&customer=cus_paid&payment_method=pm_visa&confirm=true&off_session=true', 'cus_paid', '2026-12-20 05:39:29.780159+00', true, 1, '2027-02-02 12:00:02+00', 'pi_12', false, 0, NULL);
INSERT INTO drawdown.clock VALUES
	(true, true, '2027-02-02 12:00:02+00');
INSERT INTO drawdown.credit_currencies VALUES
	('tokens', 'Tokens', 0.01, 'USD'),
	('minutes', 'Minutes', 0.05, 'EUR');
INSERT INTO drawdown.credit_packages VALUES
	('01a291f6-4035-74f4-a359-8f9aba811884', 'starter', 'Starter', 'tokens', 1000, 900, 'USD', 90, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-4035-74f4-a359-8f9b9f953687', 'hundred', NULL, 'USD', 100, 9500, 'USD', NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-4967-738f-b478-42222106bbc7', 'hour', NULL, 'minutes', 60, 250, 'EUR', 30, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00');
INSERT INTO drawdown.customers OVERRIDING SYSTEM VALUE VALUES
	(1, 'tidepool', 'Tidepool Analytics LLC', 'America/Los_Angeles', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(2, 'card-paid', NULL, 'UTC', 'charge_automatically', 'cus_paid', 'pm_visa', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(3, 'card-lost-reply', NULL, 'UTC', 'charge_automatically', 'cus_lost_reply', 'pm_visa', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(4, 'card-lost-request', NULL, 'UTC', 'charge_automatically', 'cus_lost_request', 'pm_visa', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(5, 'card-processing', NULL, 'UTC', 'charge_automatically', 'cus_processing', 'pm_processing', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(6, 'card-form', NULL, 'UTC', 'charge_automatically', 'cus_form', 'pm_visa', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(7, 'card-declined', NULL, 'UTC', 'charge_automatically', 'cus_declined', 'pm_declined', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(8, 'card-woken', NULL, 'UTC', 'charge_automatically', 'cus_woken', 'pm_visa', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(9, 'invoiced', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(10, 'invoiced-ended', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(11, 'invoiced-line', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(12, 'set-aside', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(13, 'grace-grant', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(14, 'grace-wallet', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(15, 'grace-rollover', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(16, 'grace-draft', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(17, 'acme', NULL, 'UTC', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(18, 'halden', 'Halden Logistik GmbH', 'Europe/Berlin', 'send_invoice', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	(20, 'no-wallet', NULL, 'UTC', 'send_invoice', NULL, NULL, '2027-01-01 09:00:00+00', '2027-01-01 09:00:00+00');
INSERT INTO drawdown.draft_invoices VALUES
	(12, '2027-02-02 12:00:00+00', 80001, '01a291f6-4fc9-7050-adcb-f45cedf168ae', NULL, false, NULL, NULL),
	(12, '2027-02-02 12:00:00+00', 70001, '01a291f6-4f91-7032-8eb0-a27241e19bb1', NULL, false, '2027-02-02 12:00:00+00', 'database: new row for relation "invoice_settlements" violates check constraint "unlucky"'),
	(1, '2027-02-01 00:00:00+00', 110001, '01a291f6-55c3-7731-b8fb-583732e12a43', NULL, false, NULL, NULL),
	(1, '2027-02-02 00:00:00+00', 110002, '01a291f6-55c3-7731-b8fb-58385d9e5c40', '2027-02-05 00:00:00+00', false, NULL, NULL),
	(16, '2027-02-02 12:00:02+00', 110003, '01a291f6-55c3-7731-b8fb-5839dfc7f4f7', NULL, false, NULL, NULL),
	(11, '2027-02-02 12:00:02+00', 110004, '01a291f6-55c3-7731-b8fb-583a0c4def46', NULL, false, NULL, NULL);
INSERT INTO drawdown.event_batches VALUES
	('01a291f6-3e74-76aa-b9bc-238d03717438', 1, 1, '2026-12-20 05:39:23.883777+00'),
	('01a291f6-3ed2-70df-93e2-2d9794562a1a', 1, 2, '2026-12-20 05:39:23.981876+00'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 19, 3, '2026-12-20 05:39:24.380631+00'),
	('01a291f6-4147-7449-afd7-eb1979df73fe', 1, 22, '2026-12-20 05:39:24.598873+00'),
	('01a291f6-4179-74fc-b3d2-2e618b09317b', 1, 23, '2026-12-20 05:39:24.653367+00'),
	('01a291f6-41ad-7694-9568-9e56d7208d82', 1, 24, '2026-12-20 05:39:24.704081+00'),
	('01a291f6-41e1-7679-aa0c-b38c783ec37a', 1, 25, '2026-12-20 05:39:24.754555+00'),
	('01a291f6-422b-746c-9759-f6ce91809440', 1, 26, '2026-12-20 05:39:24.830503+00'),
	('01a291f6-4270-70ef-b835-d4e7d0ecf94d', 1, 27, '2026-12-20 05:39:24.894537+00'),
	('01a291f6-42b2-746a-926e-35acad7f9f95', 1, 28, '2026-12-20 05:39:24.962096+00'),
	('01a291f6-42e4-71b5-a3ba-68038502ca19', 1, 29, '2026-12-20 05:39:25.013145+00'),
	('01a291f6-4320-73a1-8d7e-98f2429bfa6e', 1, 30, '2026-12-20 05:39:25.077965+00'),
	('01a291f6-4355-701a-a042-a021bd81e554', 1, 31, '2026-12-20 05:39:25.130359+00'),
	('01a291f6-4498-70b4-bb08-fa267b4fd190', 1, 32, '2026-12-20 05:39:25.455498+00'),
	('01a291f6-46b7-76d2-98e1-4b316f3f4541', 1, 33, '2026-12-20 05:39:25.993875+00'),
	('01a291f6-4700-7654-9428-e69ebb8f9f9d', 1, 34, '2026-12-20 05:39:26.069136+00'),
	('01a291f6-476b-73cd-8712-96abaf5d15eb', 1, 35, '2026-12-20 05:39:26.168782+00'),
	('01a291f6-4894-7197-8fef-fe0c5768cc4e', 1, 36, '2026-12-20 05:39:26.459213+00'),
	('01a291f6-48ff-7661-8d03-2fbef0c62556', 1, 37, '2026-12-20 05:39:26.569862+00'),
	('01a291f6-496f-77eb-b3e9-2b23548d7633', 1, 38, '2026-12-20 05:39:26.699076+00'),
	('01a291f6-4981-747b-a57c-53c0acdef9c4', 1, 39, '2026-12-20 05:39:26.712424+00'),
	('01a291f6-498b-7608-bc06-d93375eda421', 1, 40, '2026-12-20 05:39:26.727023+00'),
	('01a291f6-499a-760c-ac82-c9c5f70f0445', 1, 41, '2026-12-20 05:39:26.742268+00'),
	('01a291f6-49a3-749b-b9cf-58a6b56af1e2', 1, 42, '2026-12-20 05:39:26.752042+00'),
	('01a291f6-49ba-7720-945e-9facc0a39e15', 1, 43, '2026-12-20 05:39:26.769814+00'),
	('01a291f6-49c4-763f-a3ee-8e1a95235fd4', 1, 44, '2026-12-20 05:39:26.787463+00'),
	('01a291f6-4a85-7705-b0ef-4795e7e0a9d3', 1, 45, '2026-12-20 05:39:26.980262+00'),
	('01a291f6-4a9d-7055-92a5-bf8186103ff7', 1, 46, '2026-12-20 05:39:26.99739+00'),
	('01a291f6-4ac7-7716-9e73-e63c14103b5b', 2, 47, '2026-12-20 05:39:27.043603+00'),
	('01a291f6-4adc-73d8-82f3-7c40c146b335', 1, 49, '2026-12-20 05:39:27.066759+00'),
	('01a291f6-4ae8-775c-810b-5df6b30058fa', 1, 50, '2026-12-20 05:39:27.077817+00'),
	('01a291f6-4b28-7482-aafe-eea3b244156a', 1, 51, '2026-12-20 05:39:27.139437+00'),
	('01a291f6-4c1a-71b1-8f50-5f42613321f7', 1, 52, '2026-12-20 05:39:27.375804+00'),
	('01a291f6-4c39-7229-90a4-ec8ee5c8d6c0', 1, 53, '2026-12-20 05:39:27.405055+00'),
	('01a291f6-4ca0-747a-8fa5-d99ce8b8eb29', 1, 54, '2026-12-20 05:39:27.512239+00'),
	('01a291f6-4cad-734c-830c-1625b850cd2b', 1, 55, '2026-12-20 05:39:27.52853+00'),
	('01a291f6-4d41-758c-89ac-04c2bb2de02c', 4, 56, '2026-12-20 05:39:27.664432+00'),
	('01a291f6-4d59-73c2-8aef-e6bbccd82ebf', 1, 60, '2026-12-20 05:39:27.698029+00'),
	('01a291f6-4e3b-74a7-8765-3f8e8f397be8', 1, 61, '2026-12-20 05:39:27.929408+00'),
	('01a291f6-4e3c-7396-b934-4457f7e0e05a', 1, 62, '2026-12-20 05:39:27.931699+00'),
	('01a291f6-4e3f-74f4-9a38-2d688780899a', 1, 63, '2026-12-20 05:39:27.933376+00'),
	('01a291f6-4f1e-7365-b8ba-e9f795ceb68b', 1, 64, '2026-12-20 05:39:28.131579+00'),
	('01a291f6-4f2e-73aa-b6c4-608048805e94', 1, 65, '2026-12-20 05:39:28.169148+00'),
	('01a291f6-4f6a-7334-b9a2-e7cdaaa4474b', 1, 66, '2026-12-20 05:39:28.225488+00'),
	('01a291f6-503d-76c0-9b9d-457c082245cd', 1, 67, '2026-12-20 05:39:28.43853+00'),
	('01a291f6-50cf-71f4-814e-a4d9655d2d57', 1, 68, '2026-12-20 05:39:28.584442+00'),
	('01a291f6-51dc-70d0-a44f-9726fc9f9163', 1, 69, '2026-12-20 05:39:28.851476+00'),
	('01a291f6-5299-7070-a84a-9cffc49b2dfc', 1, 70, '2026-12-20 05:39:29.042272+00'),
	('01a291f6-534d-76b4-95fa-f97986cf4f3a', 1, 71, '2026-12-20 05:39:29.222355+00'),
	('01a291f6-535a-74ff-b1dc-8161a09c3a08', 1, 72, '2026-12-20 05:39:29.237402+00'),
	('01a291f6-53e7-741b-b0e6-d82e65f933a2', 1, 73, '2026-12-20 05:39:29.347438+00'),
	('01a291f6-53f5-73bc-90d7-ab32218e4541', 1, 74, '2026-12-20 05:39:29.388942+00'),
	('01a291f6-544c-72c6-896f-44dfae4d974c', 1, 75, '2026-12-20 05:39:29.451545+00'),
	('01a291f6-5455-7066-90d6-972c722aaad5', 1, 76, '2026-12-20 05:39:29.489683+00'),
	('01a291f6-548d-75bf-97f7-532136b84109', 1, 77, '2026-12-20 05:39:29.534038+00'),
	('01a291f6-54c4-707c-ae34-c2ad4e2b3316', 1, 78, '2026-12-20 05:39:29.59108+00'),
	('01a291f6-54d6-758c-b5f2-d58873902359', 1, 79, '2026-12-20 05:39:29.59108+00'),
	('01a291f6-54dd-7597-a87a-5eb56cfebfb3', 1, 80, '2026-12-20 05:39:29.59108+00'),
	('01a291f6-5545-734e-ac01-1ae11dfff599', 1, 81, '2026-12-20 05:39:29.726143+00'),
	('01a291f6-556a-7483-9f7f-37600759109f', 1, 82, '2026-12-20 05:39:29.765278+00'),
	('01a291f6-5584-779f-84d6-50855916b9a1', 1, 83, '2026-12-20 05:39:29.789992+00');
INSERT INTO drawdown.event_feed VALUES
	(true, 83);
INSERT INTO drawdown.events VALUES
	('01a291f6-3e74-76aa-b9bc-238d03717438', 0, '01a291f6-3e74-76aa-b9bc-238e22fe2617', NULL, '2026-12-01 00:00:00+00', 'run.finished', '{"id":"01a291f6-3e50-723c-b220-c9e35b5257a5","job":"verify_ledger","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":null,"started_at":"2026-12-20T05:39:23.859086Z","finished_at":"2026-12-20T05:39:23.883777Z","duration_ms":24,"counts":{"checks":15,"faults":0},"amounts":{},"error":null}'),
	('01a291f6-3ed2-70df-93e2-2d9794562a1a', 0, '01a291f6-3ed2-70df-93e2-2d9810cd24cb', NULL, '2026-12-01 00:00:00+00', 'run.finished', '{"id":"01a291f6-3eb4-739b-849b-7baf4c6e7ebf","job":"prune_history","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":null,"started_at":"2026-12-20T05:39:23.959681Z","finished_at":"2026-12-20T05:39:23.981876Z","duration_ms":22,"counts":{"events_pruned":0,"jobs_pruned":1,"runs_pruned":1},"amounts":{},"error":null}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 0, '01a291f6-406e-70c2-9f67-d180f71ceed7', 1, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f83cb66b029","customer_id":"tidepool","code":"main","status":"active","currency":"USD","credits_balance":"200"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 1, '01a291f6-406e-70c2-9f67-d183e61cc85d', 1, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f84ddb2b8af","customer_id":"tidepool","code":"promo","status":"active","currency":"USD","credits_balance":"10340"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 2, '01a291f6-406e-70c2-9f67-d186a4c76be2', 1, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f85e5e26148","customer_id":"tidepool","code":"yen","status":"active","currency":"JPY","credits_balance":"300"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 3, '01a291f6-406e-70c2-9f67-d1877a9ea239', 2, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","customer_id":"card-paid","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 4, '01a291f6-406e-70c2-9f67-d188af5c368f', 2, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f879ba5ab8f","customer_id":"card-paid","code":"ai","status":"active","currency":"tokens","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 5, '01a291f6-406e-70c2-9f67-d189c02221a9', 3, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f88a575457b","customer_id":"card-lost-reply","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 6, '01a291f6-406e-70c2-9f67-d18a8720da04', 4, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f893bab8c2c","customer_id":"card-lost-request","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 7, '01a291f6-406e-70c2-9f67-d18b7f16e13d', 5, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f8ae01a9aa0","customer_id":"card-processing","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 8, '01a291f6-406e-70c2-9f67-d18c06ce9ff6', 6, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f8b7c1b62ec","customer_id":"card-form","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 9, '01a291f6-406e-70c2-9f67-d18d91d5b9e1', 7, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f8c1610c20b","customer_id":"card-declined","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 10, '01a291f6-406e-70c2-9f67-d1901819d63d', 8, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f8d2c4fb036","customer_id":"card-woken","code":"main","status":"active","currency":"USD","credits_balance":"50"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 11, '01a291f6-406e-70c2-9f67-d193ae351662', 9, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f8ee0034ced","customer_id":"invoiced","code":"main","status":"active","currency":"USD","credits_balance":"5"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 12, '01a291f6-406e-70c2-9f67-d19440955100', 10, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f8f0c728c18","customer_id":"invoiced-ended","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 13, '01a291f6-406e-70c2-9f67-d197cb042093', 11, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f90d01e8faa","customer_id":"invoiced-line","code":"main","status":"active","currency":"USD","credits_balance":"100"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 14, '01a291f6-406e-70c2-9f67-d19acba65ed9', 12, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f918842c463","customer_id":"set-aside","code":"main","status":"active","currency":"USD","credits_balance":"100"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 15, '01a291f6-406e-70c2-9f67-d19de4d1b19d', 13, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f9263336dee","customer_id":"grace-grant","code":"main","status":"active","currency":"USD","credits_balance":"30"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 16, '01a291f6-406e-70c2-9f67-d1a01134fb8c', 14, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f935f2adbde","customer_id":"grace-wallet","code":"main","status":"active","currency":"USD","credits_balance":"100"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 17, '01a291f6-406e-70c2-9f67-d1a1859e0ef6', 15, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f94fccfcb39","customer_id":"grace-rollover","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-406e-70c2-9f67-d17db4d622e1', 18, '01a291f6-406e-70c2-9f67-d1a214e0eb09', 16, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f954ecc232d","customer_id":"grace-draft","code":"main","status":"active","currency":"USD","credits_balance":"0"}'),
	('01a291f6-4147-7449-afd7-eb1979df73fe', 0, '01a291f6-4147-7449-afd7-eb1ca43c14bb', 17, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","code":"main","status":"active","currency":"USD","credits_balance":"500"}'),
	('01a291f6-4179-74fc-b3d2-2e618b09317b', 0, '01a291f6-4179-74fc-b3d2-2e64a5f2307b', 17, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","code":"team","status":"active","currency":"USD","credits_balance":"10"}'),
	('01a291f6-41ad-7694-9568-9e56d7208d82', 0, '01a291f6-41ad-7694-9568-9e57dd298c11', 17, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-41aa-74aa-bd5c-8fd28ecb7b90","customer_id":"acme","code":null,"status":"active","currency":"KWD","credits_balance":"0"}'),
	('01a291f6-41e1-7679-aa0c-b38c783ec37a', 0, '01a291f6-41e1-7679-aa0c-b38fb68a4df8', 17, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-41dd-774c-a67b-5eac1fd6ce25","customer_id":"acme","code":"old","status":"active","currency":"USD","credits_balance":"7"}'),
	('01a291f6-422b-746c-9759-f6ce91809440', 0, '01a291f6-422b-746c-9759-f6d190267299', 1, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-4228-733e-aac7-ce42d4979c43","customer_id":"tidepool","code":"euro","status":"active","currency":"EUR","credits_balance":"9"}'),
	('01a291f6-4270-70ef-b835-d4e7d0ecf94d', 0, '01a291f6-4271-7146-96a2-853bf7af3524', 1, '2026-12-01 00:00:00+00', 'wallet.updated', '{"wallet_id":"01a291f6-4228-733e-aac7-ce42d4979c43","customer_id":"tidepool","code":"euro","status":"active","currency":"EUR","credits_balance":"9"}'),
	('01a291f6-42b2-746a-926e-35acad7f9f95', 0, '01a291f6-42b4-714d-b7c0-432a38d094ea', 17, '2026-12-01 00:00:00+00', 'wallet.updated', '{"wallet_id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","code":"team","status":"active","currency":"USD","credits_balance":"10"}'),
	('01a291f6-42e4-71b5-a3ba-68038502ca19', 0, '01a291f6-42e6-7191-b74c-7075c2a0b6ae', 17, '2026-12-01 00:00:00+00', 'wallet.frozen', '{"wallet_id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","code":"team","status":"frozen","currency":"USD","credits_balance":"10"}'),
	('01a291f6-4320-73a1-8d7e-98f2429bfa6e', 0, '01a291f6-4322-7633-b0b3-aee06c2146dd', 17, '2026-12-01 00:00:00+00', 'wallet.unfrozen', '{"wallet_id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","code":"team","status":"active","currency":"USD","credits_balance":"10"}'),
	('01a291f6-4355-701a-a042-a021bd81e554', 0, '01a291f6-4359-73af-adf4-4ada0d8e4b71', 17, '2026-12-01 00:00:00+00', 'wallet.terminated', '{"wallet_id":"01a291f6-41dd-774c-a67b-5eac1fd6ce25","customer_id":"acme","code":"old","status":"terminated","currency":"USD","credits_balance":"0"}'),
	('01a291f6-4498-70b4-bb08-fa267b4fd190', 0, '01a291f6-449a-7403-98cb-641ef66e93d6', 17, '2026-12-01 00:00:00+00', 'wallet.low_balance', '{"wallet_id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","code":"main","status":"active","currency":"USD","credits_balance":"477.5"}'),
	('01a291f6-46b7-76d2-98e1-4b316f3f4541', 0, '01a291f6-46b9-761f-8a71-ebaedb2cc2b8', 17, '2026-12-01 00:00:00+00', 'invoice.finalized', '{"invoice_id":"01a291f6-466c-7375-9153-4a311f20a35c","status":"paid","prepaid_cents":"4000","due_cents":"0","settlements":1}'),
	('01a291f6-4700-7654-9428-e69ebb8f9f9d', 0, '01a291f6-4706-71fd-bd9e-5f11d1d36e5d', 17, '2026-12-01 00:00:00+00', 'invoice.voided', '{"invoice_id":"01a291f6-466c-7375-9153-4a311f20a35c","status":"voided","prepaid_cents":"0","due_cents":"0","settlements":2}'),
	('01a291f6-476b-73cd-8712-96abaf5d15eb', 0, '01a291f6-476d-7228-80e6-07363f94eb3a', 1, '2026-12-01 00:00:00+00', 'invoice.finalized', '{"invoice_id":"01a291f6-4731-71d8-9746-5b6a35c79716","status":"finalized","prepaid_cents":"0","due_cents":"9000","settlements":0}'),
	('01a291f6-4894-7197-8fef-fe0c5768cc4e', 0, '01a291f6-4896-71b9-87e2-45ae5794ca6b', 2, '2026-12-01 00:00:00+00', 'top_up.succeeded', '{"id":"01a291f6-4866-719c-9fb6-5666c650d477","customer_id":"card-paid","wallet_id":"01a291f6-406a-77c0-8e40-1f879ba5ab8f","wallet_code":"ai","status":"succeeded","trigger_source":"manual","funding_method":"charge_automatically","credits":"1000","amount":"1000","currency":"tokens","charge_amount_cents":"900","charge_currency":"USD","package_code":"starter","balance_at_fire":"0","threshold_at_fire":null,"grant_id":"01a291f6-4866-719c-9fb6-5667687ba6c3","invoice_id":null,"invoice_number":null,"payment_id":"pi_1","error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2026-12-01T00:00:00Z","ended_at":"2026-12-01T00:00:00Z"}'),
	('01a291f6-48ff-7661-8d03-2fbef0c62556', 0, '01a291f6-4901-74b8-8959-70feb401add3', 2, '2026-12-01 00:00:00+00', 'top_up.succeeded', '{"id":"01a291f6-48d1-7750-9e2a-b22df503c514","customer_id":"card-paid","wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","wallet_code":"main","status":"succeeded","trigger_source":"manual","funding_method":"charge_automatically","credits":"11","amount":"1100","currency":"USD","charge_amount_cents":"1100","charge_currency":"USD","package_code":null,"balance_at_fire":"0","threshold_at_fire":null,"grant_id":"01a291f6-48d1-7750-9e2a-b22ede1e5f92","invoice_id":null,"invoice_number":null,"payment_id":"pi_2","error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2026-12-01T00:00:00Z","ended_at":"2026-12-01T00:00:00Z"}'),
	('01a291f6-496f-77eb-b3e9-2b23548d7633', 0, '01a291f6-496f-77eb-b3e9-2b26281edc36', 18, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","code":"main","status":"active","currency":"EUR","credits_balance":"300"}'),
	('01a291f6-4981-747b-a57c-53c0acdef9c4', 0, '01a291f6-4981-747b-a57c-53c18b34b8c2', 18, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","customer_id":"halden","code":"side","status":"active","currency":"EUR","credits_balance":"0"}'),
	('01a291f6-498b-7608-bc06-d93375eda421', 0, '01a291f6-498b-7608-bc06-d9364f7355d2', 18, '2026-12-01 00:00:00+00', 'wallet.created', '{"wallet_id":"01a291f6-4989-76e7-9380-fa9d93590244","customer_id":"halden","code":"old","status":"active","currency":"USD","credits_balance":"1"}'),
	('01a291f6-499a-760c-ac82-c9c5f70f0445', 0, '01a291f6-499b-7582-9461-7577a1db03e8', 18, '2026-12-01 00:00:00+00', 'wallet.updated', '{"wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","customer_id":"halden","code":"side","status":"active","currency":"EUR","credits_balance":"0"}'),
	('01a291f6-49a3-749b-b9cf-58a6b56af1e2', 0, '01a291f6-49a6-7547-ae02-06d841d3fbc1', 18, '2026-12-01 00:00:00+00', 'wallet.terminated', '{"wallet_id":"01a291f6-4989-76e7-9380-fa9d93590244","customer_id":"halden","code":"old","status":"terminated","currency":"USD","credits_balance":"0"}'),
	('01a291f6-49ba-7720-945e-9facc0a39e15', 0, '01a291f6-49bc-7713-af28-89a0d9519ef0', 18, '2026-12-01 00:00:00+00', 'wallet.frozen', '{"wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","code":"main","status":"frozen","currency":"EUR","credits_balance":"300"}'),
	('01a291f6-49c4-763f-a3ee-8e1a95235fd4', 0, '01a291f6-49c4-763f-a3ee-8e1b238917b7', 18, '2026-12-01 00:00:00+00', 'wallet.unfrozen', '{"wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","code":"main","status":"active","currency":"EUR","credits_balance":"300"}'),
	('01a291f6-4a85-7705-b0ef-4795e7e0a9d3', 0, '01a291f6-4a86-7331-9a9b-01464381d39e', 18, '2026-12-01 00:00:00+00', 'wallet.frozen', '{"wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","customer_id":"halden","code":"side","status":"frozen","currency":"EUR","credits_balance":"19"}'),
	('01a291f6-4a9d-7055-92a5-bf8186103ff7', 0, '01a291f6-4a9d-7055-92a5-bf84e2dd498b', 18, '2026-12-01 00:00:00+00', 'invoice.finalized', '{"invoice_id":"01a291f6-4a8c-76d7-b651-7510ab9a7884","status":"paid","prepaid_cents":"4000","due_cents":"0","settlements":1}'),
	('01a291f6-4ac7-7716-9e73-e63c14103b5b', 0, '01a291f6-4ac8-7101-9535-38d8ad7a02c3', 18, '2026-12-01 00:00:00+00', 'invoice.finalized', '{"invoice_id":"01a291f6-4aad-70c4-ad77-7bd54b50883f","status":"finalized","prepaid_cents":"0","due_cents":"5000","settlements":0}'),
	('01a291f6-4ac7-7716-9e73-e63c14103b5b', 1, '01a291f6-4ac8-7101-9535-38db9bf1b501', 18, '2026-12-01 00:00:00+00', 'invoice.finalized', '{"invoice_id":"01a291f6-4ab9-77b8-8a6b-5d89966346c9","status":"paid","prepaid_cents":"300","due_cents":"0","settlements":1}'),
	('01a291f6-4adc-73d8-82f3-7c40c146b335', 0, '01a291f6-4ae0-7556-86ed-d64a68ad566c', 18, '2026-12-01 00:00:00+00', 'invoice.paid', '{"invoice_id":"01a291f6-4aad-70c4-ad77-7bd54b50883f","status":"paid","prepaid_cents":"0","due_cents":"0","settlements":2}'),
	('01a291f6-4ae8-775c-810b-5df6b30058fa', 0, '01a291f6-4aed-7029-b77e-78e08ebc4014', 18, '2026-12-01 00:00:00+00', 'invoice.voided', '{"invoice_id":"01a291f6-4ab9-77b8-8a6b-5d89966346c9","status":"voided","prepaid_cents":"0","due_cents":"0","settlements":2}'),
	('01a291f6-4b28-7482-aafe-eea3b244156a', 0, '01a291f6-4b29-75f5-9ff5-c5e24e687182', 2, '2026-12-01 00:00:00+00', 'top_up.succeeded', '{"id":"01a291f6-4b14-776d-b960-a1b49b1cd030","customer_id":"card-paid","wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","wallet_code":"main","status":"succeeded","trigger_source":"manual","funding_method":"charge_automatically","credits":"12","amount":"1200","currency":"USD","charge_amount_cents":"1200","charge_currency":"USD","package_code":null,"balance_at_fire":"11","threshold_at_fire":null,"grant_id":"01a291f6-4b14-776d-b960-a1b5ec2ac368","invoice_id":null,"invoice_number":null,"payment_id":"pi_3","error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2026-12-01T00:00:00Z","ended_at":"2026-12-01T00:00:00Z"}'),
	('01a291f6-4c1a-71b1-8f50-5f42613321f7', 0, '01a291f6-4c20-75bd-bcc5-c6272bddde25', 1, '2027-01-01 09:00:00+00', 'grant.expired', '{"grant_id":"01a291f6-40a5-7084-aea3-e9fd27937f30","wallet_id":"01a291f6-406a-77c0-8e40-1f83cb66b029","customer_id":"tidepool","expires_at":"2026-12-16T00:00:00Z","forfeited_credits":"5","rolled_over_credits":"0"}'),
	('01a291f6-4c39-7229-90a4-ec8ee5c8d6c0', 0, '01a291f6-4c39-7229-90a4-ec8f52c02d18', NULL, '2027-01-01 09:00:00+00', 'run.finished', '{"id":"01a291f6-4c00-7355-8b92-df0fb6e39642","job":"check_expired_wallets","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":null,"started_at":"2026-12-20T05:39:27.367728Z","finished_at":"2026-12-20T05:39:27.405055Z","duration_ms":37,"counts":{"grants_expired":1,"periods_granted":1},"amounts":{"USD":{"forfeited_cents":"500","granted_cents":"1000"}},"error":null}'),
	('01a291f6-4e3c-7396-b934-4457f7e0e05a', 0, '01a291f6-4e3c-7396-b934-4458c814f0c7', NULL, '2027-01-01 09:00:00+00', 'run.finished', '{"id":"01a291f6-4e21-7163-a665-93cdfe551aa5","job":"verify_ledger","trigger":"manual","status":"failed","scheduled_for":null,"customer_id":null,"started_at":"2026-12-20T05:39:27.905410Z","finished_at":"2026-12-20T05:39:27.931699Z","duration_ms":26,"counts":{"checks":15,"faults":2},"amounts":{},"error":"the ledger fails these checks: wallet_balances, grant_remainders; `drawdown verify` has the details"}'),
	('01a291f6-4ca0-747a-8fa5-d99ce8b8eb29', 0, '01a291f6-4ca2-776b-8705-3eac868fabc0', 2, '2027-01-01 09:00:00+00', 'top_up.succeeded', '{"id":"01a291f6-4c88-701c-a096-03e203e9a030","customer_id":"card-paid","wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","wallet_code":"main","status":"succeeded","trigger_source":"interval","funding_method":"charge_automatically","credits":"30","amount":"3000","currency":"USD","charge_amount_cents":"3000","charge_currency":"USD","package_code":null,"balance_at_fire":"23","threshold_at_fire":null,"grant_id":"01a291f6-4c88-701c-a096-03e3b0670c53","invoice_id":null,"invoice_number":null,"payment_id":"pi_4","error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2027-01-01T09:00:00Z","ended_at":"2027-01-01T09:00:00Z"}'),
	('01a291f6-4cad-734c-830c-1625b850cd2b', 0, '01a291f6-4cad-734c-830c-1626ab59efb8', NULL, '2027-01-01 09:00:00+00', 'run.finished', '{"id":"01a291f6-4c56-74f0-982a-bf441bb44863","job":"interval_top_ups","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":null,"started_at":"2026-12-20T05:39:27.454529Z","finished_at":"2026-12-20T05:39:27.528530Z","duration_ms":74,"counts":{"charges_succeeded":1,"grants_expired":0,"periods_granted":1,"top_ups_fired":1},"amounts":{"USD":{"charged_cents":"3000","granted_cents":"10000"}},"error":null}'),
	('01a291f6-4d41-758c-89ac-04c2bb2de02c', 0, '01a291f6-4d43-73f2-baf9-dff4940556ef', 1, '2027-01-01 09:00:00+00', 'invoice.finalized', '{"invoice_id":"01a291f6-4d1f-7688-bbe4-ae1a6ea2c195","status":"paid","prepaid_cents":"2550","due_cents":"0","settlements":1}'),
	('01a291f6-4d41-758c-89ac-04c2bb2de02c', 1, '01a291f6-4d44-7404-a48e-8e449fd87c07', 1, '2027-01-01 09:00:00+00', 'wallet.depleted', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f85e5e26148","customer_id":"tidepool","code":"yen","status":"active","currency":"JPY","credits_balance":"0"}'),
	('01a291f6-4d41-758c-89ac-04c2bb2de02c', 2, '01a291f6-4d44-7404-a48e-8e46c064ccff', 1, '2027-01-01 09:00:00+00', 'invoice.finalized', '{"invoice_id":"01a291f6-4d1f-7688-bbe4-ae1b43c1e9d3","status":"finalized","prepaid_cents":"3000","due_cents":"500","settlements":1}'),
	('01a291f6-4d41-758c-89ac-04c2bb2de02c', 3, '01a291f6-4d44-7404-a48e-8e47b1dc6f95', 20, '2027-01-01 09:00:00+00', 'invoice.finalized', '{"invoice_id":"01a291f6-4d1f-7688-bbe4-ae1cdbf0eed4","status":"finalized","prepaid_cents":"0","due_cents":"125000","settlements":0}'),
	('01a291f6-4d59-73c2-8aef-e6bbccd82ebf', 0, '01a291f6-4d59-73c2-8aef-e6bc47f4ca38', NULL, '2027-01-01 09:00:00+00', 'run.finished', '{"id":"01a291f6-4d26-756e-924e-430991f5f69e","job":"finalize_invoices","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":null,"started_at":"2026-12-20T05:39:27.657226Z","finished_at":"2026-12-20T05:39:27.698029Z","duration_ms":40,"counts":{"paid":1,"partly_paid":1,"set_aside":0,"uncovered":1},"amounts":{"EUR":{"due_cents":"125000","invoiced_cents":"125000","prepaid_cents":"0"},"JPY":{"due_cents":"500","invoiced_cents":"3500","prepaid_cents":"3000"},"USD":{"due_cents":"0","invoiced_cents":"2550","prepaid_cents":"2550"}},"error":null}'),
	('01a291f6-4e3b-74a7-8765-3f8e8f397be8', 0, '01a291f6-4e3b-74a7-8765-3f8ffa184a11', NULL, '2027-01-01 09:00:00+00', 'ledger.mismatch', '{"ok":false,"checks":[{"name":"wallet_balances","promise":"each ledger ends at the sum of its grants'' remainders","faults":1,"examples":[{"customer_id":"halden","problem":"the ledger of frozen wallet 01a291f6-497f-71a1-b747-1fef9ebe6d33 ends at 1900, and its grants hold 1899"}]},{"name":"grant_remainders","promise":"each remainder is within its grant and matches its entries","faults":1,"examples":[{"customer_id":"halden","problem":"open grant 01a291f6-49d2-77fa-bb54-542ee70a86b8 of 400 has 399 left, and its entries make 400"}]}]}'),
	('01a291f6-4e3f-74f4-9a38-2d688780899a', 0, '01a291f6-4e43-72ab-84aa-6d87b7493a95', NULL, '2027-01-01 09:00:00+00', 'job.dead', '{"id":"01MA8ZCKGCWZ767B1ABGT19A19","job":"verify_ledger","status":"dead","trigger":"manual","scheduled_for":null,"args":{},"attempts":1,"max_attempts":1,"run_at":"2026-12-20T05:39:27.880799Z","finished_at":"2026-12-20T05:39:27.933376Z","run_id":"01a291f6-4e21-7163-a665-93cdfe551aa5","error":"the ledger fails these checks: wallet_balances, grant_remainders; `drawdown verify` has the details"}'),
	('01a291f6-4f1e-7365-b8ba-e9f795ceb68b', 0, '01a291f6-4f22-7007-9851-8eedb3462d42', 2, '2027-02-02 12:00:00+00', 'top_up.succeeded', '{"id":"01a291f6-4eed-76f4-84a6-1adf4f4ad886","customer_id":"card-paid","wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","wallet_code":"main","status":"succeeded","trigger_source":"interval","funding_method":"charge_automatically","credits":"30","amount":"3000","currency":"USD","charge_amount_cents":"3000","charge_currency":"USD","package_code":null,"balance_at_fire":"53","threshold_at_fire":null,"grant_id":"01a291f6-4eed-76f4-84a6-1ae013ec9536","invoice_id":null,"invoice_number":null,"payment_id":"pi_5","error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2027-02-02T12:00:00Z","ended_at":"2027-02-02T12:00:00Z"}'),
	('01a291f6-4f2e-73aa-b6c4-608048805e94', 0, '01a291f6-4f2e-73aa-b6c4-60811b077c53', NULL, '2027-02-02 12:00:00+00', 'run.finished', '{"id":"01a291f6-4eaa-737c-b850-2959e04e6ffc","job":"interval_top_ups","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":null,"started_at":"2026-12-20T05:39:28.050396Z","finished_at":"2026-12-20T05:39:28.169148Z","duration_ms":118,"counts":{"charges_succeeded":1,"grants_expired":0,"periods_granted":2,"top_ups_fired":1},"amounts":{"USD":{"charged_cents":"3000","granted_cents":"11000"}},"error":null}'),
	('01a291f6-4f6a-7334-b9a2-e7cdaaa4474b', 0, '01a291f6-4f6a-7334-b9a2-e7ce3676de63', NULL, '2027-02-02 12:00:00+00', 'run.finished', '{"id":"01a291f6-4f50-71c0-b29e-f4c276d09378","job":"check_expired_wallets","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":null,"started_at":"2026-12-20T05:39:28.212393Z","finished_at":"2026-12-20T05:39:28.225488Z","duration_ms":13,"counts":{},"amounts":{},"error":null}'),
	('01a291f6-503d-76c0-9b9d-457c082245cd', 0, '01a291f6-503d-76c0-9b9d-457da132621e', NULL, '2027-02-02 12:00:00+00', 'run.finished', '{"id":"01a291f6-4fff-7119-a586-2741e77dd75c","job":"finalize_invoices","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":"set-aside","started_at":"2026-12-20T05:39:28.387968Z","finished_at":"2026-12-20T05:39:28.438530Z","duration_ms":50,"counts":{"paid":0,"partly_paid":0,"set_aside":1,"uncovered":0},"amounts":{},"error":null}'),
	('01a291f6-50cf-71f4-814e-a4d9655d2d57', 0, '01a291f6-50cf-71f4-814e-a4dacfd15782', NULL, '2027-02-02 12:00:00+00', 'run.finished', '{"id":"01a291f6-5094-7452-9a05-76366cce580a","job":"finalize_invoices","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":"set-aside","started_at":"2026-12-20T05:39:28.536153Z","finished_at":"2026-12-20T05:39:28.584442Z","duration_ms":48,"counts":{"paid":0,"partly_paid":0,"set_aside":1,"uncovered":0},"amounts":{},"error":null}'),
	('01a291f6-51dc-70d0-a44f-9726fc9f9163', 0, '01a291f6-51dc-70d0-a44f-9727d7313519', NULL, '2027-02-02 12:00:02+00', 'run.finished', '{"id":"01a291f6-5188-71ea-ae7f-57ce3e975e56","job":"threshold_top_ups","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":"card-lost-reply","started_at":"2026-12-20T05:39:28.785299Z","finished_at":"2026-12-20T05:39:28.851476Z","duration_ms":66,"counts":{"top_ups_fired":1},"amounts":{},"error":null}'),
	('01a291f6-5299-7070-a84a-9cffc49b2dfc', 0, '01a291f6-529a-767c-bd33-cc6bfb297635', NULL, '2027-02-02 12:00:02+00', 'run.finished', '{"id":"01a291f6-5252-73c5-9c03-b103ca84db49","job":"threshold_top_ups","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":"card-processing","started_at":"2026-12-20T05:39:28.980402Z","finished_at":"2026-12-20T05:39:29.042272Z","duration_ms":61,"counts":{"top_ups_fired":1},"amounts":{},"error":null}'),
	('01a291f6-534d-76b4-95fa-f97986cf4f3a', 0, '01a291f6-5350-741e-95c8-56e8cc46dea7', 7, '2027-02-02 12:00:02+00', 'top_up.failed', '{"id":"01a291f6-5335-729f-9971-78111ca575e4","customer_id":"card-declined","wallet_id":"01a291f6-406a-77c0-8e40-1f8c1610c20b","wallet_code":"main","status":"failed","trigger_source":"auto","funding_method":"charge_automatically","credits":"20","amount":"2000","currency":"USD","charge_amount_cents":"2000","charge_currency":"USD","package_code":null,"balance_at_fire":"0","threshold_at_fire":"10","grant_id":"01a291f6-5335-729f-9971-781204a2c57f","invoice_id":null,"invoice_number":null,"payment_id":"pi_9","error_code":"card_declined","error_message":"card declined","skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2027-02-02T12:00:02Z","ended_at":"2027-02-02T12:00:02Z"}'),
	('01a291f6-535a-74ff-b1dc-8161a09c3a08', 0, '01a291f6-535a-74ff-b1dc-8162c015ad76', NULL, '2027-02-02 12:00:02+00', 'run.finished', '{"id":"01a291f6-530a-75a8-a11c-f1a9e19120f1","job":"threshold_top_ups","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":"card-declined","started_at":"2026-12-20T05:39:29.170358Z","finished_at":"2026-12-20T05:39:29.237402Z","duration_ms":67,"counts":{"charges_failed":1,"top_ups_fired":1},"amounts":{},"error":null}'),
	('01a291f6-53e7-741b-b0e6-d82e65f933a2', 0, '01a291f6-53e7-741b-b0e6-d82f4ea2d3db', 9, '2027-02-02 12:00:02+00', 'invoice.finalized', '{"invoice_id":"01a291f6-53e5-7259-a655-1135351bd4af","status":"finalized","prepaid_cents":"0","due_cents":"2000","settlements":0}'),
	('01a291f6-53f5-73bc-90d7-ab32218e4541', 0, '01a291f6-53f5-73bc-90d7-ab33de222a0f', NULL, '2027-02-02 12:00:02+00', 'run.finished', '{"id":"01a291f6-53b7-71a2-9598-59a883ddf2b3","job":"threshold_top_ups","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":"invoiced","started_at":"2026-12-20T05:39:29.338405Z","finished_at":"2026-12-20T05:39:29.388942Z","duration_ms":50,"counts":{"top_ups_fired":1},"amounts":{"USD":{"invoiced_cents":"2000"}},"error":null}'),
	('01a291f6-544c-72c6-896f-44dfae4d974c', 0, '01a291f6-544c-72c6-896f-44e0a40ccb05', 10, '2027-02-02 12:00:02+00', 'invoice.finalized', '{"invoice_id":"01a291f6-544a-7118-b2f1-9202ef049808","status":"finalized","prepaid_cents":"0","due_cents":"2000","settlements":0}'),
	('01a291f6-5455-7066-90d6-972c722aaad5', 0, '01a291f6-5455-7066-90d6-972d79401712', NULL, '2027-02-02 12:00:02+00', 'run.finished', '{"id":"01a291f6-541d-73d3-95b4-d480e7693229","job":"threshold_top_ups","trigger":"manual","status":"succeeded","scheduled_for":null,"customer_id":"invoiced-ended","started_at":"2026-12-20T05:39:29.444648Z","finished_at":"2026-12-20T05:39:29.489683Z","duration_ms":45,"counts":{"top_ups_fired":1},"amounts":{"USD":{"invoiced_cents":"2000"}},"error":null}'),
	('01a291f6-548d-75bf-97f7-532136b84109', 0, '01a291f6-5492-76e8-9093-b467405b526b', 10, '2027-02-02 12:00:02+00', 'wallet.terminated', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f8f0c728c18","customer_id":"invoiced-ended","code":"main","status":"terminated","currency":"USD","credits_balance":"0"}'),
	('01a291f6-54c4-707c-ae34-c2ad4e2b3316', 0, '01a291f6-54ce-778a-a64f-f5310426fe51', 10, '2027-02-02 12:00:02+00', 'invoice.paid', '{"invoice_id":"01a291f6-544a-7118-b2f1-9202ef049808","status":"paid","prepaid_cents":"0","due_cents":"0","settlements":1}'),
	('01a291f6-54d6-758c-b5f2-d58873902359', 0, '01a291f6-54da-741e-819f-6f263b60f261', 10, '2027-02-02 12:00:02+00', 'top_up.succeeded', '{"id":"01a291f6-5444-7589-9110-fe64278e8365","customer_id":"invoiced-ended","wallet_id":"01a291f6-406a-77c0-8e40-1f8f0c728c18","wallet_code":"main","status":"succeeded","trigger_source":"auto","funding_method":"send_invoice","credits":"20","amount":"2000","currency":"USD","charge_amount_cents":"2000","charge_currency":"USD","package_code":null,"balance_at_fire":"0","threshold_at_fire":"10","grant_id":"01a291f6-5444-7589-9110-fe659cf5ea22","invoice_id":"01a291f6-544a-7118-b2f1-9202ef049808","invoice_number":"TOPUP-B2F19202EF049808","payment_id":null,"error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2027-02-02T12:00:02Z","ended_at":"2027-02-02T12:00:02Z"}'),
	('01a291f6-54dd-7597-a87a-5eb56cfebfb3', 0, '01a291f6-54dd-7597-a87a-5eb6b2076c22', 10, '2027-02-02 12:00:02+00', 'top_up.refund_needed', '{"refund_reason":"wallet_terminated","refund_payment_id":null,"id":"01a291f6-5444-7589-9110-fe64278e8365","customer_id":"invoiced-ended","wallet_id":"01a291f6-406a-77c0-8e40-1f8f0c728c18","wallet_code":"main","status":"succeeded","trigger_source":"auto","funding_method":"send_invoice","credits":"20","amount":"2000","currency":"USD","charge_amount_cents":"2000","charge_currency":"USD","package_code":null,"balance_at_fire":"0","threshold_at_fire":"10","grant_id":"01a291f6-5444-7589-9110-fe659cf5ea22","invoice_id":"01a291f6-544a-7118-b2f1-9202ef049808","invoice_number":"TOPUP-B2F19202EF049808","payment_id":null,"error_code":null,"error_message":null,"skip_reason":null,"refund_needed":true,"replay_of":null,"created_at":"2027-02-02T12:00:02Z","ended_at":"2027-02-02T12:00:02Z"}'),
	('01a291f6-5545-734e-ac01-1ae11dfff599', 0, '01a291f6-5547-7123-a6e3-13a41f9e4a07', 2, '2027-02-02 12:00:02+00', 'top_up.succeeded', '{"id":"01a291f6-5532-70e6-90ca-e71241284520","customer_id":"card-paid","wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","wallet_code":"main","status":"succeeded","trigger_source":"manual","funding_method":"charge_automatically","credits":"14","amount":"1400","currency":"USD","charge_amount_cents":"1400","charge_currency":"USD","package_code":null,"balance_at_fire":"83","threshold_at_fire":null,"grant_id":"01a291f6-5532-70e6-90ca-e713e1194b10","invoice_id":null,"invoice_number":null,"payment_id":"pi_10","error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2027-02-02T12:00:02Z","ended_at":"2027-02-02T12:00:02Z"}'),
	('01a291f6-556a-7483-9f7f-37600759109f', 0, '01a291f6-556b-71bb-8f45-327613a550a3', 2, '2027-02-02 12:00:02+00', 'top_up.succeeded', '{"id":"01a291f6-555a-7323-92ae-33930cf4a0f0","customer_id":"card-paid","wallet_id":"01a291f6-406a-77c0-8e40-1f879ba5ab8f","wallet_code":"ai","status":"succeeded","trigger_source":"manual","funding_method":"charge_automatically","credits":"1000","amount":"1000","currency":"tokens","charge_amount_cents":"900","charge_currency":"USD","package_code":"starter","balance_at_fire":"1000","threshold_at_fire":null,"grant_id":"01a291f6-555a-7323-92ae-339400998ffe","invoice_id":null,"invoice_number":null,"payment_id":"pi_11","error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2027-02-02T12:00:02Z","ended_at":"2027-02-02T12:00:02Z"}'),
	('01a291f6-5584-779f-84d6-50855916b9a1', 0, '01a291f6-5585-76a1-a8c1-e9bd552af696', 2, '2027-02-02 12:00:02+00', 'top_up.succeeded', '{"id":"01a291f6-5576-73a0-b875-6807c5dd7041","customer_id":"card-paid","wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","wallet_code":"main","status":"succeeded","trigger_source":"manual","funding_method":"charge_automatically","credits":"100","amount":"10000","currency":"USD","charge_amount_cents":"9500","charge_currency":"USD","package_code":"hundred","balance_at_fire":"97","threshold_at_fire":null,"grant_id":"01a291f6-5576-73a0-b875-6808410f8525","invoice_id":null,"invoice_number":null,"payment_id":"pi_12","error_code":null,"error_message":null,"skip_reason":null,"refund_needed":false,"replay_of":null,"created_at":"2027-02-02T12:00:02Z","ended_at":"2027-02-02T12:00:02Z"}');
INSERT INTO drawdown.grants VALUES
	('01a291f6-406e-70c2-9f67-d18190c5f6bd', '01a291f6-406a-77c0-8e40-1f84ddb2b8af', 1, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 1034, 1034, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-406e-70c2-9f67-d17ef1e8d0c5', '01a291f6-406a-77c0-8e40-1f83cb66b029', 1, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 20000, 20000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-406e-70c2-9f67-d191ad3a5a05', '01a291f6-406a-77c0-8e40-1f8ee0034ced', 9, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 500, 500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-406e-70c2-9f67-d195975c168f', '01a291f6-406a-77c0-8e40-1f90d01e8faa', 11, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 10000, 10000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-406e-70c2-9f67-d19b0f36833a', '01a291f6-406a-77c0-8e40-1f9263336dee', 13, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 3000, 3000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-406e-70c2-9f67-d19ea554758f', '01a291f6-406a-77c0-8e40-1f935f2adbde', 14, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 10000, 10000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-40a5-7084-aea3-e9ff4230fcd2', '01a291f6-406a-77c0-8e40-1f9263336dee', 13, 2, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 10000, 10000, '2027-02-01 00:00:00+00', NULL, NULL, 'january', NULL, NULL, '\x8a499ab5a3760c551d6e30f7b44e5eff', NULL, NULL, NULL),
	('01a291f6-40a5-7084-aea3-ea012d2ed3fb', '01a291f6-406a-77c0-8e40-1f954ecc232d', 16, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 10000, 10000, '2027-02-01 00:00:00+00', NULL, NULL, 'january', NULL, NULL, '\x8a499ab5a3760c551d6e30f7b44e5eff', NULL, NULL, NULL),
	('01a291f6-4179-74fc-b3d2-2e62f112ae53', '01a291f6-4177-7442-a721-329c078028ef', 17, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 500, 500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-422b-746c-9759-f6cf2dba0497', '01a291f6-4228-733e-aac7-ce42d4979c43', 1, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 900, 900, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-41e1-7679-aa0c-b38d6def078a', '01a291f6-41dd-774c-a67b-5eac1fd6ce25', 17, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'expired', 'promotional', 'manual', 30, 700, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-4389-7754-869c-fd46a74aa0aa', '01a291f6-4144-711c-b237-0ede1b103869', 17, 2, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 2000, 2000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-43fe-71b9-b520-71ded75eb3bc', '01a291f6-4144-711c-b237-0ede1b103869', 17, 3, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'voided', 'promotional', 'manual', 30, 1500, 0, NULL, NULL, '2026-12-01 00:00:00+00', 'mistake', NULL, NULL, '\x1e090f24c20d63562540b7aa597d1403', NULL, NULL, NULL),
	('01a291f6-43bf-773e-ba35-f27e025ed704', '01a291f6-4228-733e-aac7-ce42d4979c43', 1, 2, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'plan', 'manual', 7, 300, 300, '2027-05-01 00:00:00+00', NULL, NULL, NULL, 'Goodwill', NULL, '\xa937ac134ce122ddca22ce947db721f4', NULL, NULL, NULL),
	('01a291f6-406e-70c2-9f67-d198a1619fa4', '01a291f6-406a-77c0-8e40-1f918842c463', 12, 1, '2026-12-01 00:00:00+00', '2027-02-02 12:00:00+00', 'open', 'promotional', 'manual', 30, 10000, 9100, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-406e-70c2-9f67-d18e9bf5dca0', '01a291f6-406a-77c0-8e40-1f8d2c4fb036', 8, 1, '2026-12-01 00:00:00+00', '2027-02-02 12:00:02+00', 'open', 'promotional', 'manual', 30, 5000, 500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-451b-74d5-aaec-d1d4edb4f01b', '01a291f6-4177-7442-a721-329c078028ef', 17, 2, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 2500, 2500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-451b-74d5-aaec-d1d2d1a6eeda'),
	('01a291f6-4866-719c-9fb6-5667687ba6c3', '01a291f6-406a-77c0-8e40-1f879ba5ab8f', 2, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'purchased', 'manual', 50, 1000, 1000, '2027-03-01 00:00:00+00', 90, NULL, NULL, NULL, 'starter', NULL, NULL, '01a291f6-4866-719c-9fb6-5666c650d477', NULL),
	('01a291f6-406e-70c2-9f67-d184a87467c4', '01a291f6-406a-77c0-8e40-1f85e5e26148', 1, 1, '2026-12-01 00:00:00+00', '2027-01-01 09:00:00+00', 'open', 'promotional', 'manual', 30, 3000, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-48d1-7750-9e2a-b22ede1e5f92', '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'purchased', 'manual', 50, 1100, 1100, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-48d1-7750-9e2a-b22df503c514', NULL),
	('01a291f6-496f-77eb-b3e9-2b2426f8bbbd', '01a291f6-496d-74c8-a248-22d01db2648a', 18, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 30000, 22500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-4af9-74e5-b899-00d7b10cce41', '01a291f6-496d-74c8-a248-22d01db2648a', 18, 20, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'pending', 'purchased', 'manual', 50, 700, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-4af9-74e5-b899-00d605d3da33', NULL),
	('01a291f6-40a5-7084-aea3-e9fd27937f30', '01a291f6-406a-77c0-8e40-1f83cb66b029', 1, 3, '2026-12-01 00:00:00+00', '2027-01-01 09:00:00+00', 'expired', 'promotional', 'manual', 30, 500, 0, '2026-12-16 00:00:00+00', NULL, NULL, 'trial', NULL, NULL, '\x5aa5ceb24b3640f4d882fa7faa6463b0', NULL, NULL, NULL),
	('01a291f6-40a5-7084-aea3-e9fb4c5ab902', '01a291f6-406a-77c0-8e40-1f83cb66b029', 1, 2, '2026-12-01 00:00:00+00', '2027-01-01 09:00:00+00', 'open', 'promotional', 'manual', 20, 4000, 2450, '2027-04-01 00:00:00+00', NULL, NULL, 'spring', 'Spring offer', NULL, '\x5eab14a56b811508a03f9961ce803d67', NULL, NULL, NULL),
	('01a291f6-4147-7449-afd7-eb1ae2170d61', '01a291f6-4144-711c-b237-0ede1b103869', 17, 1, '2026-12-01 00:00:00+00', '2027-02-02 12:00:00+00', 'open', 'promotional', 'manual', 30, 50000, 38500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-5576-73a0-b875-6808410f8525', '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 11, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'open', 'purchased', 'manual', 50, 10000, 10000, NULL, NULL, NULL, NULL, NULL, 'hundred', NULL, NULL, '01a291f6-5576-73a0-b875-6807c5dd7041', NULL),
	('01a291f6-498b-7608-bc06-d934c1a3cb80', '01a291f6-4989-76e7-9380-fa9d93590244', 18, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'expired', 'promotional', 'manual', 30, 100, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-49ca-7206-ac67-e9d592ad70d6', '01a291f6-496d-74c8-a248-22d01db2648a', 18, 2, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 2000, 2000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-49de-7186-a86f-dd6dce413972', '01a291f6-496d-74c8-a248-22d01db2648a', 18, 3, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'voided', 'promotional', 'manual', 30, 1500, 0, NULL, NULL, '2026-12-01 00:00:00+00', 'mistake', NULL, NULL, '\x1e090f24c20d63562540b7aa597d1403', NULL, NULL, NULL),
	('01a291f6-49fe-745a-9d5d-eb23ff4d1cf8', '01a291f6-496d-74c8-a248-22d01db2648a', 18, 7, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 500, 500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-4a03-7797-ade4-2c75a32d3e39', '01a291f6-497f-71a1-b747-1fef9ebe6d33', 18, 2, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 1500, 1500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-4a03-7797-ade4-2c73e13efcfa'),
	('01a291f6-4b14-776d-b960-a1b5ec2ac368', '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 3, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'purchased', 'manual', 50, 1200, 1200, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-4b14-776d-b960-a1b49b1cd030', NULL),
	('01a291f6-4c75-70a2-9b53-387aab9a510f', '01a291f6-406a-77c0-8e40-1f94fccfcb39', 15, 1, '2027-01-01 09:00:00+00', '2027-01-01 09:00:00+00', 'open', 'plan', 'interval', 10, 10000, 10000, '2027-02-01 00:00:00+00', NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-40db-744c-bd27-ff0bb6f787c6', NULL, NULL),
	('01a291f6-4c88-701c-a096-03e3b0670c53', '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 5, '2027-01-01 09:00:00+00', '2027-01-01 09:00:00+00', 'open', 'purchased', 'interval', 50, 3000, 3000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-40db-744c-bd27-ff0c07d8e7f5', '01a291f6-4c88-701c-a096-03e203e9a030', NULL),
	('01a291f6-53df-75a2-8196-1cca147fd863', '01a291f6-406a-77c0-8e40-1f8ee0034ced', 9, 2, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'pending', 'purchased', 'threshold', 50, 2000, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-53df-75a2-8196-1cc9378290f1', NULL),
	('01a291f6-5444-7589-9110-fe659cf5ea22', '01a291f6-406a-77c0-8e40-1f8f0c728c18', 10, 1, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'expired', 'purchased', 'threshold', 50, 2000, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-5444-7589-9110-fe64278e8365', NULL),
	('01a291f6-49d2-77fa-bb54-542ee70a86b8', '01a291f6-497f-71a1-b747-1fef9ebe6d33', 18, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'open', 'promotional', 'manual', 30, 400, 400, '2027-06-01 00:00:00+00', NULL, NULL, 'may', NULL, NULL, '\x863b592d509f610ed8d88da95bd84fe1', NULL, NULL, NULL),
	('01a291f6-4ecd-7066-9122-f53837c15769', '01a291f6-406a-77c0-8e40-1f83cb66b029', 1, 8, '2027-02-02 12:00:00+00', '2027-02-02 12:00:00+00', 'open', 'plan', 'interval', 10, 1000, 1000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-40db-744c-bd27-ff09977ebb01', NULL, NULL),
	('01a291f6-4ecd-7066-9122-f53a372aef34', '01a291f6-406a-77c0-8e40-1f94fccfcb39', 15, 2, '2027-02-02 12:00:00+00', '2027-02-02 12:00:00+00', 'open', 'plan', 'interval', 10, 10000, 10000, '2027-03-01 00:00:00+00', NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-40db-744c-bd27-ff0bb6f787c6', NULL, NULL),
	('01a291f6-4c1e-7523-a0e8-3337884ab720', '01a291f6-406a-77c0-8e40-1f83cb66b029', 1, 4, '2027-01-01 09:00:00+00', '2027-02-02 12:00:00+00', 'spent', 'plan', 'interval', 10, 1000, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-40db-744c-bd27-ff09977ebb01', NULL, NULL),
	('01a291f6-4eed-76f4-84a6-1ae013ec9536', '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 7, '2027-02-02 12:00:00+00', '2027-02-02 12:00:00+00', 'open', 'purchased', 'interval', 50, 3000, 3000, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-40db-744c-bd27-ff0c07d8e7f5', '01a291f6-4eed-76f4-84a6-1adf4f4ad886', NULL),
	('01a291f6-51b1-747e-85e9-96d3aeee8fcc', '01a291f6-406a-77c0-8e40-1f88a575457b', 3, 1, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'pending', 'purchased', 'threshold', 50, 2000, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-51b1-747e-85e9-96d277bc5d3c', NULL),
	('01a291f6-5214-759f-8730-eeaeec8f10e1', '01a291f6-406a-77c0-8e40-1f893bab8c2c', 4, 1, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'pending', 'purchased', 'manual', 50, 3500, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-5214-759f-8730-eead97a8bca7', NULL),
	('01a291f6-5278-7600-8377-04e1bac47677', '01a291f6-406a-77c0-8e40-1f8ae01a9aa0', 5, 1, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'pending', 'purchased', 'threshold', 50, 4500, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-5278-7600-8377-04e0d2371c00', NULL),
	('01a291f6-52cf-7062-a450-6f0099a0d0d0', '01a291f6-406a-77c0-8e40-1f8b7c1b62ec', 6, 1, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'pending', 'purchased', 'manual', 50, 5500, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-52ce-7428-a5e3-048405ccdf19', NULL),
	('01a291f6-5335-729f-9971-781204a2c57f', '01a291f6-406a-77c0-8e40-1f8c1610c20b', 7, 1, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'cancelled', 'purchased', 'threshold', 50, 2000, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-5335-729f-9971-78111ca575e4', NULL),
	('01a291f6-5514-730d-8909-8720baac8982', '01a291f6-406a-77c0-8e40-1f90d01e8faa', 11, 2, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'pending', 'purchased', 'manual', 50, 2500, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-5513-7555-8804-926449e31387', NULL),
	('01a291f6-5532-70e6-90ca-e713e1194b10', '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 9, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'open', 'purchased', 'manual', 50, 1400, 1400, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '01a291f6-5532-70e6-90ca-e71241284520', NULL),
	('01a291f6-555a-7323-92ae-339400998ffe', '01a291f6-406a-77c0-8e40-1f879ba5ab8f', 2, 3, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 'open', 'purchased', 'manual', 50, 1000, 1000, '2027-05-03 12:00:02+00', 90, NULL, NULL, NULL, 'starter', NULL, NULL, '01a291f6-555a-7323-92ae-33930cf4a0f0', NULL);
INSERT INTO drawdown.holds VALUES
	('01a291f6-4553-71c0-b77b-87a983515767', '01a291f6-4144-711c-b237-0ede1b103869', 17, 'confirmed', 500, '[]', '2026-12-01 01:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-4600-747f-ace0-f6f753339680', '01a291f6-4228-733e-aac7-ce42d4979c43', 1, 'released', 200, '[]', '2027-03-16 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-4a0a-708e-b247-e3b867c00c16', '01a291f6-496d-74c8-a248-22d01db2648a', 18, 'confirmed', 1000, '[]', '2026-12-03 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-4a2b-740b-af61-e5e9e67e09b7', '01a291f6-496d-74c8-a248-22d01db2648a', 18, 'released', 100, '[]', '2026-12-01 01:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-5100-7268-aecc-d35ded6ccad6', '01a291f6-4144-711c-b237-0ede1b103869', 17, 'held', 4000, '[{"value": "4000", "grant_id": "01a291f6-4147-7449-afd7-eb1ae2170d61"}]', '2027-02-11 00:00:00+00', '2027-02-02 12:00:00+00', '2027-02-02 12:00:00+00'),
	('01a291f6-513e-70cb-971f-1c7d149babf0', '01a291f6-406a-77c0-8e40-1f918842c463', 12, 'held', 900, '[{"value": "900", "grant_id": "01a291f6-406e-70c2-9f67-d198a1619fa4"}]', '2027-02-02 12:00:01+00', '2027-02-02 12:00:00+00', '2027-02-02 12:00:00+00');
INSERT INTO drawdown.idempotency_keys VALUES
	('cli', 'cli-create', '\x41ef2172a6b1c7f74a94686da2ee8209', '{"id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","name":"Main","code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"50000","credits_balance":"500","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":"480","expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:24.598873+00'),
	('cli', '01a291f6-4156-76f5-836b-ccaf53df61fb', '\xa089928bcf89fd562070b4472684e4e0', '{"id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","name":null,"code":"team","status":"active","currency":"USD","rate_amount":"0.5","priority":5,"balance_cents":"500","credits_balance":"10","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":["seats","usage"],"low_balance_credits":null,"expiration_at":"2028-01-01T00:00:00Z","terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:24.653367+00'),
	('cli', 'cli-no-code', '\xe01aa2f8e06b947f90c84b7a5f0ab947', '{"id":"01a291f6-41aa-74aa-bd5c-8fd28ecb7b90","customer_id":"acme","name":null,"code":null,"status":"active","currency":"KWD","rate_amount":"1","priority":1,"balance_cents":"0","credits_balance":"0","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:24.704081+00'),
	('cli', '01a291f6-41b7-70f4-8c2e-ad934abe0f08', '\xcec1534062c19f260c1a67a00e0edbad', '{"id":"01a291f6-41dd-774c-a67b-5eac1fd6ce25","customer_id":"acme","name":null,"code":"old","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"700","credits_balance":"7","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:24.754555+00'),
	('cli', 'cli-dated', '\xa4bf2a417a1e38755257458c32e355a4', '{"id":"01a291f6-4228-733e-aac7-ce42d4979c43","customer_id":"tidepool","name":null,"code":"euro","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"900","credits_balance":"9","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":"2027-09-01T00:00:00Z","terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:24.830503+00'),
	('cli', 'cli-update', '\x679fba3122039cc5d9e0a2b046da59ae', '{"id":"01a291f6-4228-733e-aac7-ce42d4979c43","customer_id":"tidepool","name":"Europe","code":"euro","status":"active","currency":"EUR","rate_amount":"1","priority":3,"balance_cents":"900","credits_balance":"9","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":"2027-10-01T00:00:00Z","terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:24.894537+00'),
	('cli', 'cli-no-expiry', '\xf47b9d47d3e499d352414c1ef040732a', '{"id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","name":null,"code":"team","status":"active","currency":"USD","rate_amount":"0.5","priority":5,"balance_cents":"500","credits_balance":"10","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":["seats","usage"],"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:24.962096+00'),
	('cli', 'cli-freeze', '\x0b06684a2143547b445cc8a8d1cffe26', '{"id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","name":null,"code":"team","status":"frozen","currency":"USD","rate_amount":"0.5","priority":5,"balance_cents":"500","credits_balance":"10","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":["seats","usage"],"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.013145+00'),
	('cli', 'cli-unfreeze', '\xd2ef790b387091b351c5a579e083cfc5', '{"id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","name":null,"code":"team","status":"active","currency":"USD","rate_amount":"0.5","priority":5,"balance_cents":"500","credits_balance":"10","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":["seats","usage"],"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.077965+00'),
	('cli', 'cli-terminate', '\xfcd88711be62f7023e6806d52e6874f4', '{"id":"01a291f6-41dd-774c-a67b-5eac1fd6ce25","customer_id":"acme","name":null,"code":"old","status":"terminated","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"0","credits_balance":"0","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":"2026-12-01T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.130359+00'),
	('cli', 'cli-top-up', '\x5f6786cc8db53c7c9508e2cf03c4f5e4', '{"id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","name":"Main","code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"52000","credits_balance":"520","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":"480","expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.181847+00'),
	('cli', 'cli-grant', '\x4013f25de82f3d121832b91049cf3793', '{"id":"01a291f6-43bf-773e-ba35-f27e025ed704","customer_id":"tidepool","wallet_id":"01a291f6-4228-733e-aac7-ce42d4979c43","wallet_code":"euro","reference":null,"kind":"plan","source":"manual","status":"open","priority":7,"credits":"3","credits_remaining":"3","currency":"EUR","amount":"300","amount_remaining":"300","expires_at":"2027-05-01T00:00:00Z","description":"Goodwill","package_code":null,"rule_id":null,"top_up_id":null,"transfer_id":null,"invoice_id":null,"voided_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.233381+00'),
	('cli', '01a291f6-43cc-7751-92f6-00b3d3549b59', '\xdda9d1327ae43654f2bae9079f535828', '{"id":"01a291f6-43fe-71b9-b520-71ded75eb3bc","customer_id":"acme","wallet_id":"01a291f6-4144-711c-b237-0ede1b103869","wallet_code":"main","reference":"mistake","kind":"promotional","source":"manual","status":"open","priority":30,"credits":"15","credits_remaining":"15","currency":"USD","amount":"1500","amount_remaining":"1500","expires_at":null,"description":null,"package_code":null,"rule_id":null,"top_up_id":null,"transfer_id":null,"invoice_id":null,"voided_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.294553+00'),
	('cli', 'cli-void-grant', '\x0968ab9fa705176ed78f24a82c8dac07', '{"id":"01a291f6-43fe-71b9-b520-71ded75eb3bc","customer_id":"acme","wallet_id":"01a291f6-4144-711c-b237-0ede1b103869","wallet_code":"main","reference":"mistake","kind":"promotional","source":"manual","status":"voided","priority":30,"credits":"15","credits_remaining":"0","currency":"USD","amount":"1500","amount_remaining":"0","expires_at":null,"description":null,"package_code":null,"rule_id":null,"top_up_id":null,"transfer_id":null,"invoice_id":null,"voided_at":"2026-12-01T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.343157+00'),
	('cli', 'cli-debit', '\xabe8e71c89a7b0c5a80a3fb2b1c812fb', '{"id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","name":"Main","code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"50750","credits_balance":"507.5","consumed_amount_cents":"1250","consumed_credits":"12.5","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":"480","expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.410205+00'),
	('usage:01a291f6-4144-711c-b237-0ede1b103869', 'cli-debit', '\xabe8e71c89a7b0c5a80a3fb2b1c812fb', '{"id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","name":"Main","code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"50750","credits_balance":"507.5","consumed_amount_cents":"1250","consumed_credits":"12.5","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":"480","expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.410205+00'),
	('cli', '01a291f6-447a-7641-b975-e169573a002b', '\x69e1bf9be41386a63cc94ad0d9b142b0', '{"id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","name":"Main","code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"47750","credits_balance":"477.5","consumed_amount_cents":"4250","consumed_credits":"42.5","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":"480","expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.455498+00'),
	('usage:01a291f6-4144-711c-b237-0ede1b103869', 'usage-1', '\x69e1bf9be41386a63cc94ad0d9b142b0', '{"id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","name":"Main","code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"47750","credits_balance":"477.5","consumed_amount_cents":"4250","consumed_credits":"42.5","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":"480","expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.455498+00'),
	('cli', 'cli-adjust', '\xf9b8b0c27bdec3319e2c92648f99831c', '{"id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","name":"Main","code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"47500","credits_balance":"475","consumed_amount_cents":"4250","consumed_credits":"42.5","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":"480","expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.518571+00'),
	('cli', 'cli-transfer', '\xe2691c66b09371ac5eac849d27995c5e', '{"source_wallet":{"id":"01a291f6-4144-711c-b237-0ede1b103869","customer_id":"acme","name":"Main","code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"45000","credits_balance":"450","consumed_amount_cents":"4250","consumed_credits":"42.5","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":"480","expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"},"target_wallet":{"id":"01a291f6-4177-7442-a721-329c078028ef","customer_id":"acme","name":null,"code":"team","status":"active","currency":"USD","rate_amount":"0.5","priority":5,"balance_cents":"3000","credits_balance":"60","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":["seats","usage"],"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"},"credits_transferred":"25"}', '2026-12-20 05:39:25.58443+00'),
	('cli', 'cli-hold', '\xf4a6223776d4de1d0cfc75147c44b872', '{"id":"01a291f6-4553-71c0-b77b-87a983515767","wallet_id":"01a291f6-4144-711c-b237-0ede1b103869","status":"held","credits":"6","expires_at":"2026-12-01T01:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.635056+00'),
	('cli', 'cli-adjust-hold', '\xbc99c0cce23114346889ff38cc69c607', '{"id":"01a291f6-4553-71c0-b77b-87a983515767","wallet_id":"01a291f6-4144-711c-b237-0ede1b103869","status":"held","credits":"8","expires_at":"2026-12-01T01:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.702364+00'),
	('cli', 'cli-confirm-hold', '\xd81a250bfd5eb9de7224887edc4d82cc', '{"id":"01a291f6-4553-71c0-b77b-87a983515767","wallet_id":"01a291f6-4144-711c-b237-0ede1b103869","status":"confirmed","credits":"5","expires_at":"2026-12-01T01:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.757427+00'),
	('cli', 'cli-dated-hold', '\x17f194ab3ff1d5099352aa4339f40ba5', '{"id":"01a291f6-4600-747f-ace0-f6f753339680","wallet_id":"01a291f6-4228-733e-aac7-ce42d4979c43","status":"held","credits":"2","expires_at":"2027-03-16T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.812773+00'),
	('cli', 'cli-release-hold', '\x63ea23252e8675348fdced172ff9f1c3', '{"id":"01a291f6-4600-747f-ace0-f6f753339680","wallet_id":"01a291f6-4228-733e-aac7-ce42d4979c43","status":"released","credits":"2","expires_at":"2027-03-16T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:25.864167+00'),
	('cli', 'cli-invoice', '\x70f84115a38d52ce9e1acf6ef35d5423', '{"id":"01a291f6-466c-7375-9153-4a311f20a35c","invoice_number":"CLI-1","customer_id":"acme","invoice_type":"standard","status":"draft","currency":"USD","total_cents":"4000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"4000","issued_at":"2026-12-01T00:00:00Z","period_end":null,"finalize_at":null,"finalized_at":null,"voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":[{"fee_type":"seats","amount_cents":"1500"},{"fee_type":"usage","amount_cents":"2500"}]}', '2026-12-20 05:39:25.926429+00'),
	('cli', 'cli-finalize', '\x8a9b3134ac9dda46579258b0d5028392', '{"id":"01a291f6-466c-7375-9153-4a311f20a35c","invoice_number":"CLI-1","customer_id":"acme","invoice_type":"standard","status":"paid","currency":"USD","total_cents":"4000","top_up_cents":"0","prepaid_credit_amount_cents":"4000","prepaid_credit_amount":"40.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"0","issued_at":"2026-12-01T00:00:00Z","period_end":null,"finalize_at":null,"finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":[{"fee_type":"seats","amount_cents":"1500"},{"fee_type":"usage","amount_cents":"2500"}]}', '2026-12-20 05:39:25.993875+00'),
	('cli', 'cli-void', '\x3069fb91cf051990a543aa4e65bae8fe', '{"id":"01a291f6-466c-7375-9153-4a311f20a35c","invoice_number":"CLI-1","customer_id":"acme","invoice_type":"standard","status":"voided","currency":"USD","total_cents":"4000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"0","issued_at":"2026-12-01T00:00:00Z","period_end":null,"finalize_at":null,"finalized_at":"2026-12-01T00:00:00Z","voided_at":"2026-12-01T00:00:00Z","created_at":"2026-12-01T00:00:00Z","lines":[{"fee_type":"seats","amount_cents":"1500"},{"fee_type":"usage","amount_cents":"2500"}]}', '2026-12-20 05:39:26.069136+00'),
	('cli', 'cli-dated-invoice', '\xcfc07eeb3b7d754f4f424bbe975e7b76', '{"id":"01a291f6-4731-71d8-9746-5b6a35c79716","invoice_number":"CLI-2","customer_id":"tidepool","invoice_type":"standard","status":"draft","currency":"GBP","total_cents":"9000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"9000","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":"2026-12-01T00:00:00Z","finalized_at":null,"voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.127324+00'),
	('cli', '01a291f6-4741-77d1-bab4-cc4232401c7a', '\x41bb96a00a08ba9b36e81a2dccf3cd6b', '{"id":"01a291f6-4731-71d8-9746-5b6a35c79716","invoice_number":"CLI-2","customer_id":"tidepool","invoice_type":"standard","status":"finalized","currency":"GBP","total_cents":"9000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"9000","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":"2026-12-01T00:00:00Z","finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.168782+00'),
	('cli', 'cli-pay', '\x5a6326ddf5dc30b85540c6e20a1062a7', '{"id":"01a291f6-4731-71d8-9746-5b6a35c79716","invoice_number":"CLI-2","customer_id":"tidepool","invoice_type":"standard","status":"finalized","currency":"GBP","total_cents":"9000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"3000","credit_note_cents":"0","amount_due_cents":"6000","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":"2026-12-01T00:00:00Z","finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.234692+00'),
	('payment:01a291f6-4731-71d8-9746-5b6a35c79716', 'wire-1', '\x5a6326ddf5dc30b85540c6e20a1062a7', '{"id":"01a291f6-4731-71d8-9746-5b6a35c79716","invoice_number":"CLI-2","customer_id":"tidepool","invoice_type":"standard","status":"finalized","currency":"GBP","total_cents":"9000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"3000","credit_note_cents":"0","amount_due_cents":"6000","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":"2026-12-01T00:00:00Z","finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.234692+00'),
	('cli', '01a291f6-47c4-73ef-89fc-4da253dde59e', '\xfa7e7f079d52d71e5d2c244ee365601b', '{"id":"01a291f6-4731-71d8-9746-5b6a35c79716","invoice_number":"CLI-2","customer_id":"tidepool","invoice_type":"standard","status":"finalized","currency":"GBP","total_cents":"9000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"4000","credit_note_cents":"0","amount_due_cents":"5000","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":"2026-12-01T00:00:00Z","finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.311106+00'),
	('payment:01a291f6-4731-71d8-9746-5b6a35c79716', 'wire-2', '\xfa7e7f079d52d71e5d2c244ee365601b', '{"id":"01a291f6-4731-71d8-9746-5b6a35c79716","invoice_number":"CLI-2","customer_id":"tidepool","invoice_type":"standard","status":"finalized","currency":"GBP","total_cents":"9000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"4000","credit_note_cents":"0","amount_due_cents":"5000","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":"2026-12-01T00:00:00Z","finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.311106+00'),
	('cli', 'cli-credit-note', '\xef17765a3ec756cafbcc5557be676078', '{"id":"01a291f6-4731-71d8-9746-5b6a35c79716","invoice_number":"CLI-2","customer_id":"tidepool","invoice_type":"standard","status":"finalized","currency":"GBP","total_cents":"9000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"4000","credit_note_cents":"500","amount_due_cents":"4500","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":"2026-12-01T00:00:00Z","finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.364195+00'),
	('payment:01a291f6-4731-71d8-9746-5b6a35c79716', 'note-1', '\xef17765a3ec756cafbcc5557be676078', '{"id":"01a291f6-4731-71d8-9746-5b6a35c79716","invoice_number":"CLI-2","customer_id":"tidepool","invoice_type":"standard","status":"finalized","currency":"GBP","total_cents":"9000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"4000","credit_note_cents":"500","amount_due_cents":"4500","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":"2026-12-01T00:00:00Z","finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.364195+00'),
	('cli', 'cli-package', '\x902347ac07a2eca10191db8037ee3f8e', '"01a291f6-4866-719c-9fb6-5666c650d477"', '2026-12-20 05:39:26.421465+00'),
	('cli', 'cli-buy', '\xa8116b465858e4e7988fe012bec9e7d5', '"01a291f6-48d1-7750-9e2a-b22df503c514"', '2026-12-20 05:39:26.527177+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-customer', '\x319e66da5cae50c4c06ba0f9ce7b1ba2', '{"customer_id":"halden","name":"Halden","timezone":"Europe/Berlin","collection_method":"send_invoice","provider_customer_id":null,"payment_method_id":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.664232+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-customer-update', '\xf725231c0c6f0e34e597f5756ceb64a0', '{"customer_id":"halden","name":"Halden Logistik GmbH","timezone":"Europe/Berlin","collection_method":"send_invoice","provider_customer_id":null,"payment_method_id":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.677433+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-currency', '\x508a60aebf9a16c36f437917256eb3c8', '{"slug":"minutes","name":"Minutes","unit_price":"0.05","price_currency":"EUR"}', '2026-12-20 05:39:26.688826+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-package', '\x402928c0e87401c3ba4124857f4ac43c', '{"id":"01a291f6-4967-738f-b478-42222106bbc7","code":"hour","name":null,"currency":"minutes","credits":"60","price_cents":"250","price_currency":"EUR","valid_days":30,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.693383+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-create', '\x93add3fde2038ac813426bfdbe415416', '{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"30000","credits_balance":"300","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.699076+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-dated', '\xf28f18a6e1feb872466b2bcf6147d4a1', '{"id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","customer_id":"halden","name":null,"code":"side","status":"active","currency":"EUR","rate_amount":"1","priority":9,"balance_cents":"0","credits_balance":"0","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":"2027-11-01T00:00:00Z","terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.712424+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-update', '\xeceb5253e7d06f496f3baf98a66d68c6', '{"id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","customer_id":"halden","name":"Side","code":"side","status":"active","currency":"EUR","rate_amount":"1","priority":9,"balance_cents":"0","credits_balance":"0","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":"2027-12-01T00:00:00Z","terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.742268+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-terminate', '\x2e48d0648b6e799097de896812e846e7', '{"id":"01a291f6-4989-76e7-9380-fa9d93590244","customer_id":"halden","name":null,"code":"old","status":"terminated","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"0","credits_balance":"0","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":"2026-12-01T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.752042+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-freeze', '\x6e85932bb272135048cca5d283650314', '{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"frozen","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"30000","credits_balance":"300","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.769814+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-unfreeze', '\x30adbcf1a44184915b21f77744ce766f', '{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"30000","credits_balance":"300","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.787463+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-grant', '\x75aeae15dd59b92d0b08ae766e8b7d51', '{"id":"01a291f6-49d2-77fa-bb54-542ee70a86b8","customer_id":"halden","wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","wallet_code":"side","reference":"may","kind":"promotional","source":"manual","status":"open","priority":30,"credits":"4","credits_remaining":"4","currency":"EUR","amount":"400","amount_remaining":"400","expires_at":"2027-06-01T00:00:00Z","description":null,"package_code":null,"rule_id":null,"top_up_id":null,"transfer_id":null,"invoice_id":null,"voided_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.79923+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-debit', '\xdcb5eb83277e0e2317323eaa926c3814', '{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"31875","credits_balance":"318.75","consumed_amount_cents":"125","consumed_credits":"1.25","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.831772+00'),
	('usage:01a291f6-496d-74c8-a248-22d01db2648a', 'http-debit', '\xdcb5eb83277e0e2317323eaa926c3814', '{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"31875","credits_balance":"318.75","consumed_amount_cents":"125","consumed_credits":"1.25","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.831772+00'),
	('usage:01a291f6-496d-74c8-a248-22d01db2648a', 'usage-2', '\xee91ed72b76dec53ae29569612571011', '{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"31000","credits_balance":"310","consumed_amount_cents":"1000","consumed_credits":"10","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.839893+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-transfer', '\x19ffc9e126e53f8d471327b1e8c1172f', '{"source_wallet":{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"30000","credits_balance":"300","consumed_amount_cents":"1000","consumed_credits":"10","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"},"target_wallet":{"id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","customer_id":"halden","name":"Side","code":"side","status":"active","currency":"EUR","rate_amount":"1","priority":9,"balance_cents":"1900","credits_balance":"19","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":"2027-12-01T00:00:00Z","terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"},"credits_transferred":"15"}', '2026-12-20 05:39:26.850476+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-hold', '\x45ecd794f0dc8eb9eef1a7d884a85348', '{"id":"01a291f6-4a0a-708e-b247-e3b867c00c16","wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","status":"held","credits":"6","expires_at":"2026-12-03T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.856537+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-confirm-hold', '\x531479ea5a63c13861b995beb8e72526', '{"id":"01a291f6-4a0a-708e-b247-e3b867c00c16","wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","status":"confirmed","credits":"10","expires_at":"2026-12-03T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.875866+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-hold-2', '\xbc9716bd0705e3793722f5f77f1ad5e9', '{"id":"01a291f6-4a2b-740b-af61-e5e9e67e09b7","wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","status":"held","credits":"1","expires_at":"2026-12-01T01:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.889547+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-rule', '\xba1cdc7f997488f820e18560dc125a07', '{"id":"01a291f6-4a35-7535-836c-3ca2b7106fdb","wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","code":"yearly","interval":"yearly","credits":"50","target_credits":null,"started_at":"2027-07-01T00:00:00Z","ends_at":"2029-07-01T00:00:00Z","funding":"free","catch_up":"all","expires_with_period":false,"rollover_max_credits":null,"next_period_at":"2027-07-01T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.900261+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-rule-2', '\x5723f17516eaa78e4a8560641f6d9192', '{"id":"01a291f6-4a3f-7280-8a2e-329f8db82353","wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","code":"default","interval":"weekly","credits":null,"target_credits":"5","started_at":"2026-12-01T00:00:00Z","ends_at":null,"funding":"free","catch_up":"all","expires_with_period":false,"rollover_max_credits":null,"next_period_at":"2026-12-08T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.908926+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-auto', '\x631ec0fd7c0b88a84947d70f4778d4bd', '{"wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","enabled":true,"state":"ready","mode":"amount","threshold_credits":"1","credits":"5","target_credits":null,"threshold_cents":"100","amount_cents":"500","target_cents":null,"package_id":null,"package_code":null,"monthly_charge_limit_cents":"2000","charge_currency":"EUR","funding":"paid","funding_method":"send_invoice","last_fired_at":null,"last_failed_at":null,"consecutive_failures":0,"total_fires_count":0,"is_pending":false,"month_to_date_charge_cents":"0","waits_until":null,"skip_reason":null}', '2026-12-20 05:39:26.924255+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-top-up', '\x2e26741e5f5a60635c01e67088b83709', '{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"32000","credits_balance":"320","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.792863+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-void-grant', '\x66be32bcfd7cbe07d2b947a2709119a9', '{"id":"01a291f6-49de-7186-a86f-dd6dce413972","customer_id":"halden","wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","wallet_code":"main","reference":"mistake","kind":"promotional","source":"manual","status":"voided","priority":30,"credits":"15","credits_remaining":"0","currency":"EUR","amount":"1500","amount_remaining":"0","expires_at":null,"description":null,"package_code":null,"rule_id":null,"top_up_id":null,"transfer_id":null,"invoice_id":null,"voided_at":"2026-12-01T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.82167+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-adjust', '\x02f1b46266c300c315299ba8a5f05e05', '{"id":"01a291f6-496d-74c8-a248-22d01db2648a","customer_id":"halden","name":null,"code":"main","status":"active","currency":"EUR","rate_amount":"1","priority":1,"balance_cents":"31500","credits_balance":"315","consumed_amount_cents":"1000","consumed_credits":"10","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.845059+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-adjust-hold', '\x1c541b566b0622d7dfd3b8900b9944fa', '{"id":"01a291f6-4a0a-708e-b247-e3b867c00c16","wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","status":"held","credits":"12","expires_at":"2026-12-03T00:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.864316+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-release-hold', '\xef626970601b803cfcd9be2017382172', '{"id":"01a291f6-4a2b-740b-af61-e5e9e67e09b7","wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","status":"released","credits":"1","expires_at":"2026-12-01T01:00:00Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.894917+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-end-rule', '\xed641db254677ccb620c5bbca0bab20f', '{"id":"01a291f6-4a3f-7280-8a2e-329f8db82353","wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","code":"default","interval":"weekly","credits":null,"target_credits":"5","started_at":"2026-12-01T00:00:00Z","ends_at":"2026-12-01T00:00:00Z","funding":"free","catch_up":"all","expires_with_period":false,"rollover_max_credits":null,"next_period_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.918169+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-auto-off', '\x6200f6ce1d2695368ee8de8a42834691', '{"wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","enabled":false,"state":"disabled","mode":"amount","threshold_credits":"1","credits":"5","target_credits":null,"threshold_cents":"100","amount_cents":"500","target_cents":null,"package_id":null,"package_code":null,"monthly_charge_limit_cents":"2000","charge_currency":"EUR","funding":"paid","funding_method":"send_invoice","last_fired_at":null,"last_failed_at":null,"consecutive_failures":0,"total_fires_count":0,"is_pending":false,"month_to_date_charge_cents":"0","waits_until":null,"skip_reason":null}', '2026-12-20 05:39:26.959826+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-token', '\x9f8d279d5538f792336b36df768011a8', '{"seed":"9da88b78-3287-4772-9f48-cce37dc293dd","expires_at":"2027-02-03T00:00:02Z"}', '2026-12-20 05:39:29.70533+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-auto-on', '\xefb4ec59550c4f83e6a2ea74a0e463ad', '{"wallet_id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","enabled":true,"state":"ready","mode":"amount","threshold_credits":"1","credits":"5","target_credits":null,"threshold_cents":"100","amount_cents":"500","target_cents":null,"package_id":null,"package_code":null,"monthly_charge_limit_cents":"2000","charge_currency":"EUR","funding":"paid","funding_method":"send_invoice","last_fired_at":null,"last_failed_at":null,"consecutive_failures":0,"total_fires_count":0,"is_pending":false,"month_to_date_charge_cents":"0","waits_until":null,"skip_reason":null}', '2026-12-20 05:39:26.944056+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-invoice', '\x0eeaaa96afa268c10cf402bdfd988102', '{"id":"01a291f6-4a8c-76d7-b651-7510ab9a7884","invoice_number":"API-1","customer_id":"halden","invoice_type":"standard","status":"draft","currency":"EUR","total_cents":"4000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"4000","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":null,"finalized_at":null,"voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.986953+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-credit-note', '\x6eed3c8cdb5075f60cf9fac8c17d0610', '{"id":"01a291f6-4aad-70c4-ad77-7bd54b50883f","invoice_number":"API-2","customer_id":"halden","invoice_type":"standard","status":"finalized","currency":"CHF","total_cents":"5000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"500","amount_due_cents":"4500","issued_at":"2026-12-01T00:00:00Z","period_end":null,"finalize_at":null,"finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:27.055822+00'),
	('payment:01a291f6-4aad-70c4-ad77-7bd54b50883f', 'note-2', '\x6eed3c8cdb5075f60cf9fac8c17d0610', '{"id":"01a291f6-4aad-70c4-ad77-7bd54b50883f","invoice_number":"API-2","customer_id":"halden","invoice_type":"standard","status":"finalized","currency":"CHF","total_cents":"5000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"500","amount_due_cents":"4500","issued_at":"2026-12-01T00:00:00Z","period_end":null,"finalize_at":null,"finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:27.055822+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-void', '\xa2e44c75c6871d4c203e37207a480abc', '{"id":"01a291f6-4ab9-77b8-8a6b-5d89966346c9","invoice_number":"API-3","customer_id":"halden","invoice_type":"standard","status":"voided","currency":"EUR","total_cents":"300","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"0","issued_at":"2026-12-01T00:00:00Z","period_end":null,"finalize_at":null,"finalized_at":"2026-12-01T00:00:00Z","voided_at":"2026-12-01T00:00:00Z","created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:27.077817+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-credit-auto-off', '\xdeac6d79f7d05f45706be2caff99869e', '{"wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","enabled":false,"state":"disabled","mode":"amount","threshold_credits":"1","credits":"20","target_credits":null,"threshold_cents":"100","amount_cents":"2000","target_cents":null,"package_id":null,"package_code":null,"monthly_charge_limit_cents":null,"charge_currency":"EUR","funding":"paid","funding_method":"send_invoice","last_fired_at":null,"last_failed_at":null,"consecutive_failures":0,"total_fires_count":0,"is_pending":false,"month_to_date_charge_cents":"0","waits_until":null,"skip_reason":null}', '2026-12-20 05:39:27.176864+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-stays-frozen', '\xcc9c8f6a438492c02435dcad9a7ff8b4', '{"id":"01a291f6-497f-71a1-b747-1fef9ebe6d33","customer_id":"halden","name":"Side","code":"side","status":"frozen","currency":"EUR","rate_amount":"1","priority":9,"balance_cents":"1900","credits_balance":"19","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":"2027-12-01T00:00:00Z","terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2026-12-01T00:00:00Z"}', '2026-12-20 05:39:26.980262+00'),
	('portal:2', 'portal-buy', '\x5b7c57d83deef49fa3833281ace92f5e', '"01a291f6-5532-70e6-90ca-e71241284520"', '2026-12-20 05:39:29.711761+00'),
	('portal:2', 'portal-auto', '\x6e9710c722154b4960286a68d1cc7705', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","enabled":true,"state":"ready","mode":"amount","threshold_credits":"1","credits":"20","target_credits":null,"threshold_cents":"100","amount_cents":"2000","target_cents":null,"package_id":null,"package_code":null,"monthly_charge_limit_cents":"10000","charge_currency":"USD","funding":"paid","funding_method":"charge_automatically","last_fired_at":null,"last_failed_at":null,"consecutive_failures":0,"total_fires_count":0,"is_pending":false,"month_to_date_charge_cents":"0","waits_until":null,"skip_reason":null}', '2026-12-20 05:39:29.804471+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-finalize', '\x679846c5bc3180a812358f434a485cae', '{"id":"01a291f6-4a8c-76d7-b651-7510ab9a7884","invoice_number":"API-1","customer_id":"halden","invoice_type":"standard","status":"paid","currency":"EUR","total_cents":"4000","top_up_cents":"0","prepaid_credit_amount_cents":"4000","prepaid_credit_amount":"40.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"0","issued_at":"2026-12-01T00:00:00Z","period_end":"2026-11-30T00:00:00Z","finalize_at":null,"finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:26.99739+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-bulk', '\x617dfb9b8d9d2cb9e3fca123a9b89d89', '{"results":[{"invoice_id":"API-2","success":true,"error":null},{"invoice_id":"API-3","success":true,"error":null}],"finalized_count":2,"failed_count":0}', '2026-12-20 05:39:27.043603+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-pay', '\x810dcc3d0ac37e044db66e551313a6b2', '{"id":"01a291f6-4aad-70c4-ad77-7bd54b50883f","invoice_number":"API-2","customer_id":"halden","invoice_type":"standard","status":"paid","currency":"CHF","total_cents":"5000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"4500","credit_note_cents":"500","amount_due_cents":"0","issued_at":"2026-12-01T00:00:00Z","period_end":null,"finalize_at":null,"finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:27.066759+00'),
	('payment:01a291f6-4aad-70c4-ad77-7bd54b50883f', 'wire-3', '\x810dcc3d0ac37e044db66e551313a6b2', '{"id":"01a291f6-4aad-70c4-ad77-7bd54b50883f","invoice_number":"API-2","customer_id":"halden","invoice_type":"standard","status":"paid","currency":"CHF","total_cents":"5000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"4500","credit_note_cents":"500","amount_due_cents":"0","issued_at":"2026-12-01T00:00:00Z","period_end":null,"finalize_at":null,"finalized_at":"2026-12-01T00:00:00Z","voided_at":null,"created_at":"2026-12-01T00:00:00Z","lines":null}', '2026-12-20 05:39:27.066759+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-buy', '\x8570c77d613dded596f1e5a4a23a3a3c', '"01a291f6-4af9-74e5-b899-00d605d3da33"', '2026-12-20 05:39:27.092862+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-credit-buy', '\x88596eaca2f2efa71eb811274ea54cc1', '"01a291f6-4b14-776d-b960-a1b49b1cd030"', '2026-12-20 05:39:27.113628+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-credit-auto', '\x98ae8344aab8072e5a4483eddb46a8f6', '{"wallet_id":"01a291f6-496d-74c8-a248-22d01db2648a","enabled":true,"state":"ready","mode":"amount","threshold_credits":"1","credits":"20","target_credits":null,"threshold_cents":"100","amount_cents":"2000","target_cents":null,"package_id":null,"package_code":null,"monthly_charge_limit_cents":null,"charge_currency":"EUR","funding":"paid","funding_method":"send_invoice","last_fired_at":null,"last_failed_at":null,"consecutive_failures":0,"total_fires_count":0,"is_pending":false,"month_to_date_charge_cents":"0","waits_until":null,"skip_reason":null}', '2026-12-20 05:39:27.157097+00'),
	('cli', '01a291f6-4f77-7215-bfb4-3b0dcadf321e', '\x1614ce49a785571228a0266a391917c8', '{"id":"01a291f6-4f91-7032-8eb0-a27241e19bb1","invoice_number":"ASIDE-1","customer_id":"set-aside","invoice_type":"standard","status":"draft","currency":"USD","total_cents":"1300","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"1300","issued_at":"2027-02-02T12:00:00Z","period_end":null,"finalize_at":null,"finalized_at":null,"voided_at":null,"created_at":"2027-02-02T12:00:00Z","lines":null}', '2026-12-20 05:39:28.267936+00'),
	('cli', '01a291f6-4fb4-759e-a517-023200dac445', '\xe59b42bc27072de66fdd3c3d297d781c', '{"id":"01a291f6-4fc9-7050-adcb-f45cedf168ae","invoice_number":"ASIDE-2","customer_id":"set-aside","invoice_type":"standard","status":"draft","currency":"USD","total_cents":"100","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"0","credit_note_cents":"0","amount_due_cents":"100","issued_at":"2027-02-02T12:00:00Z","period_end":null,"finalize_at":null,"finalized_at":null,"voided_at":null,"created_at":"2027-02-02T12:00:00Z","lines":null}', '2026-12-20 05:39:28.327205+00'),
	('cli', 'cli-live-hold', '\x836588fe1ff0515cc6af834e497fdfb5', '{"id":"01a291f6-5100-7268-aecc-d35ded6ccad6","wallet_id":"01a291f6-4144-711c-b237-0ede1b103869","status":"held","credits":"40","expires_at":"2027-02-11T00:00:00Z","created_at":"2027-02-02T12:00:00Z","updated_at":"2027-02-02T12:00:00Z"}', '2026-12-20 05:39:28.626301+00'),
	('cli', '01a291f6-5119-7790-a607-de0649936800', '\x08ec1d9be8138a2d0b7fcba41f63a800', '{"id":"01a291f6-513e-70cb-971f-1c7d149babf0","wallet_id":"01a291f6-406a-77c0-8e40-1f918842c463","status":"held","credits":"9","expires_at":"2027-02-02T12:00:01Z","created_at":"2027-02-02T12:00:00Z","updated_at":"2027-02-02T12:00:00Z"}', '2026-12-20 05:39:28.690012+00'),
	('cli', 'cli-lost', '\xa606b815c038d7203631acebc48d01f1', '"01a291f6-5214-759f-8730-eead97a8bca7"', '2026-12-20 05:39:28.894182+00'),
	('cli', '01a291f6-52a3-74d5-a6a7-d66dcf71f98d', '\x810e69da4255c926746d1469c5e71590', '"01a291f6-52ce-7428-a5e3-048405ccdf19"', '2026-12-20 05:39:29.086492+00'),
	('cli', '01a291f6-5361-76a7-80b8-7be7afedd109', '\xad40ea2314d6db3e55a790281a1cc578', '{"id":"01a291f6-406a-77c0-8e40-1f8d2c4fb036","customer_id":"card-woken","name":null,"code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"500","credits_balance":"5","consumed_amount_cents":"4500","consumed_credits":"45","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2027-02-02T12:00:02Z"}', '2026-12-20 05:39:29.274676+00'),
	('usage:01a291f6-406a-77c0-8e40-1f8d2c4fb036', '01a291f6-5361-76a7-80b8-7be7afedd109', '\xad40ea2314d6db3e55a790281a1cc578', '{"id":"01a291f6-406a-77c0-8e40-1f8d2c4fb036","customer_id":"card-woken","name":null,"code":"main","status":"active","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"500","credits_balance":"5","consumed_amount_cents":"4500","consumed_credits":"45","held_credits":"0","pending_credits":"0","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":null,"created_at":"2026-12-01T00:00:00Z","updated_at":"2027-02-02T12:00:02Z"}', '2026-12-20 05:39:29.274676+00'),
	('cli', '01a291f6-5468-77e1-8bf5-7571cb0395b8', '\x6c0d1aff657b5af9079d8b775c28a33c', '{"id":"01a291f6-406a-77c0-8e40-1f8f0c728c18","customer_id":"invoiced-ended","name":null,"code":"main","status":"terminated","currency":"USD","rate_amount":"1","priority":1,"balance_cents":"0","credits_balance":"0","consumed_amount_cents":"0","consumed_credits":"0","held_credits":"0","pending_credits":"20","applies_to":null,"low_balance_credits":null,"expiration_at":null,"terminated_at":"2027-02-02T12:00:02Z","created_at":"2026-12-01T00:00:00Z","updated_at":"2027-02-02T12:00:02Z"}', '2026-12-20 05:39:29.534038+00'),
	('cli', '01a291f6-54a1-7431-ac90-5bb62246818f', '\x5a03bc61ee431d04c024279ad3ad7b73', '{"id":"01a291f6-544a-7118-b2f1-9202ef049808","invoice_number":"TOPUP-B2F19202EF049808","customer_id":"invoiced-ended","invoice_type":"top_up","status":"paid","currency":"USD","total_cents":"2000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"2000","credit_note_cents":"0","amount_due_cents":"0","issued_at":"2027-02-02T12:00:02Z","period_end":null,"finalize_at":null,"finalized_at":"2027-02-02T12:00:02Z","voided_at":null,"created_at":"2027-02-02T12:00:02Z","lines":null}', '2026-12-20 05:39:29.59108+00'),
	('portal:2', 'portal-top-up', '\xd1c1fa44195b712bd871687408002992', '"01a291f6-5576-73a0-b875-6807c5dd7041"', '2026-12-20 05:39:29.780159+00'),
	('api_key:01a291f6-3d1a-760f-8d94-d117f259fab3', 'http-job', '\xbe4f03cf584748a8d6c1ae2f991f448c', '{"id":"01MA8ZCNG1TJJ3755FQ0QA29PF","job":"finalize_invoices","status":"pending","trigger":"manual","scheduled_for":null,"args":{"customer_id":"invoiced-line"},"attempts":0,"max_attempts":6,"run_at":"2026-12-20T05:39:29.919387Z","finished_at":null,"run_id":null,"error":null}', '2026-12-20 05:39:29.919387+00'),
	('payment:01a291f6-544a-7118-b2f1-9202ef049808', 'wire-4', '\x5a03bc61ee431d04c024279ad3ad7b73', '{"id":"01a291f6-544a-7118-b2f1-9202ef049808","invoice_number":"TOPUP-B2F19202EF049808","customer_id":"invoiced-ended","invoice_type":"top_up","status":"paid","currency":"USD","total_cents":"2000","top_up_cents":"0","prepaid_credit_amount_cents":"0","prepaid_credit_amount":"0.00","payment_cents":"2000","credit_note_cents":"0","amount_due_cents":"0","issued_at":"2027-02-02T12:00:02Z","period_end":null,"finalize_at":null,"finalized_at":"2027-02-02T12:00:02Z","voided_at":null,"created_at":"2027-02-02T12:00:02Z","lines":null}', '2026-12-20 05:39:29.59108+00'),
	('cli', 'cli-line', '\xdc003f642be86eaf2884a7454ab359e7', '"01a291f6-5513-7555-8804-926449e31387"', '2026-12-20 05:39:29.667531+00'),
	('portal:2', 'portal-package', '\x20a22943eba0ce4232a9ee66ed2d2e54', '"01a291f6-555a-7323-92ae-33930cf4a0f0"', '2026-12-20 05:39:29.744124+00'),
	('portal:2', 'portal-auto-off', '\x1e57f6445bba2bd3dba3ed60e7a54995', '{"wallet_id":"01a291f6-406a-77c0-8e40-1f862fa2a632","enabled":false,"state":"disabled","mode":"amount","threshold_credits":"1","credits":"20","target_credits":null,"threshold_cents":"100","amount_cents":"2000","target_cents":null,"package_id":null,"package_code":null,"monthly_charge_limit_cents":"10000","charge_currency":"USD","funding":"paid","funding_method":"charge_automatically","last_fired_at":null,"last_failed_at":null,"consecutive_failures":0,"total_fires_count":0,"is_pending":false,"month_to_date_charge_cents":"0","waits_until":null,"skip_reason":null}', '2026-12-20 05:39:29.811419+00');
INSERT INTO drawdown.interval_rules VALUES
	('01a291f6-40db-744c-bd27-ff0a17f39f57', '01a291f6-406a-77c0-8e40-1f85e5e26148', 1, 'default', 'quarterly', NULL, 500, '2027-03-01 00:00:00+00', NULL, 'free', 'latest', false, NULL, NULL, '2027-03-01 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-4a35-7535-836c-3ca2b7106fdb', '01a291f6-497f-71a1-b747-1fef9ebe6d33', 18, 'yearly', 'yearly', 50, NULL, '2027-07-01 00:00:00+00', '2029-07-01 00:00:00+00', 'free', 'all', false, NULL, NULL, '2027-07-01 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-4a3f-7280-8a2e-329f8db82353', '01a291f6-497f-71a1-b747-1fef9ebe6d33', 18, 'default', 'weekly', NULL, 5, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 'free', 'all', false, NULL, NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-40db-744c-bd27-ff09977ebb01', '01a291f6-406a-77c0-8e40-1f83cb66b029', 1, 'monthly', 'monthly', 10, NULL, '2027-01-01 00:00:00+00', '2027-12-31 00:00:00+00', 'free', 'all', false, NULL, '2027-03-01 00:00:00+00', '2027-03-01 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-40db-744c-bd27-ff0bb6f787c6', '01a291f6-406a-77c0-8e40-1f94fccfcb39', 15, 'plan', 'monthly', 100, NULL, '2027-01-01 00:00:00+00', NULL, 'free', 'all', true, 20, '2027-03-01 00:00:00+00', '2027-03-01 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-40db-744c-bd27-ff0c07d8e7f5', '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 'plan', 'monthly', 30, NULL, '2027-01-01 00:00:00+00', NULL, 'paid', 'all', false, NULL, '2027-03-01 00:00:00+00', '2027-03-01 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00');
INSERT INTO drawdown.invoice_settlements VALUES
	('01a291f6-46b9-761f-8a71-ebad014d7668', '01a291f6-466c-7375-9153-4a311f20a35c', 1, 'wallet_credit', 17, '2026-12-01 00:00:00+00', 4000, '01a291f6-4144-711c-b237-0ede1b103869', 14, 14, NULL),
	('01a291f6-4704-7729-a220-d41b098d7fa2', '01a291f6-466c-7375-9153-4a311f20a35c', 2, 'wallet_credit', 17, '2026-12-01 00:00:00+00', -4000, '01a291f6-4144-711c-b237-0ede1b103869', 15, 15, NULL),
	('01a291f6-47b3-72a4-9b26-f93c7d6b9a20', '01a291f6-4731-71d8-9746-5b6a35c79716', 1, 'payment', 1, '2026-12-01 00:00:00+00', 3000, NULL, NULL, NULL, 'wire-1'),
	('01a291f6-47f9-7497-ab49-5aef856036e8', '01a291f6-4731-71d8-9746-5b6a35c79716', 2, 'payment', 1, '2026-12-01 00:00:00+00', 1000, NULL, NULL, NULL, 'wire-2'),
	('01a291f6-482c-7282-8334-67a7ae262b4c', '01a291f6-4731-71d8-9746-5b6a35c79716', 3, 'credit_note', 1, '2026-12-01 00:00:00+00', 500, NULL, NULL, NULL, 'note-1'),
	('01a291f6-4a9d-7055-92a5-bf831628c0b0', '01a291f6-4a8c-76d7-b651-7510ab9a7884', 1, 'wallet_credit', 18, '2026-12-01 00:00:00+00', 4000, '01a291f6-496d-74c8-a248-22d01db2648a', 17, 17, NULL),
	('01a291f6-4ac8-7101-9535-38dab52a2128', '01a291f6-4ab9-77b8-8a6b-5d89966346c9', 1, 'wallet_credit', 18, '2026-12-01 00:00:00+00', 300, '01a291f6-496d-74c8-a248-22d01db2648a', 18, 18, NULL),
	('01a291f6-4ad5-7609-b33b-3a7466b6e4cc', '01a291f6-4aad-70c4-ad77-7bd54b50883f', 1, 'credit_note', 18, '2026-12-01 00:00:00+00', 500, NULL, NULL, NULL, 'note-2'),
	('01a291f6-4ade-730f-81e1-724ada1785a8', '01a291f6-4aad-70c4-ad77-7bd54b50883f', 2, 'payment', 18, '2026-12-01 00:00:00+00', 4500, NULL, NULL, NULL, 'wire-3'),
	('01a291f6-4aeb-7368-b93c-3d45104fff3b', '01a291f6-4ab9-77b8-8a6b-5d89966346c9', 2, 'wallet_credit', 18, '2026-12-01 00:00:00+00', -300, '01a291f6-496d-74c8-a248-22d01db2648a', 19, 19, NULL),
	('01a291f6-4d43-73f2-baf9-dff3ff961531', '01a291f6-4d1f-7688-bbe4-ae1a6ea2c195', 1, 'wallet_credit', 1, '2027-01-01 09:00:00+00', 2550, '01a291f6-406a-77c0-8e40-1f83cb66b029', 6, 7, NULL),
	('01a291f6-4d44-7404-a48e-8e4538b9dd5d', '01a291f6-4d1f-7688-bbe4-ae1b43c1e9d3', 1, 'wallet_credit', 1, '2027-01-01 09:00:00+00', 3000, '01a291f6-406a-77c0-8e40-1f85e5e26148', 2, 2, NULL),
	('01a291f6-54c9-7030-9739-24374d182a98', '01a291f6-544a-7118-b2f1-9202ef049808', 1, 'payment', 10, '2027-02-02 12:00:02+00', 2000, NULL, NULL, NULL, 'wire-4');
INSERT INTO drawdown.invoices VALUES
	('01a291f6-466c-7375-9153-4a311f20a35c', 17, 1, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 4000, 0, 0, 0, 0, 'standard', 'voided', 'CLI-1', 'USD', 'PNCT', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', '[{"fee_type": "seats", "amount_cents": "1500"}, {"fee_type": "usage", "amount_cents": "2500"}]'),
	('01a291f6-4d1f-7688-bbe4-ae1a6ea2c195', 1, 60001, '2026-12-31 00:00:00+00', '2027-01-01 09:00:00+00', 2550, 0, 2550, 0, 0, 'standard', 'paid', 'DEC-1', 'USD', 'PLCC', '2026-12-31 00:00:00+00', NULL, '2027-01-01 09:00:00+00', NULL, NULL),
	('01a291f6-4731-71d8-9746-5b6a35c79716', 1, 10001, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 9000, 0, 0, 4000, 500, 'standard', 'finalized', 'CLI-2', 'GBP', 'CCCC', '2026-11-30 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL, NULL),
	('01a291f6-4a8c-76d7-b651-7510ab9a7884', 18, 20001, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 4000, 0, 4000, 0, 0, 'standard', 'paid', 'API-1', 'EUR', 'PFC', '2026-11-30 00:00:00+00', NULL, '2026-12-01 00:00:00+00', NULL, NULL),
	('01a291f6-4d1f-7688-bbe4-ae1b43c1e9d3', 1, 60002, '2026-12-31 00:00:00+00', '2027-01-01 09:00:00+00', 3500, 0, 3000, 0, 0, 'standard', 'finalized', 'DEC-2', 'JPY', 'CCPC', '2026-12-31 00:00:00+00', NULL, '2027-01-01 09:00:00+00', NULL, NULL),
	('01a291f6-4d1f-7688-bbe4-ae1cdbf0eed4', 20, 60003, '2026-12-31 00:00:00+00', '2027-01-01 09:00:00+00', 125000, 0, 0, 0, 0, 'standard', 'finalized', 'DEC-3', 'EUR', '', NULL, NULL, '2027-01-01 09:00:00+00', NULL, NULL),
	('01a291f6-4f91-7032-8eb0-a27241e19bb1', 12, 70001, '2027-02-02 12:00:00+00', '2027-02-02 12:00:00+00', 1300, 0, 0, 0, 0, 'standard', 'draft', 'ASIDE-1', 'USD', NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-4aad-70c4-ad77-7bd54b50883f', 18, 30001, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 5000, 0, 0, 4500, 500, 'standard', 'paid', 'API-2', 'CHF', 'CCC', NULL, NULL, '2026-12-01 00:00:00+00', NULL, NULL),
	('01a291f6-4ab9-77b8-8a6b-5d89966346c9', 18, 40001, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', 300, 0, 0, 0, 0, 'standard', 'voided', 'API-3', 'EUR', 'PFC', NULL, NULL, '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-4fc9-7050-adcb-f45cedf168ae', 12, 80001, '2027-02-02 12:00:00+00', '2027-02-02 12:00:00+00', 100, 0, 0, 0, 0, 'standard', 'draft', 'ASIDE-2', 'USD', NULL, NULL, NULL, NULL, NULL, NULL),
	('01a291f6-53e5-7259-a655-1135351bd4af', 9, 90001, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 2000, 0, 0, 0, 0, 'top_up', 'finalized', 'TOPUP-A6551135351BD4AF', 'USD', NULL, NULL, NULL, '2027-02-02 12:00:02+00', NULL, NULL),
	('01a291f6-544a-7118-b2f1-9202ef049808', 10, 100001, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 2000, 0, 0, 2000, 0, 'top_up', 'paid', 'TOPUP-B2F19202EF049808', 'USD', NULL, NULL, NULL, '2027-02-02 12:00:02+00', NULL, NULL),
	('01a291f6-55c3-7731-b8fb-583732e12a43', 1, 110001, '2027-02-01 00:00:00+00', '2027-02-02 12:00:02+00', 7000, 0, 0, 0, 0, 'standard', 'draft', 'JAN-1', 'USD', NULL, '2027-02-01 00:00:00+00', NULL, NULL, NULL, '[{"fee_type": "seats", "amount_cents": "4000"}, {"fee_type": "usage", "amount_cents": "3000"}]'),
	('01a291f6-55c3-7731-b8fb-58385d9e5c40', 1, 110002, '2027-02-02 00:00:00+00', '2027-02-02 12:00:02+00', 1000, 0, 0, 0, 0, 'standard', 'draft', 'JAN-2', 'USD', NULL, '2027-01-31 00:00:00+00', '2027-02-05 00:00:00+00', NULL, NULL, NULL),
	('01a291f6-55c3-7731-b8fb-5839dfc7f4f7', 16, 110003, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 8000, 0, 0, 0, 0, 'standard', 'draft', 'JAN-3', 'USD', NULL, '2027-02-01 00:00:00+00', NULL, NULL, NULL, NULL),
	('01a291f6-55c3-7731-b8fb-583a0c4def46', 11, 110004, '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00', 4000, 0, 0, 0, 0, 'standard', 'draft', 'JAN-4', 'USD', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO drawdown.job_attempts OVERRIDING SYSTEM VALUE VALUES
	(2, '01MA8ZCKGCWZ767B1ABGT19A19', 'daemon', '01a291f6-4e21-7163-a665-93cdfe551aa5', '2026-12-20 05:39:27.904086+00', '2026-12-20 05:39:27.933376+00', 'the ledger fails these checks: wallet_balances, grant_remainders; `drawdown verify` has the details');
INSERT INTO drawdown.ledger_entries OVERRIDING SYSTEM VALUE VALUES
	('01a291f6-406e-70c2-9f67-d17f84884dce', '01a291f6-406a-77c0-8e40-1f83cb66b029', 1, 1, 1, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d17ef1e8d0c5', 'CREDIT', 'GRANT', 1, 0, 20000, 0, 20000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-406e-70c2-9f67-d182ad2f2029', '01a291f6-406a-77c0-8e40-1f84ddb2b8af', 1, 2, 1, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d18190c5f6bd', 'CREDIT', 'GRANT', 1, 0, 1034, 0, 1034, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-406e-70c2-9f67-d1857e16565d', '01a291f6-406a-77c0-8e40-1f85e5e26148', 1, 3, 1, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d184a87467c4', 'CREDIT', 'GRANT', 1, 0, 3000, 0, 3000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-406e-70c2-9f67-d18f19e71fd2', '01a291f6-406a-77c0-8e40-1f8d2c4fb036', 1, 4, 8, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d18e9bf5dca0', 'CREDIT', 'GRANT', 1, 0, 5000, 0, 5000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-406e-70c2-9f67-d1929fdb22fb', '01a291f6-406a-77c0-8e40-1f8ee0034ced', 1, 5, 9, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d191ad3a5a05', 'CREDIT', 'GRANT', 1, 0, 500, 0, 500, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-406e-70c2-9f67-d196d8b66819', '01a291f6-406a-77c0-8e40-1f90d01e8faa', 1, 6, 11, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d195975c168f', 'CREDIT', 'GRANT', 1, 0, 10000, 0, 10000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-406e-70c2-9f67-d1995bf36f6e', '01a291f6-406a-77c0-8e40-1f918842c463', 1, 7, 12, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d198a1619fa4', 'CREDIT', 'GRANT', 1, 0, 10000, 0, 10000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-406e-70c2-9f67-d19c1b5c2e5c', '01a291f6-406a-77c0-8e40-1f9263336dee', 1, 8, 13, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d19b0f36833a', 'CREDIT', 'GRANT', 1, 0, 3000, 0, 3000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-406e-70c2-9f67-d19ffbbdeea6', '01a291f6-406a-77c0-8e40-1f935f2adbde', 1, 9, 14, '2026-12-01 00:00:00+00', '01a291f6-406e-70c2-9f67-d19ea554758f', 'CREDIT', 'GRANT', 1, 0, 10000, 0, 10000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-40a5-7084-aea3-e9fc50726346', '01a291f6-406a-77c0-8e40-1f83cb66b029', 2, 10, 1, '2026-12-01 00:00:00+00', '01a291f6-40a5-7084-aea3-e9fb4c5ab902', 'CREDIT', 'GRANT', 2, 0, 4000, 20000, 24000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-40a5-7084-aea3-e9fe95b2921a', '01a291f6-406a-77c0-8e40-1f83cb66b029', 3, 11, 1, '2026-12-01 00:00:00+00', '01a291f6-40a5-7084-aea3-e9fd27937f30', 'CREDIT', 'GRANT', 3, 0, 500, 24000, 24500, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-40a5-7084-aea3-ea0089ac56f6', '01a291f6-406a-77c0-8e40-1f9263336dee', 2, 12, 13, '2026-12-01 00:00:00+00', '01a291f6-40a5-7084-aea3-e9ff4230fcd2', 'CREDIT', 'GRANT', 2, 0, 10000, 3000, 13000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-40a5-7084-aea3-ea0224708ce4', '01a291f6-406a-77c0-8e40-1f954ecc232d', 1, 13, 16, '2026-12-01 00:00:00+00', '01a291f6-40a5-7084-aea3-ea012d2ed3fb', 'CREDIT', 'GRANT', 1, 0, 10000, 0, 10000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4147-7449-afd7-eb1bc54d1586', '01a291f6-4144-711c-b237-0ede1b103869', 1, 14, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'CREDIT', 'GRANT', 1, 0, 50000, 0, 50000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4179-74fc-b3d2-2e63b9033a21', '01a291f6-4177-7442-a721-329c078028ef', 1, 15, 17, '2026-12-01 00:00:00+00', '01a291f6-4179-74fc-b3d2-2e62f112ae53', 'CREDIT', 'GRANT', 1, 0, 500, 0, 500, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-41e1-7679-aa0c-b38e2759a55f', '01a291f6-41dd-774c-a67b-5eac1fd6ce25', 1, 16, 17, '2026-12-01 00:00:00+00', '01a291f6-41e1-7679-aa0c-b38d6def078a', 'CREDIT', 'GRANT', 1, 0, 700, 0, 700, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-422b-746c-9759-f6d07f0fcca7', '01a291f6-4228-733e-aac7-ce42d4979c43', 1, 17, 1, '2026-12-01 00:00:00+00', '01a291f6-422b-746c-9759-f6cf2dba0497', 'CREDIT', 'GRANT', 1, 0, 900, 0, 900, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4359-73af-adf4-4ad9ac002305', '01a291f6-41dd-774c-a67b-5eac1fd6ce25', 2, 18, 17, '2026-12-01 00:00:00+00', '01a291f6-41e1-7679-aa0c-b38d6def078a', 'EXPIRE', 'TERMINATION', 2, 0, -700, 700, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4389-7754-869c-fd47dece828e', '01a291f6-4144-711c-b237-0ede1b103869', 2, 19, 17, '2026-12-01 00:00:00+00', '01a291f6-4389-7754-869c-fd46a74aa0aa', 'CREDIT', 'GRANT', 2, 0, 2000, 50000, 52000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-43bf-773e-ba35-f27f5ad904cb', '01a291f6-4228-733e-aac7-ce42d4979c43', 2, 20, 1, '2026-12-01 00:00:00+00', '01a291f6-43bf-773e-ba35-f27e025ed704', 'CREDIT', 'GRANT', 2, 0, 300, 900, 1200, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-43fe-71b9-b520-71df3f074e7d', '01a291f6-4144-711c-b237-0ede1b103869', 3, 21, 17, '2026-12-01 00:00:00+00', '01a291f6-43fe-71b9-b520-71ded75eb3bc', 'CREDIT', 'GRANT', 3, 0, 1500, 52000, 53500, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4430-77b0-a6fd-87d4172f2489', '01a291f6-4144-711c-b237-0ede1b103869', 4, 22, 17, '2026-12-01 00:00:00+00', '01a291f6-43fe-71b9-b520-71ded75eb3bc', 'ADJUSTMENT', 'GRANT_VOID', 4, 0, -1500, 53500, 52000, NULL, NULL, NULL, NULL, NULL, 'Twice', 'root'),
	('01a291f6-446e-7237-8b3c-20c8fef496b1', '01a291f6-4144-711c-b237-0ede1b103869', 5, 23, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'DEBIT', 'USAGE_DEDUCTION', 5, 1250, -1250, 52000, 50750, NULL, NULL, NULL, 'cli-debit', 'render', NULL, 'root'),
	('01a291f6-449a-7403-98cb-641da4b46d07', '01a291f6-4144-711c-b237-0ede1b103869', 6, 24, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'DEBIT', 'USAGE_DEDUCTION', 6, 4250, -3000, 50750, 47750, NULL, NULL, NULL, 'usage-1', NULL, NULL, 'root'),
	('01a291f6-44e0-74f5-ab89-4ebbb61eda7a', '01a291f6-4144-711c-b237-0ede1b103869', 7, 25, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'ADJUSTMENT', 'MANUAL_ADJUSTMENT', 7, 4250, -250, 47750, 47500, NULL, NULL, NULL, NULL, NULL, 'Correction', 'root'),
	('01a291f6-451b-74d5-aaec-d1d37c384270', '01a291f6-4144-711c-b237-0ede1b103869', 8, 26, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'DEBIT', 'TRANSFER', 8, 4250, -2500, 47500, 45000, NULL, NULL, '01a291f6-451b-74d5-aaec-d1d2d1a6eeda', NULL, NULL, NULL, 'root'),
	('01a291f6-451b-74d5-aaec-d1d529a3485e', '01a291f6-4177-7442-a721-329c078028ef', 2, 27, 17, '2026-12-01 00:00:00+00', '01a291f6-451b-74d5-aaec-d1d4edb4f01b', 'CREDIT', 'TRANSFER', 2, 0, 2500, 500, 3000, NULL, NULL, '01a291f6-451b-74d5-aaec-d1d2d1a6eeda', NULL, NULL, NULL, 'root'),
	('01a291f6-4553-71c0-b77b-87aaf725bd79', '01a291f6-4144-711c-b237-0ede1b103869', 9, 28, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'HOLD', 'RESERVATION', 8, 4250, -600, 45000, 44400, NULL, '01a291f6-4553-71c0-b77b-87a983515767', NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4594-76dc-a3b0-f7a5646c74f6', '01a291f6-4144-711c-b237-0ede1b103869', 10, 29, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'HOLD', 'RESERVATION', 8, 4250, -200, 44400, 44200, NULL, '01a291f6-4553-71c0-b77b-87a983515767', NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-45cd-7128-b818-481a852d1f16', '01a291f6-4144-711c-b237-0ede1b103869', 11, 30, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'RELEASE', 'RESERVATION', 8, 4250, 600, 44200, 44800, NULL, '01a291f6-4553-71c0-b77b-87a983515767', NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-45cd-7128-b818-481bc27861c5', '01a291f6-4144-711c-b237-0ede1b103869', 12, 31, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'RELEASE', 'RESERVATION', 8, 4250, 200, 44800, 45000, NULL, '01a291f6-4553-71c0-b77b-87a983515767', NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-45cd-7128-b818-481c42b38b37', '01a291f6-4144-711c-b237-0ede1b103869', 13, 32, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'DEBIT', 'USAGE_DEDUCTION', 9, 4750, -500, 45000, 44500, NULL, '01a291f6-4553-71c0-b77b-87a983515767', NULL, NULL, 'render', NULL, 'root'),
	('01a291f6-4600-747f-ace0-f6f84800b57f', '01a291f6-4228-733e-aac7-ce42d4979c43', 3, 33, 1, '2026-12-01 00:00:00+00', '01a291f6-43bf-773e-ba35-f27e025ed704', 'HOLD', 'RESERVATION', 2, 0, -200, 1200, 1000, NULL, '01a291f6-4600-747f-ace0-f6f753339680', NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4636-7166-9215-8f52d679ffdf', '01a291f6-4228-733e-aac7-ce42d4979c43', 4, 34, 1, '2026-12-01 00:00:00+00', '01a291f6-43bf-773e-ba35-f27e025ed704', 'RELEASE', 'RESERVATION', 2, 0, 200, 1000, 1200, NULL, '01a291f6-4600-747f-ace0-f6f753339680', NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-46b9-761f-8a71-ebaca24bd3ee', '01a291f6-4144-711c-b237-0ede1b103869', 14, 35, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'DEBIT', 'INVOICE_SETTLEMENT', 10, 8750, -4000, 44500, 40500, '01a291f6-466c-7375-9153-4a311f20a35c', NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4704-7729-a220-d41a604339e1', '01a291f6-4144-711c-b237-0ede1b103869', 15, 36, 17, '2026-12-01 00:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'CREDIT', 'INVOICE_VOID', 11, 4750, 4000, 40500, 44500, '01a291f6-466c-7375-9153-4a311f20a35c', NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4866-719c-9fb6-566896d8ebc2', '01a291f6-406a-77c0-8e40-1f879ba5ab8f', 1, 37, 2, '2026-12-01 00:00:00+00', '01a291f6-4866-719c-9fb6-5667687ba6c3', 'PENDING', 'PACKAGE_PURCHASE', 1, 0, 1000, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-488c-774c-807f-90900d6e6576', '01a291f6-406a-77c0-8e40-1f879ba5ab8f', 2, 38, 2, '2026-12-01 00:00:00+00', '01a291f6-4866-719c-9fb6-5667687ba6c3', 'CREDIT', 'PACKAGE_PURCHASE', 1, 0, 1000, 0, 1000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-48d1-7750-9e2a-b22f9f495fb9', '01a291f6-406a-77c0-8e40-1f862fa2a632', 1, 39, 2, '2026-12-01 00:00:00+00', '01a291f6-48d1-7750-9e2a-b22ede1e5f92', 'PENDING', 'PURCHASE', 1, 0, 1100, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-48f8-757e-b3d5-fb68ba9740da', '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 40, 2, '2026-12-01 00:00:00+00', '01a291f6-48d1-7750-9e2a-b22ede1e5f92', 'CREDIT', 'PURCHASE', 1, 0, 1100, 0, 1100, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-496f-77eb-b3e9-2b258f03a1ce', '01a291f6-496d-74c8-a248-22d01db2648a', 1, 41, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'CREDIT', 'GRANT', 1, 0, 30000, 0, 30000, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-498b-7608-bc06-d93510fa1156', '01a291f6-4989-76e7-9380-fa9d93590244', 1, 42, 18, '2026-12-01 00:00:00+00', '01a291f6-498b-7608-bc06-d934c1a3cb80', 'CREDIT', 'GRANT', 1, 0, 100, 0, 100, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-49a6-7547-ae02-06d735ab30cd', '01a291f6-4989-76e7-9380-fa9d93590244', 2, 43, 18, '2026-12-01 00:00:00+00', '01a291f6-498b-7608-bc06-d934c1a3cb80', 'EXPIRE', 'TERMINATION', 2, 0, -100, 100, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-49ca-7206-ac67-e9d60fb26b4e', '01a291f6-496d-74c8-a248-22d01db2648a', 2, 44, 18, '2026-12-01 00:00:00+00', '01a291f6-49ca-7206-ac67-e9d592ad70d6', 'CREDIT', 'GRANT', 2, 0, 2000, 30000, 32000, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-49d2-77fa-bb54-542fbbaeae6f', '01a291f6-497f-71a1-b747-1fef9ebe6d33', 1, 45, 18, '2026-12-01 00:00:00+00', '01a291f6-49d2-77fa-bb54-542ee70a86b8', 'CREDIT', 'GRANT', 1, 0, 400, 0, 400, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-49de-7186-a86f-dd6eb710f5cb', '01a291f6-496d-74c8-a248-22d01db2648a', 3, 46, 18, '2026-12-01 00:00:00+00', '01a291f6-49de-7186-a86f-dd6dce413972', 'CREDIT', 'GRANT', 3, 0, 1500, 32000, 33500, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-49e9-777d-b77c-e45307595a36', '01a291f6-496d-74c8-a248-22d01db2648a', 4, 47, 18, '2026-12-01 00:00:00+00', '01a291f6-49de-7186-a86f-dd6dce413972', 'ADJUSTMENT', 'GRANT_VOID', 4, 0, -1500, 33500, 32000, NULL, NULL, NULL, NULL, NULL, 'Twice', 'billing'),
	('01a291f6-49f1-7562-a806-9ba30a60d34f', '01a291f6-496d-74c8-a248-22d01db2648a', 5, 48, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'DEBIT', 'USAGE_DEDUCTION', 5, 125, -125, 32000, 31875, NULL, NULL, NULL, 'http-debit', 'render', NULL, 'billing'),
	('01a291f6-49f9-72e9-a1e7-56b754ff4b4f', '01a291f6-496d-74c8-a248-22d01db2648a', 6, 49, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'DEBIT', 'USAGE_DEDUCTION', 6, 1000, -875, 31875, 31000, NULL, NULL, NULL, 'usage-2', NULL, NULL, 'billing'),
	('01a291f6-49fe-745a-9d5d-eb2481b4bf03', '01a291f6-496d-74c8-a248-22d01db2648a', 7, 50, 18, '2026-12-01 00:00:00+00', '01a291f6-49fe-745a-9d5d-eb23ff4d1cf8', 'ADJUSTMENT', 'MANUAL_ADJUSTMENT', 7, 1000, 500, 31000, 31500, NULL, NULL, NULL, NULL, NULL, 'Goodwill', 'billing'),
	('01a291f6-4a15-72fa-959d-f66bf2807ff9', '01a291f6-496d-74c8-a248-22d01db2648a', 10, 54, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'HOLD', 'RESERVATION', 8, 1000, -600, 29400, 28800, NULL, '01a291f6-4a0a-708e-b247-e3b867c00c16', NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4a30-70c5-b30a-d83007cdd15f', '01a291f6-496d-74c8-a248-22d01db2648a', 16, 60, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'RELEASE', 'RESERVATION', 9, 2000, 100, 28900, 29000, NULL, '01a291f6-4a2b-740b-af61-e5e9e67e09b7', NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-5569-76c6-8305-0fc623732c12', '01a291f6-406a-77c0-8e40-1f879ba5ab8f', 4, 99, 2, '2027-02-02 12:00:02+00', '01a291f6-555a-7323-92ae-339400998ffe', 'CREDIT', 'PACKAGE_PURCHASE', 2, 0, 1000, 1000, 2000, NULL, NULL, NULL, NULL, NULL, NULL, 'portal'),
	('01a291f6-4a03-7797-ade4-2c74dd762a06', '01a291f6-496d-74c8-a248-22d01db2648a', 8, 51, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'DEBIT', 'TRANSFER', 8, 1000, -1500, 31500, 30000, NULL, NULL, '01a291f6-4a03-7797-ade4-2c73e13efcfa', NULL, NULL, NULL, 'billing'),
	('01a291f6-4a03-7797-ade4-2c767adeb460', '01a291f6-497f-71a1-b747-1fef9ebe6d33', 2, 52, 18, '2026-12-01 00:00:00+00', '01a291f6-4a03-7797-ade4-2c75a32d3e39', 'CREDIT', 'TRANSFER', 2, 0, 1500, 400, 1900, NULL, NULL, '01a291f6-4a03-7797-ade4-2c73e13efcfa', NULL, NULL, NULL, 'billing'),
	('01a291f6-4a21-73fe-856f-4e978fb05ad6', '01a291f6-496d-74c8-a248-22d01db2648a', 11, 55, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'RELEASE', 'RESERVATION', 8, 1000, 600, 28800, 29400, NULL, '01a291f6-4a0a-708e-b247-e3b867c00c16', NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4a21-73fe-856f-4e9808170167', '01a291f6-496d-74c8-a248-22d01db2648a', 12, 56, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'RELEASE', 'RESERVATION', 8, 1000, 600, 29400, 30000, NULL, '01a291f6-4a0a-708e-b247-e3b867c00c16', NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4a21-73fe-856f-4e990c0534b3', '01a291f6-496d-74c8-a248-22d01db2648a', 13, 57, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'DEBIT', 'USAGE_DEDUCTION', 9, 1600, -600, 30000, 29400, NULL, '01a291f6-4a0a-708e-b247-e3b867c00c16', NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4a21-73fe-856f-4e9a9592e833', '01a291f6-496d-74c8-a248-22d01db2648a', 14, 58, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'DEBIT', 'USAGE_DEDUCTION', 9, 2000, -400, 29400, 29000, NULL, '01a291f6-4a0a-708e-b247-e3b867c00c16', NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4b26-7390-ba02-851d43c1f5ab', '01a291f6-406a-77c0-8e40-1f862fa2a632', 4, 66, 2, '2026-12-01 00:00:00+00', '01a291f6-4b14-776d-b960-a1b5ec2ac368', 'CREDIT', 'PURCHASE', 2, 0, 1200, 1100, 2300, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-5532-70e6-90ca-e7147453bcd7', '01a291f6-406a-77c0-8e40-1f862fa2a632', 9, 96, 2, '2027-02-02 12:00:02+00', '01a291f6-5532-70e6-90ca-e713e1194b10', 'PENDING', 'PURCHASE', 5, 0, 1400, 8300, 8300, NULL, NULL, NULL, NULL, NULL, NULL, 'portal'),
	('01a291f6-4a0a-708e-b247-e3b985f75f7d', '01a291f6-496d-74c8-a248-22d01db2648a', 9, 53, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'HOLD', 'RESERVATION', 8, 1000, -600, 30000, 29400, NULL, '01a291f6-4a0a-708e-b247-e3b867c00c16', NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4a2b-740b-af61-e5ea1de1d411', '01a291f6-496d-74c8-a248-22d01db2648a', 15, 59, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'HOLD', 'RESERVATION', 9, 2000, -100, 29000, 28900, NULL, '01a291f6-4a2b-740b-af61-e5e9e67e09b7', NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4aea-71d6-9ec5-41342d8cc5f8', '01a291f6-496d-74c8-a248-22d01db2648a', 19, 63, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'CREDIT', 'INVOICE_VOID', 12, 6000, 300, 24700, 25000, '01a291f6-4ab9-77b8-8a6b-5d89966346c9', NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4a9d-7055-92a5-bf8266b4d57a', '01a291f6-496d-74c8-a248-22d01db2648a', 17, 61, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'DEBIT', 'INVOICE_SETTLEMENT', 10, 6000, -4000, 29000, 25000, '01a291f6-4a8c-76d7-b651-7510ab9a7884', NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4ac8-7101-9535-38d9596bf396', '01a291f6-496d-74c8-a248-22d01db2648a', 18, 62, 18, '2026-12-01 00:00:00+00', '01a291f6-496f-77eb-b3e9-2b2426f8bbbd', 'DEBIT', 'INVOICE_SETTLEMENT', 11, 6300, -300, 25000, 24700, '01a291f6-4ab9-77b8-8a6b-5d89966346c9', NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4af9-74e5-b899-00d8f4181c3b', '01a291f6-496d-74c8-a248-22d01db2648a', 20, 64, 18, '2026-12-01 00:00:00+00', '01a291f6-4af9-74e5-b899-00d7b10cce41', 'PENDING', 'PURCHASE', 13, 6000, 700, 25000, 25000, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4b14-776d-b960-a1b6b4c7db50', '01a291f6-406a-77c0-8e40-1f862fa2a632', 3, 65, 2, '2026-12-01 00:00:00+00', '01a291f6-4b14-776d-b960-a1b5ec2ac368', 'PENDING', 'PURCHASE', 2, 0, 1200, 1100, 1100, NULL, NULL, NULL, NULL, NULL, NULL, 'billing'),
	('01a291f6-4c1e-7523-a0e8-3338ce62cc19', '01a291f6-406a-77c0-8e40-1f83cb66b029', 4, 67, 1, '2027-01-01 09:00:00+00', '01a291f6-4c1e-7523-a0e8-3337884ab720', 'CREDIT', 'GRANT', 4, 0, 1000, 24500, 25500, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4c20-75bd-bcc5-c62696e3537d', '01a291f6-406a-77c0-8e40-1f83cb66b029', 5, 68, 1, '2027-01-01 09:00:00+00', '01a291f6-40a5-7084-aea3-e9fd27937f30', 'EXPIRE', 'EXPIRATION', 5, 0, -500, 25500, 25000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4c75-70a2-9b53-387b33f4c618', '01a291f6-406a-77c0-8e40-1f94fccfcb39', 1, 69, 15, '2027-01-01 09:00:00+00', '01a291f6-4c75-70a2-9b53-387aab9a510f', 'CREDIT', 'GRANT', 1, 0, 10000, 0, 10000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4c88-701c-a096-03e4bd3be5b5', '01a291f6-406a-77c0-8e40-1f862fa2a632', 5, 70, 2, '2027-01-01 09:00:00+00', '01a291f6-4c88-701c-a096-03e3b0670c53', 'PENDING', 'PURCHASE', 3, 0, 3000, 2300, 2300, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4c9c-70ca-806b-60da0f3e16df', '01a291f6-406a-77c0-8e40-1f862fa2a632', 6, 71, 2, '2027-01-01 09:00:00+00', '01a291f6-4c88-701c-a096-03e3b0670c53', 'CREDIT', 'PURCHASE', 3, 0, 3000, 2300, 5300, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4d43-73f2-baf9-dff1a3cde601', '01a291f6-406a-77c0-8e40-1f83cb66b029', 6, 75, 1, '2027-01-01 09:00:00+00', '01a291f6-4c1e-7523-a0e8-3337884ab720', 'DEBIT', 'INVOICE_SETTLEMENT', 6, 1000, -1000, 25000, 24000, '01a291f6-4d1f-7688-bbe4-ae1a6ea2c195', NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4d43-73f2-baf9-dff2163378f9', '01a291f6-406a-77c0-8e40-1f83cb66b029', 7, 76, 1, '2027-01-01 09:00:00+00', '01a291f6-40a5-7084-aea3-e9fb4c5ab902', 'DEBIT', 'INVOICE_SETTLEMENT', 6, 2550, -1550, 24000, 22450, '01a291f6-4d1f-7688-bbe4-ae1a6ea2c195', NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4d44-7404-a48e-8e43e4be09e1', '01a291f6-406a-77c0-8e40-1f85e5e26148', 2, 77, 1, '2027-01-01 09:00:00+00', '01a291f6-406e-70c2-9f67-d184a87467c4', 'DEBIT', 'INVOICE_SETTLEMENT', 2, 3000, -3000, 3000, 0, '01a291f6-4d1f-7688-bbe4-ae1b43c1e9d3', NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4ecd-7066-9122-f5390d6b09ff', '01a291f6-406a-77c0-8e40-1f83cb66b029', 8, 78, 1, '2027-02-02 12:00:00+00', '01a291f6-4ecd-7066-9122-f53837c15769', 'CREDIT', 'GRANT', 7, 2550, 1000, 22450, 23450, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4ecd-7066-9122-f53b5e14eea9', '01a291f6-406a-77c0-8e40-1f94fccfcb39', 2, 79, 15, '2027-02-02 12:00:00+00', '01a291f6-4ecd-7066-9122-f53a372aef34', 'CREDIT', 'GRANT', 2, 0, 10000, 10000, 20000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4eed-76f4-84a6-1ae13f8f3caa', '01a291f6-406a-77c0-8e40-1f862fa2a632', 7, 80, 2, '2027-02-02 12:00:00+00', '01a291f6-4eed-76f4-84a6-1ae013ec9536', 'PENDING', 'PURCHASE', 4, 0, 3000, 5300, 5300, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-4f16-70a6-8d7c-001f7c5b3753', '01a291f6-406a-77c0-8e40-1f862fa2a632', 8, 81, 2, '2027-02-02 12:00:00+00', '01a291f6-4eed-76f4-84a6-1ae013ec9536', 'CREDIT', 'PURCHASE', 4, 0, 3000, 5300, 8300, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-5100-7268-aecc-d35eb6e3cad5', '01a291f6-4144-711c-b237-0ede1b103869', 16, 82, 17, '2027-02-02 12:00:00+00', '01a291f6-4147-7449-afd7-eb1ae2170d61', 'HOLD', 'RESERVATION', 11, 4750, -4000, 44500, 40500, NULL, '01a291f6-5100-7268-aecc-d35ded6ccad6', NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-513e-70cb-971f-1c7e8f7c9d76', '01a291f6-406a-77c0-8e40-1f918842c463', 2, 83, 12, '2027-02-02 12:00:00+00', '01a291f6-406e-70c2-9f67-d198a1619fa4', 'HOLD', 'RESERVATION', 1, 0, -900, 10000, 9100, NULL, '01a291f6-513e-70cb-971f-1c7d149babf0', NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-51b1-747e-85e9-96d445e6c136', '01a291f6-406a-77c0-8e40-1f88a575457b', 1, 84, 3, '2027-02-02 12:00:02+00', '01a291f6-51b1-747e-85e9-96d3aeee8fcc', 'PENDING', 'PURCHASE', 1, 0, 2000, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-5214-759f-8730-eeafa2c456d8', '01a291f6-406a-77c0-8e40-1f893bab8c2c', 1, 85, 4, '2027-02-02 12:00:02+00', '01a291f6-5214-759f-8730-eeaeec8f10e1', 'PENDING', 'PURCHASE', 1, 0, 3500, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-5278-7600-8377-04e2daa0fb07', '01a291f6-406a-77c0-8e40-1f8ae01a9aa0', 1, 86, 5, '2027-02-02 12:00:02+00', '01a291f6-5278-7600-8377-04e1bac47677', 'PENDING', 'PURCHASE', 1, 0, 4500, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-52cf-7062-a450-6f015bc9d53a', '01a291f6-406a-77c0-8e40-1f8b7c1b62ec', 1, 87, 6, '2027-02-02 12:00:02+00', '01a291f6-52cf-7062-a450-6f0099a0d0d0', 'PENDING', 'PURCHASE', 1, 0, 5500, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-5335-729f-9971-78134c562249', '01a291f6-406a-77c0-8e40-1f8c1610c20b', 1, 88, 7, '2027-02-02 12:00:02+00', '01a291f6-5335-729f-9971-781204a2c57f', 'PENDING', 'PURCHASE', 1, 0, 2000, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-534a-7522-b375-57d333cba799', '01a291f6-406a-77c0-8e40-1f8c1610c20b', 2, 89, 7, '2027-02-02 12:00:02+00', '01a291f6-5335-729f-9971-781204a2c57f', 'PENDING', 'PURCHASE_CANCELLED', 1, 0, -2000, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-5387-7011-9e27-a9254d2c9a57', '01a291f6-406a-77c0-8e40-1f8d2c4fb036', 2, 90, 8, '2027-02-02 12:00:02+00', '01a291f6-406e-70c2-9f67-d18e9bf5dca0', 'DEBIT', 'USAGE_DEDUCTION', 2, 4500, -4500, 5000, 500, NULL, NULL, NULL, '01a291f6-5361-76a7-80b8-7be7afedd109', NULL, NULL, 'root'),
	('01a291f6-53df-75a2-8196-1ccb63e200a8', '01a291f6-406a-77c0-8e40-1f8ee0034ced', 2, 91, 9, '2027-02-02 12:00:02+00', '01a291f6-53df-75a2-8196-1cca147fd863', 'PENDING', 'PURCHASE', 2, 0, 2000, 500, 500, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-5444-7589-9110-fe66a6d4ac84', '01a291f6-406a-77c0-8e40-1f8f0c728c18', 1, 92, 10, '2027-02-02 12:00:02+00', '01a291f6-5444-7589-9110-fe659cf5ea22', 'PENDING', 'PURCHASE', 1, 0, 2000, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-54cd-7251-a558-62144a2a45a1', '01a291f6-406a-77c0-8e40-1f8f0c728c18', 2, 93, 10, '2027-02-02 12:00:02+00', '01a291f6-5444-7589-9110-fe659cf5ea22', 'CREDIT', 'PURCHASE', 1, 0, 2000, 0, 2000, '01a291f6-544a-7118-b2f1-9202ef049808', NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-54cd-7251-a558-6215dda52773', '01a291f6-406a-77c0-8e40-1f8f0c728c18', 3, 94, 10, '2027-02-02 12:00:02+00', '01a291f6-5444-7589-9110-fe659cf5ea22', 'EXPIRE', 'TERMINATION', 2, 0, -2000, 2000, 0, '01a291f6-544a-7118-b2f1-9202ef049808', NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-5514-730d-8909-87210567778a', '01a291f6-406a-77c0-8e40-1f90d01e8faa', 2, 95, 11, '2027-02-02 12:00:02+00', '01a291f6-5514-730d-8909-8720baac8982', 'PENDING', 'PURCHASE', 2, 0, 2500, 10000, 10000, NULL, NULL, NULL, NULL, NULL, NULL, 'root'),
	('01a291f6-5542-73c2-8a7a-bfb3995895d9', '01a291f6-406a-77c0-8e40-1f862fa2a632', 10, 97, 2, '2027-02-02 12:00:02+00', '01a291f6-5532-70e6-90ca-e713e1194b10', 'CREDIT', 'PURCHASE', 5, 0, 1400, 8300, 9700, NULL, NULL, NULL, NULL, NULL, NULL, 'portal'),
	('01a291f6-555a-7323-92ae-33958f055779', '01a291f6-406a-77c0-8e40-1f879ba5ab8f', 3, 98, 2, '2027-02-02 12:00:02+00', '01a291f6-555a-7323-92ae-339400998ffe', 'PENDING', 'PACKAGE_PURCHASE', 2, 0, 1000, 1000, 1000, NULL, NULL, NULL, NULL, NULL, NULL, 'portal'),
	('01a291f6-5576-73a0-b875-680981d13969', '01a291f6-406a-77c0-8e40-1f862fa2a632', 11, 100, 2, '2027-02-02 12:00:02+00', '01a291f6-5576-73a0-b875-6808410f8525', 'PENDING', 'PACKAGE_PURCHASE', 6, 0, 10000, 9700, 9700, NULL, NULL, NULL, NULL, NULL, NULL, 'portal'),
	('01a291f6-5581-7149-bc64-d92372833336', '01a291f6-406a-77c0-8e40-1f862fa2a632', 12, 101, 2, '2027-02-02 12:00:02+00', '01a291f6-5576-73a0-b875-6808410f8525', 'CREDIT', 'PACKAGE_PURCHASE', 6, 0, 10000, 9700, 19700, NULL, NULL, NULL, NULL, NULL, NULL, 'portal');
INSERT INTO drawdown.operator_actions OVERRIDING SYSTEM VALUE VALUES
	(1, '2026-12-20 05:39:23.54681+00', 'root', 'key.create', 'billing 01a291f6-3d1a-760f-8d94-d117f259fab3'),
	(2, '2026-12-20 05:39:23.580634+00', 'root', 'key.create', 'reports 01a291f6-3d3c-770a-b090-7fc61050f291'),
	(3, '2026-12-20 05:39:23.612986+00', 'root', 'key.create', 'retired 01a291f6-3d5d-70f5-a363-62b9e0617232'),
	(4, '2026-12-20 05:39:23.642828+00', 'root', 'key.revoke', 'retired 01a291f6-3d5d-70f5-a363-62b9e0617232'),
	(5, '2026-12-20 05:39:23.8311+00', 'root', 'job.enqueue', 'verify_ledger 01MA8ZCFHT621K1GCJ9S3Z0D1C'),
	(6, '2026-12-20 05:39:24.020488+00', 'root', 'job.pause', 'finalize_invoices'),
	(7, '2026-12-20 05:39:24.054981+00', 'root', 'job.pause', 'check_expired_wallets'),
	(8, '2026-12-20 05:39:24.102258+00', 'root', 'job.pause', 'interval_top_ups'),
	(9, '2026-12-20 05:39:24.146508+00', 'root', 'job.pause', 'threshold_top_ups'),
	(10, '2026-12-20 05:39:24.182056+00', 'root', 'job.pause', 'sweep_top_ups'),
	(11, '2026-12-20 05:39:24.218068+00', 'root', 'job.pause', 'deliver_webhooks'),
	(12, '2026-12-20 05:39:27.218519+00', 'root', 'webhook.add', '01a291f6-4b6a-75e9-a629-9e9f3f5e7024'),
	(13, '2026-12-20 05:39:27.256529+00', 'root', 'webhook.add', '01a291f6-4b92-7401-b85e-aa301abb21db'),
	(14, '2026-12-20 05:39:27.289508+00', 'root', 'webhook.remove', '01a291f6-4b92-7401-b85e-aa301abb21db'),
	(15, '2026-12-20 05:39:27.880799+00', 'root', 'job.enqueue', 'verify_ledger 01MA8ZCKGCWZ767B1ABGT19A19'),
	(16, '2026-12-20 05:39:28.482317+00', 'root', 'invoice.retry', 'all 1 set aside'),
	(17, '2026-12-20 05:39:29.89527+00', 'root', 'job.enqueue', 'finalize_invoices 01MA8ZCNFAKPEC19X656RE0Y45'),
	(18, '2026-12-20 05:39:29.919387+00', 'billing', 'job.enqueue', 'finalize_invoices 01MA8ZCNG1TJJ3755FQ0QA29PF'),
	(19, '2026-12-20 05:39:29.951008+00', 'root', 'job.enqueue', 'sweep_top_ups 01MA8ZCNH2BQX2DSFRKZXQ0MP0'),
	(20, '2026-12-20 05:39:30.058791+00', 'root', 'job.cancel', 'sweep_top_ups 01MA8ZCNH2BQX2DSFRKZXQ0MP0');
INSERT INTO drawdown.portal_tokens VALUES
	('\x2ea7da5a3682946c82f36309e30f76d0be78344bcb3b610b02762926adb66bf5', 2, '01a291f6-3d1a-760f-8d94-d117f259fab3', '2027-02-03 00:00:02+00');
INSERT INTO drawdown.pruned_tallies VALUES
	('verify_ledger', 'faults', NULL, 0),
	('verify_ledger', 'checks', NULL, 15);
INSERT INTO drawdown.refunds_needed VALUES
	('01a291f6-5444-7589-9110-fe64278e8365', NULL, 'wallet_terminated', '2027-02-02 12:00:02+00');
INSERT INTO drawdown.run_tallies VALUES
	('01a291f6-3eb4-739b-849b-7baf4c6e7ebf', 'jobs_pruned', NULL, 1, '2026-12-01 00:00:00+00'),
	('01a291f6-3eb4-739b-849b-7baf4c6e7ebf', 'runs_pruned', NULL, 1, '2026-12-01 00:00:00+00'),
	('01a291f6-3eb4-739b-849b-7baf4c6e7ebf', 'events_pruned', NULL, 0, '2026-12-01 00:00:00+00'),
	('01a291f6-4c00-7355-8b92-df0fb6e39642', 'forfeited', 'USD', 500, '2027-01-01 09:00:00+00'),
	('01a291f6-4c00-7355-8b92-df0fb6e39642', 'granted', 'USD', 1000, '2027-01-01 09:00:00+00'),
	('01a291f6-4c00-7355-8b92-df0fb6e39642', 'grants_expired', NULL, 1, '2027-01-01 09:00:00+00'),
	('01a291f6-4c00-7355-8b92-df0fb6e39642', 'periods_granted', NULL, 1, '2027-01-01 09:00:00+00'),
	('01a291f6-4c56-74f0-982a-bf441bb44863', 'granted', 'USD', 10000, '2027-01-01 09:00:00+00'),
	('01a291f6-4c56-74f0-982a-bf441bb44863', 'grants_expired', NULL, 0, '2027-01-01 09:00:00+00'),
	('01a291f6-4c56-74f0-982a-bf441bb44863', 'periods_granted', NULL, 1, '2027-01-01 09:00:00+00'),
	('01a291f6-4c56-74f0-982a-bf441bb44863', 'top_ups_fired', NULL, 1, '2027-01-01 09:00:00+00'),
	('01a291f6-4c56-74f0-982a-bf441bb44863', 'charged', 'USD', 3000, '2027-01-01 09:00:00+00'),
	('01a291f6-4c56-74f0-982a-bf441bb44863', 'charges_succeeded', NULL, 1, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'paid', NULL, 0, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'partly_paid', NULL, 0, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'set_aside', NULL, 0, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'uncovered', NULL, 0, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'due', 'EUR', 125000, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'due', 'JPY', 500, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'due', 'USD', 0, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'invoiced', 'EUR', 125000, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'invoiced', 'JPY', 3500, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'invoiced', 'USD', 2550, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'paid', NULL, 1, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'partly_paid', NULL, 1, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'prepaid', 'EUR', 0, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'prepaid', 'JPY', 3000, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'prepaid', 'USD', 2550, '2027-01-01 09:00:00+00'),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'uncovered', NULL, 1, '2027-01-01 09:00:00+00'),
	('01a291f6-4da0-7737-9e6d-2c5786c164fa', 'failed', NULL, 3, '2027-01-01 09:00:00+00'),
	('01a291f6-4e21-7163-a665-93cdfe551aa5', 'checks', NULL, 15, '2027-01-01 09:00:00+00'),
	('01a291f6-4e21-7163-a665-93cdfe551aa5', 'faults', NULL, 2, '2027-01-01 09:00:00+00'),
	('01a291f6-4eaa-737c-b850-2959e04e6ffc', 'granted', 'USD', 11000, '2027-02-02 12:00:00+00'),
	('01a291f6-4eaa-737c-b850-2959e04e6ffc', 'grants_expired', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-4eaa-737c-b850-2959e04e6ffc', 'periods_granted', NULL, 2, '2027-02-02 12:00:00+00'),
	('01a291f6-4eaa-737c-b850-2959e04e6ffc', 'top_ups_fired', NULL, 1, '2027-02-02 12:00:00+00'),
	('01a291f6-4eaa-737c-b850-2959e04e6ffc', 'charged', 'USD', 3000, '2027-02-02 12:00:00+00'),
	('01a291f6-4eaa-737c-b850-2959e04e6ffc', 'charges_succeeded', NULL, 1, '2027-02-02 12:00:00+00'),
	('01a291f6-4fff-7119-a586-2741e77dd75c', 'paid', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-4fff-7119-a586-2741e77dd75c', 'partly_paid', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-4fff-7119-a586-2741e77dd75c', 'set_aside', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-4fff-7119-a586-2741e77dd75c', 'uncovered', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-4fff-7119-a586-2741e77dd75c', 'set_aside', NULL, 1, '2027-02-02 12:00:00+00'),
	('01a291f6-5094-7452-9a05-76366cce580a', 'paid', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-5094-7452-9a05-76366cce580a', 'partly_paid', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-5094-7452-9a05-76366cce580a', 'set_aside', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-5094-7452-9a05-76366cce580a', 'uncovered', NULL, 0, '2027-02-02 12:00:00+00'),
	('01a291f6-5094-7452-9a05-76366cce580a', 'set_aside', NULL, 1, '2027-02-02 12:00:00+00'),
	('01a291f6-5188-71ea-ae7f-57ce3e975e56', 'top_ups_fired', NULL, 1, '2027-02-02 12:00:02+00'),
	('01a291f6-5252-73c5-9c03-b103ca84db49', 'top_ups_fired', NULL, 1, '2027-02-02 12:00:02+00'),
	('01a291f6-530a-75a8-a11c-f1a9e19120f1', 'top_ups_fired', NULL, 1, '2027-02-02 12:00:02+00'),
	('01a291f6-530a-75a8-a11c-f1a9e19120f1', 'charges_failed', NULL, 1, '2027-02-02 12:00:02+00'),
	('01a291f6-53b7-71a2-9598-59a883ddf2b3', 'invoiced', 'USD', 2000, '2027-02-02 12:00:02+00'),
	('01a291f6-53b7-71a2-9598-59a883ddf2b3', 'top_ups_fired', NULL, 1, '2027-02-02 12:00:02+00'),
	('01a291f6-541d-73d3-95b4-d480e7693229', 'invoiced', 'USD', 2000, '2027-02-02 12:00:02+00'),
	('01a291f6-541d-73d3-95b4-d480e7693229', 'top_ups_fired', NULL, 1, '2027-02-02 12:00:02+00');
INSERT INTO drawdown.run_totals VALUES
	('verify_ledger', 'succeeded', 1, 24, 24, '2026-12-20 05:39:23.883777+00'),
	('prune_history', 'succeeded', 1, 22, 22, '2026-12-20 05:39:23.981876+00'),
	('deliver_webhooks', 'succeeded', 1, 52, 52, '2026-12-20 05:39:27.832788+00'),
	('verify_ledger', 'failed', 1, 26, 26, '2026-12-20 05:39:27.931699+00'),
	('interval_top_ups', 'succeeded', 2, 192, 118, '2026-12-20 05:39:28.169148+00'),
	('check_expired_wallets', 'succeeded', 2, 50, 13, '2026-12-20 05:39:28.225488+00'),
	('finalize_invoices', 'succeeded', 3, 138, 48, '2026-12-20 05:39:28.584442+00'),
	('threshold_top_ups', 'succeeded', 5, 289, 45, '2026-12-20 05:39:29.489683+00');
INSERT INTO drawdown.runs VALUES
	('01a291f6-3eb4-739b-849b-7baf4c6e7ebf', 'prune_history', 'manual', 'succeeded', NULL, NULL, '2026-12-20 05:39:23.959681+00', '2026-12-20 05:39:43.959681+00', 1, false, '2026-12-20 05:39:23.981876+00', NULL),
	('01a291f6-4c00-7355-8b92-df0fb6e39642', 'check_expired_wallets', 'manual', 'succeeded', NULL, NULL, '2026-12-20 05:39:27.367728+00', '2026-12-20 05:39:47.367728+00', 1, false, '2026-12-20 05:39:27.405055+00', NULL),
	('01a291f6-4c56-74f0-982a-bf441bb44863', 'interval_top_ups', 'manual', 'succeeded', NULL, NULL, '2026-12-20 05:39:27.454529+00', '2026-12-20 05:39:47.454529+00', 1, false, '2026-12-20 05:39:27.52853+00', NULL),
	('01a291f6-4d26-756e-924e-430991f5f69e', 'finalize_invoices', 'manual', 'succeeded', NULL, NULL, '2026-12-20 05:39:27.657226+00', '2026-12-20 05:39:47.657226+00', 1, false, '2026-12-20 05:39:27.698029+00', NULL),
	('01a291f6-4da0-7737-9e6d-2c5786c164fa', 'deliver_webhooks', 'manual', 'succeeded', NULL, NULL, '2026-12-20 05:39:27.780223+00', '2026-12-20 05:39:47.780223+00', 1, false, '2026-12-20 05:39:27.832788+00', NULL),
	('01a291f6-4e21-7163-a665-93cdfe551aa5', 'verify_ledger', 'manual', 'failed', NULL, NULL, '2026-12-20 05:39:27.90541+00', '2026-12-20 05:39:47.90541+00', 1, false, '2026-12-20 05:39:27.931699+00', 'the ledger fails these checks: wallet_balances, grant_remainders; `drawdown verify` has the details'),
	('01a291f6-4eaa-737c-b850-2959e04e6ffc', 'interval_top_ups', 'manual', 'succeeded', NULL, NULL, '2026-12-20 05:39:28.050396+00', '2026-12-20 05:39:48.050396+00', 1, false, '2026-12-20 05:39:28.169148+00', NULL),
	('01a291f6-4f50-71c0-b29e-f4c276d09378', 'check_expired_wallets', 'manual', 'succeeded', NULL, NULL, '2026-12-20 05:39:28.212393+00', '2026-12-20 05:39:48.212393+00', 1, false, '2026-12-20 05:39:28.225488+00', NULL),
	('01a291f6-4fff-7119-a586-2741e77dd75c', 'finalize_invoices', 'manual', 'succeeded', NULL, 12, '2026-12-20 05:39:28.387968+00', '2026-12-20 05:39:48.387968+00', 1, false, '2026-12-20 05:39:28.43853+00', NULL),
	('01a291f6-5094-7452-9a05-76366cce580a', 'finalize_invoices', 'manual', 'succeeded', NULL, 12, '2026-12-20 05:39:28.536153+00', '2026-12-20 05:39:48.536153+00', 1, false, '2026-12-20 05:39:28.584442+00', NULL),
	('01a291f6-5188-71ea-ae7f-57ce3e975e56', 'threshold_top_ups', 'manual', 'succeeded', NULL, 3, '2026-12-20 05:39:28.785299+00', '2026-12-20 05:39:48.785299+00', 1, false, '2026-12-20 05:39:28.851476+00', NULL),
	('01a291f6-5252-73c5-9c03-b103ca84db49', 'threshold_top_ups', 'manual', 'succeeded', NULL, 5, '2026-12-20 05:39:28.980402+00', '2026-12-20 05:39:48.980402+00', 1, false, '2026-12-20 05:39:29.042272+00', NULL),
	('01a291f6-530a-75a8-a11c-f1a9e19120f1', 'threshold_top_ups', 'manual', 'succeeded', NULL, 7, '2026-12-20 05:39:29.170358+00', '2026-12-20 05:39:49.170358+00', 1, false, '2026-12-20 05:39:29.237402+00', NULL),
	('01a291f6-53b7-71a2-9598-59a883ddf2b3', 'threshold_top_ups', 'manual', 'succeeded', NULL, 9, '2026-12-20 05:39:29.338405+00', '2026-12-20 05:39:49.338405+00', 1, false, '2026-12-20 05:39:29.388942+00', NULL),
	('01a291f6-541d-73d3-95b4-d480e7693229', 'threshold_top_ups', 'manual', 'succeeded', NULL, 10, '2026-12-20 05:39:29.444648+00', '2026-12-20 05:39:49.444648+00', 1, false, '2026-12-20 05:39:29.489683+00', NULL);
INSERT INTO drawdown.schedules VALUES
	('verify_ledger', 'off', 'UTC', '2026-12-20 05:39:23.760867+00', false),
	('prune_history', 'off', 'UTC', '2026-12-20 05:39:23.76115+00', false),
	('finalize_invoices', 'off', 'UTC', '2026-12-20 05:39:23.737903+00', true),
	('check_expired_wallets', 'off', 'UTC', '2026-12-20 05:39:23.757539+00', true),
	('interval_top_ups', 'off', 'UTC', '2026-12-20 05:39:23.758485+00', true),
	('threshold_top_ups', 'off', 'UTC', '2026-12-20 05:39:23.759504+00', true),
	('sweep_top_ups', 'off', 'UTC', '2026-12-20 05:39:23.760112+00', true),
	('deliver_webhooks', 'off', 'UTC', '2026-12-20 05:39:23.760572+00', true);
INSERT INTO drawdown.schema_migrations VALUES
	(1, 'foundation', '2026-12-20 05:39:23.372307+00', true, '\x8f6652e952a69ef1e69594d67f5391a3647d5e1c8326430ec22a4a003c31300c25543abf0127351eeda5fb6ffa538b9e', 5864264),
	(2, 'ledger', '2026-12-20 05:39:23.378609+00', true, '\xb4d39e70be1012d4e9f00397b9f8d8cacfbfc01c6858a0b9882e0985ac5417d5b242447ce5ccb752ce0cc9a0616b8363', 8008557),
	(3, 'invoices', '2026-12-20 05:39:23.386859+00', true, '\x8fdfe3ef6e1a52ca882025b69d8ec0656b945013d6e3a0d8fc72e7f9f13125a7525103363b0fdc5b325c0b169ed610cb', 6341781),
	(4, 'interval rules', '2026-12-20 05:39:23.393417+00', true, '\x197ec001809d03eb78e1681233f914ee9b371f3f5c7347288ca25235d1360fa243a2f36f0fe13dd94ee560958693c9ac', 2896705),
	(5, 'runs', '2026-12-20 05:39:23.396565+00', true, '\xcc23723a30fbbba00ffdf6707eb3cc13bf29a0c9b18b3189ce2354566198da2415f13677e096ca5fe317e6761ef73e1c', 4363723),
	(6, 'queue', '2026-12-20 05:39:23.40114+00', true, '\x5610ec69f529099f18f21814cbf98b67a505066126d9deec3874368373918b47d7116b1c0d0295aedb9432c265292421', 2915669),
	(7, 'top ups', '2026-12-20 05:39:23.404227+00', true, '\x384328967b00b98cb6e6ed525358b73523ef8a435b0bba20c643cad008efb89d368935671ca27e5fe489f8ef4db3223e', 11068827),
	(8, 'webhooks', '2026-12-20 05:39:23.415558+00', true, '\x8e61bd07de02416773e4d1c243d159a51e4b2309fa0bf0cb2ab9537337a5b0146e8a341db6998ccfaaf2b71cde8844bf', 2391596),
	(9, 'access', '2026-12-20 05:39:23.418116+00', true, '\x8379196536026d9e11c9126fbb7bec776123ba05732f583867d1d7b5e817311b25046b878651699b6a135e2c62b49118', 2970474);
INSERT INTO drawdown.served_periods VALUES
	('01a291f6-40db-744c-bd27-ff09977ebb01', '2027-01-01 00:00:00+00', 1),
	('01a291f6-40db-744c-bd27-ff0bb6f787c6', '2027-01-01 00:00:00+00', 15),
	('01a291f6-40db-744c-bd27-ff0c07d8e7f5', '2027-01-01 00:00:00+00', 2),
	('01a291f6-40db-744c-bd27-ff09977ebb01', '2027-02-01 00:00:00+00', 1),
	('01a291f6-40db-744c-bd27-ff0bb6f787c6', '2027-02-01 00:00:00+00', 15),
	('01a291f6-40db-744c-bd27-ff0c07d8e7f5', '2027-02-01 00:00:00+00', 2);
INSERT INTO drawdown.top_up_attempts VALUES
	('01a291f6-4866-719c-9fb6-5666c650d477', 9, '01a291f6-406a-77c0-8e40-1f879ba5ab8f', 2, '2026-12-01 00:00:00+00', 'succeeded', 'manual', 'charge_automatically', 1000, 900, 'USD', 'starter', 'pm_visa', 0, NULL, NULL, NULL, '01a291f6-4866-719c-9fb6-5667687ba6c3', NULL, NULL, NULL, NULL, false, false, false, '2026-12-01 00:00:00+00', 10),
	('01a291f6-48d1-7750-9e2a-b22df503c514', 11, '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, '2026-12-01 00:00:00+00', 'succeeded', 'manual', 'charge_automatically', 1100, 1100, 'USD', NULL, 'pm_visa', 0, NULL, NULL, NULL, '01a291f6-48d1-7750-9e2a-b22ede1e5f92', NULL, NULL, NULL, NULL, false, false, false, '2026-12-01 00:00:00+00', 12),
	('01a291f6-4af9-74e5-b899-00d605d3da33', 16, '01a291f6-496d-74c8-a248-22d01db2648a', 18, '2026-12-01 00:00:00+00', 'pending', 'manual', 'send_invoice', 700, 700, 'EUR', NULL, NULL, 25000, NULL, NULL, NULL, '01a291f6-4af9-74e5-b899-00d7b10cce41', NULL, NULL, NULL, NULL, false, false, false, NULL, NULL),
	('01a291f6-4b14-776d-b960-a1b49b1cd030', 17, '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, '2026-12-01 00:00:00+00', 'succeeded', 'manual', 'charge_automatically', 1200, 1200, 'USD', NULL, 'pm_visa', 1100, NULL, NULL, NULL, '01a291f6-4b14-776d-b960-a1b5ec2ac368', NULL, NULL, NULL, NULL, false, false, false, '2026-12-01 00:00:00+00', 18),
	('01a291f6-4c88-701c-a096-03e203e9a030', 21, '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, '2027-01-01 09:00:00+00', 'succeeded', 'interval', 'charge_automatically', 3000, 3000, 'USD', NULL, 'pm_visa', 2300, NULL, NULL, NULL, '01a291f6-4c88-701c-a096-03e3b0670c53', NULL, NULL, NULL, NULL, false, false, false, '2027-01-01 09:00:00+00', 22),
	('01a291f6-4eed-76f4-84a6-1adf4f4ad886', 23, '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, '2027-02-02 12:00:00+00', 'succeeded', 'interval', 'charge_automatically', 3000, 3000, 'USD', NULL, 'pm_visa', 5300, NULL, NULL, NULL, '01a291f6-4eed-76f4-84a6-1ae013ec9536', NULL, NULL, NULL, NULL, false, false, false, '2027-02-02 12:00:00+00', 24),
	('01a291f6-51b1-747e-85e9-96d277bc5d3c', 25, '01a291f6-406a-77c0-8e40-1f88a575457b', 3, '2027-02-02 12:00:02+00', 'pending', 'auto', 'charge_automatically', 2000, 2000, 'USD', NULL, 'pm_visa', 0, 1000, 5000, '2027-02-01 00:00:00+00', '01a291f6-51b1-747e-85e9-96d3aeee8fcc', NULL, NULL, 'provider_unreachable', 'no reply from Stripe: connection closed before message completed', false, false, false, NULL, NULL),
	('01a291f6-5214-759f-8730-eead97a8bca7', 26, '01a291f6-406a-77c0-8e40-1f893bab8c2c', 4, '2027-02-02 12:00:02+00', 'pending', 'manual', 'charge_automatically', 3500, 3500, 'USD', NULL, 'pm_visa', 0, NULL, NULL, NULL, '01a291f6-5214-759f-8730-eeaeec8f10e1', NULL, NULL, 'provider_unreachable', 'no reply from Stripe: connection closed before message completed', false, false, false, NULL, NULL),
	('01a291f6-5278-7600-8377-04e0d2371c00', 27, '01a291f6-406a-77c0-8e40-1f8ae01a9aa0', 5, '2027-02-02 12:00:02+00', 'pending', 'auto', 'charge_automatically', 4500, 4500, 'USD', NULL, 'pm_processing', 0, 1000, NULL, NULL, '01a291f6-5278-7600-8377-04e1bac47677', NULL, NULL, NULL, NULL, false, false, false, NULL, NULL),
	('01a291f6-52ce-7428-a5e3-048405ccdf19', 28, '01a291f6-406a-77c0-8e40-1f8b7c1b62ec', 6, '2027-02-02 12:00:02+00', 'pending', 'manual', 'charge_automatically', 5500, 5500, 'USD', NULL, NULL, 0, NULL, NULL, NULL, '01a291f6-52cf-7062-a450-6f0099a0d0d0', NULL, NULL, NULL, NULL, false, false, false, NULL, NULL),
	('01a291f6-5335-729f-9971-78111ca575e4', 29, '01a291f6-406a-77c0-8e40-1f8c1610c20b', 7, '2027-02-02 12:00:02+00', 'failed', 'auto', 'charge_automatically', 2000, 2000, 'USD', NULL, 'pm_declined', 0, 1000, NULL, NULL, '01a291f6-5335-729f-9971-781204a2c57f', NULL, NULL, 'card_declined', 'card declined', true, false, false, '2027-02-02 12:00:02+00', 30),
	('01a291f6-53df-75a2-8196-1cc9378290f1', 31, '01a291f6-406a-77c0-8e40-1f8ee0034ced', 9, '2027-02-02 12:00:02+00', 'pending', 'auto', 'send_invoice', 2000, 2000, 'USD', NULL, NULL, 500, 1000, NULL, NULL, '01a291f6-53df-75a2-8196-1cca147fd863', NULL, NULL, NULL, NULL, false, false, false, NULL, NULL),
	('01a291f6-5444-7589-9110-fe64278e8365', 32, '01a291f6-406a-77c0-8e40-1f8f0c728c18', 10, '2027-02-02 12:00:02+00', 'succeeded', 'auto', 'send_invoice', 2000, 2000, 'USD', NULL, NULL, 0, 1000, NULL, NULL, '01a291f6-5444-7589-9110-fe659cf5ea22', NULL, NULL, NULL, NULL, false, false, false, '2027-02-02 12:00:02+00', 33),
	('01a291f6-5513-7555-8804-926449e31387', 34, '01a291f6-406a-77c0-8e40-1f90d01e8faa', 11, '2027-02-02 12:00:02+00', 'pending', 'manual', 'send_invoice', 2500, 2500, 'USD', NULL, NULL, 10000, NULL, NULL, NULL, '01a291f6-5514-730d-8909-8720baac8982', NULL, NULL, NULL, NULL, false, false, false, NULL, NULL),
	('01a291f6-5532-70e6-90ca-e71241284520', 35, '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, '2027-02-02 12:00:02+00', 'succeeded', 'manual', 'charge_automatically', 1400, 1400, 'USD', NULL, 'pm_visa', 8300, NULL, NULL, NULL, '01a291f6-5532-70e6-90ca-e713e1194b10', NULL, NULL, NULL, NULL, false, false, false, '2027-02-02 12:00:02+00', 36),
	('01a291f6-555a-7323-92ae-33930cf4a0f0', 37, '01a291f6-406a-77c0-8e40-1f879ba5ab8f', 2, '2027-02-02 12:00:02+00', 'succeeded', 'manual', 'charge_automatically', 1000, 900, 'USD', 'starter', 'pm_visa', 1000, NULL, NULL, NULL, '01a291f6-555a-7323-92ae-339400998ffe', NULL, NULL, NULL, NULL, false, false, false, '2027-02-02 12:00:02+00', 38),
	('01a291f6-5576-73a0-b875-6807c5dd7041', 39, '01a291f6-406a-77c0-8e40-1f862fa2a632', 2, '2027-02-02 12:00:02+00', 'succeeded', 'manual', 'charge_automatically', 10000, 9500, 'USD', 'hundred', 'pm_visa', 9700, NULL, NULL, NULL, '01a291f6-5576-73a0-b875-6808410f8525', NULL, NULL, NULL, NULL, false, false, false, '2027-02-02 12:00:02+00', 40);
INSERT INTO drawdown.top_up_lines VALUES
	('01a291f6-4af9-74e5-b899-00d7b10cce41', 18, 'EUR', 700, NULL, '2026-12-01 00:00:00+00'),
	('01a291f6-53df-75a2-8196-1cca147fd863', 9, 'USD', 2000, '01a291f6-53e5-7259-a655-1135351bd4af', '2027-02-02 12:00:02+00'),
	('01a291f6-5444-7589-9110-fe659cf5ea22', 10, 'USD', 2000, '01a291f6-544a-7118-b2f1-9202ef049808', '2027-02-02 12:00:02+00'),
	('01a291f6-5514-730d-8909-8720baac8982', 11, 'USD', 2500, NULL, '2027-02-02 12:00:02+00');
INSERT INTO drawdown.wallet_wakeups VALUES
	('01a291f6-406a-77c0-8e40-1f879ba5ab8f', 2, '2026-12-20 05:39:24.550338+00'),
	('01a291f6-406a-77c0-8e40-1f8d2c4fb036', 8, '2026-12-20 05:39:24.550338+00'),
	('01a291f6-497f-71a1-b747-1fef9ebe6d33', 18, '2026-12-20 05:39:26.924255+00'),
	('01a291f6-496d-74c8-a248-22d01db2648a', 18, '2026-12-20 05:39:27.157097+00'),
	('01a291f6-406a-77c0-8e40-1f8f0c728c18', 10, '2026-12-20 05:39:29.59108+00'),
	('01a291f6-406a-77c0-8e40-1f862fa2a632', 2, '2026-12-20 05:39:29.804471+00');
INSERT INTO drawdown.wallets VALUES
	('01a291f6-406a-77c0-8e40-1f83cb66b029', 1, 1, 'active', 2, 'main', 'Retainer', 'USD', 1, NULL, NULL, 20, NULL, '\xfe782de4f2563e40c7d5a981f6747a48', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f84ddb2b8af', 1, 2, 'active', 1, 'promo', NULL, 'USD', 0.001, '{usage}', '2027-07-01 00:00:00+00', NULL, NULL, '\x3050ea072b4f53b8aa2f2292322a976c', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f893bab8c2c', 4, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f8b7c1b62ec', 6, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f90d01e8faa', 11, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xf2947c2ca46621a6cbc10f9037804707', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f918842c463', 12, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xf2947c2ca46621a6cbc10f9037804707', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f9263336dee', 13, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\x91c750179afe7ee10d78dfc36b3a22cc', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f935f2adbde', 14, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, '2027-02-01 00:00:00+00', NULL, NULL, '\x3c9b95f4ce40818faed4913ea051265f', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f94fccfcb39', 15, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f954ecc232d', 16, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f88a575457b', 3, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, 1000, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f8ae01a9aa0', 5, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, 1000, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f8c1610c20b', 7, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, 1000, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f8d2c4fb036', 8, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, 1000, '\xc1e7c8763415234136367db8638e9799', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f8ee0034ced', 9, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, 1000, '\x578e4dc36447ba229298b64a00288cb9', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f85e5e26148', 1, 3, 'active', 1, 'yen', NULL, 'JPY', 10, NULL, NULL, NULL, NULL, '\x6f82b3f7d62209c2377b7b98aed6e703', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-4144-711c-b237-0ede1b103869', 17, 1, 'active', 1, 'main', 'Main', 'USD', 1, NULL, NULL, 480, NULL, '\x18429f7d4120a489e361e1646d49bc65', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-41aa-74aa-bd5c-8fd28ecb7b90', 17, 3, 'active', 1, NULL, NULL, 'KWD', 1, NULL, NULL, NULL, NULL, '\x7ee07e80ff429d773503480cbdadb5ed', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-4228-733e-aac7-ce42d4979c43', 1, 4, 'active', 3, 'euro', 'Europe', 'EUR', 1, NULL, '2027-10-01 00:00:00+00', NULL, NULL, '\x1fa59899c0545b89506c1b0074f9d922', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-4177-7442-a721-329c078028ef', 17, 2, 'active', 5, 'team', NULL, 'USD', 0.5, '{seats,usage}', NULL, NULL, NULL, '\x32bbbaff8005473a5cac2758a15e9594', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-41dd-774c-a67b-5eac1fd6ce25', 17, 4, 'terminated', 1, 'old', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xe674f3a7155536b30f3cd7f51bc0b646', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-406a-77c0-8e40-1f879ba5ab8f', 2, 2, 'active', 1, 'ai', NULL, 'tokens', 1, NULL, NULL, NULL, NULL, '\x68abfc4633ce62bd7154829b001d977f', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-4989-76e7-9380-fa9d93590244', 18, 3, 'terminated', 1, 'old', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xba88f4301336f2b43c5af661b069b1e9', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00'),
	('01a291f6-497f-71a1-b747-1fef9ebe6d33', 18, 2, 'frozen', 9, 'side', 'Side', 'EUR', 1, NULL, '2027-12-01 00:00:00+00', NULL, NULL, '\x3556aa367cc3725dd3340cefa9925709', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-496d-74c8-a248-22d01db2648a', 18, 1, 'active', 1, 'main', NULL, 'EUR', 1, NULL, NULL, NULL, NULL, '\x0dce32451abaac8a20d601e4ec005c4b', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL),
	('01a291f6-406a-77c0-8e40-1f8f0c728c18', 10, 1, 'terminated', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, 1000, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2027-02-02 12:00:02+00', '2027-02-02 12:00:02+00'),
	('01a291f6-406a-77c0-8e40-1f862fa2a632', 2, 1, 'active', 1, 'main', NULL, 'USD', 1, NULL, NULL, NULL, NULL, '\xaf50c88e79083a8652a258a2f89b2311', '2026-12-01 00:00:00+00', '2026-12-01 00:00:00+00', NULL);
INSERT INTO drawdown.webhook_endpoints VALUES
	('01a291f6-4b6a-75e9-a629-9e9f3f5e7024', 'http://127.0.0.1:40475/hooks', 'whsec_HakkzUJH5J8gHRFpB41KS6zzkvkRiUAzjRSrsgxiNYc=', '{invoice.finalized}', 60, '1c3d4bcc-288c-4f12-81bf-b5bdf5e88c93', '2026-12-20 05:39:27.824946+00', '2026-12-20 05:39:27.218519+00', NULL);
INSERT INTO drawdown.webhook_failures VALUES
	('01a291f6-4b6a-75e9-a629-9e9f3f5e7024', 56, 1, '2026-12-20 05:39:32.824946+00', '2026-12-20 05:39:27.824946+00', 'answered 500 Internal Server Error'),
	('01a291f6-4b6a-75e9-a629-9e9f3f5e7024', 58, 1, '2026-12-20 05:39:32.824946+00', '2026-12-20 05:39:27.824946+00', 'answered 500 Internal Server Error'),
	('01a291f6-4b6a-75e9-a629-9e9f3f5e7024', 59, 1, '2026-12-20 05:39:32.824946+00', '2026-12-20 05:39:27.824946+00', 'answered 500 Internal Server Error');
SELECT pg_catalog.setval('drawdown.customers_key_seq', 20, true);
SELECT pg_catalog.setval('drawdown.invoice_arrivals', 110001, true);
SELECT pg_catalog.setval('drawdown.job_attempts_id_seq', 2, true);
SELECT pg_catalog.setval('drawdown.ledger_entries_position_seq', 101, true);
SELECT pg_catalog.setval('drawdown.operator_actions_id_seq', 20, true);
SELECT pg_catalog.setval('drawdown.top_up_positions', 42, true);
ALTER TABLE ONLY apalis._sqlx_migrations
    ADD CONSTRAINT _sqlx_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY apalis.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY apalis.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.api_keys
    ADD CONSTRAINT api_keys_digest_key UNIQUE (digest);
ALTER TABLE ONLY drawdown.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.auto_top_up_rules
    ADD CONSTRAINT auto_top_up_rules_pkey PRIMARY KEY (wallet_id);
ALTER TABLE ONLY drawdown.charge_breaker
    ADD CONSTRAINT charge_breaker_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY drawdown.charges
    ADD CONSTRAINT charges_payment_id_key UNIQUE (payment_id);
ALTER TABLE ONLY drawdown.charges
    ADD CONSTRAINT charges_pkey PRIMARY KEY (top_up_id);
ALTER TABLE ONLY drawdown.charges
    ADD CONSTRAINT charges_provider_key_key UNIQUE (provider_key);
ALTER TABLE ONLY drawdown.clock
    ADD CONSTRAINT clock_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY drawdown.console_sessions
    ADD CONSTRAINT console_sessions_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY drawdown.credit_currencies
    ADD CONSTRAINT credit_currencies_pkey PRIMARY KEY (slug);
ALTER TABLE ONLY drawdown.credit_packages
    ADD CONSTRAINT credit_packages_code_key UNIQUE (code);
ALTER TABLE ONLY drawdown.credit_packages
    ADD CONSTRAINT credit_packages_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.customers
    ADD CONSTRAINT customers_customer_id_key UNIQUE (customer_id);
ALTER TABLE ONLY drawdown.customers
    ADD CONSTRAINT customers_pkey PRIMARY KEY (key);
ALTER TABLE ONLY drawdown.draft_invoices
    ADD CONSTRAINT draft_invoices_pkey PRIMARY KEY (customer_key, issued_at, arrival);
ALTER TABLE ONLY drawdown.event_batches
    ADD CONSTRAINT event_batches_first_position_key UNIQUE (first_position);
ALTER TABLE ONLY drawdown.event_batches
    ADD CONSTRAINT event_batches_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.event_feed
    ADD CONSTRAINT event_feed_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY drawdown.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (batch_id, ordinal);
ALTER TABLE ONLY drawdown.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.holds
    ADD CONSTRAINT holds_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.idempotency_keys
    ADD CONSTRAINT idempotency_keys_pkey PRIMARY KEY (scope, key);
ALTER TABLE ONLY drawdown.interval_rules
    ADD CONSTRAINT interval_rules_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.interval_rules
    ADD CONSTRAINT interval_rules_wallet_id_code_key UNIQUE (wallet_id, code);
ALTER TABLE ONLY drawdown.invoice_settlements
    ADD CONSTRAINT invoice_settlements_pkey PRIMARY KEY (invoice_id, ordinal);
ALTER TABLE ONLY drawdown.invoices
    ADD CONSTRAINT invoices_invoice_number_key UNIQUE (invoice_number);
ALTER TABLE ONLY drawdown.invoices
    ADD CONSTRAINT invoices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.job_attempts
    ADD CONSTRAINT job_attempts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.ledger_entries
    ADD CONSTRAINT ledger_entries_pkey PRIMARY KEY (wallet_id, sequence);
ALTER TABLE ONLY drawdown.operator_actions
    ADD CONSTRAINT operator_actions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.portal_tokens
    ADD CONSTRAINT portal_tokens_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY drawdown.pruned_tallies
    ADD CONSTRAINT pruned_tallies_job_measure_currency_key UNIQUE NULLS NOT DISTINCT (job, measure, currency);
ALTER TABLE ONLY drawdown.refunds_needed
    ADD CONSTRAINT refunds_needed_top_up_id_payment_id_key UNIQUE NULLS NOT DISTINCT (top_up_id, payment_id);
ALTER TABLE ONLY drawdown.run_totals
    ADD CONSTRAINT run_totals_pkey PRIMARY KEY (job, status);
ALTER TABLE ONLY drawdown.runs
    ADD CONSTRAINT runs_job_scheduled_for_key UNIQUE (job, scheduled_for);
ALTER TABLE ONLY drawdown.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.schedules
    ADD CONSTRAINT schedules_pkey PRIMARY KEY (job);
ALTER TABLE ONLY drawdown.schema_migrations
    ADD CONSTRAINT schema_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY drawdown.served_periods
    ADD CONSTRAINT served_periods_pkey PRIMARY KEY (rule_id, period_start);
ALTER TABLE ONLY drawdown.top_up_attempts
    ADD CONSTRAINT top_up_attempts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.top_up_attempts
    ADD CONSTRAINT top_up_attempts_position_key UNIQUE ("position");
ALTER TABLE ONLY drawdown.top_up_lines
    ADD CONSTRAINT top_up_lines_pkey PRIMARY KEY (grant_id);
ALTER TABLE ONLY drawdown.wallet_wakeups
    ADD CONSTRAINT wallet_wakeups_pkey PRIMARY KEY (wallet_id);
ALTER TABLE ONLY drawdown.wallets
    ADD CONSTRAINT wallets_customer_key_code_key UNIQUE (customer_key, code);
ALTER TABLE ONLY drawdown.wallets
    ADD CONSTRAINT wallets_customer_key_ordinal_key UNIQUE (customer_key, ordinal);
ALTER TABLE ONLY drawdown.wallets
    ADD CONSTRAINT wallets_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.webhook_endpoints
    ADD CONSTRAINT webhook_endpoints_pkey PRIMARY KEY (id);
ALTER TABLE ONLY drawdown.webhook_failures
    ADD CONSTRAINT webhook_failures_pkey PRIMARY KEY (endpoint_id, "position");
CREATE INDEX drawdown_jobs_not_done ON apalis.jobs USING btree (job_type, status) WHERE (status <> 'Done'::text);
CREATE INDEX idx_apalis_jobs_fetch_partial ON apalis.jobs USING btree (job_type, priority DESC, run_at) WHERE ((status = 'Pending'::text) OR ((status = 'Failed'::text) AND (attempts < max_attempts)));
CREATE INDEX idx_apalis_jobs_lock_by ON apalis.jobs USING btree (lock_by);
CREATE INDEX idx_apalis_workers_last_seen ON apalis.workers USING btree (last_seen);
CREATE INDEX idx_apalis_workers_worker_type ON apalis.workers USING btree (worker_type);
CREATE UNIQUE INDEX idx_jobs_idempotency_key ON apalis.jobs USING btree (job_type, idempotency_key);
CREATE INDEX lidx ON apalis.jobs USING btree (lock_by);
CREATE INDEX lsidx ON apalis.workers USING btree (last_seen);
CREATE UNIQUE INDEX unique_job_id ON apalis.jobs USING btree (id);
CREATE UNIQUE INDEX unique_worker_id ON apalis.workers USING btree (id);
CREATE INDEX wtidx ON apalis.workers USING btree (worker_type);
CREATE INDEX attempts_by_customer ON drawdown.top_up_attempts USING btree (customer_key, "position");
CREATE INDEX attempts_declined ON drawdown.top_up_attempts USING btree (wallet_id, ended_position) WHERE declined;
CREATE INDEX attempts_missed ON drawdown.top_up_attempts USING btree (created_at) WHERE (status = ANY (ARRAY['failed'::drawdown.attempt_status, 'skipped'::drawdown.attempt_status]));
CREATE INDEX attempts_of_rules ON drawdown.top_up_attempts USING btree (wallet_id, created_at, "position") WHERE (trigger_source = 'auto'::drawdown.attempt_trigger);
CREATE INDEX attempts_paid ON drawdown.top_up_attempts USING btree (customer_key, ended_position) WHERE ((status = 'succeeded'::drawdown.attempt_status) AND (funding_method <> 'free'::drawdown.funding_method) AND (replay_of IS NULL));
CREATE INDEX attempts_pending ON drawdown.top_up_attempts USING btree (wallet_id) WHERE (status = 'pending'::drawdown.attempt_status);
CREATE INDEX attempts_replays ON drawdown.top_up_attempts USING btree (replay_of) WHERE (replay_of IS NOT NULL);
CREATE INDEX auto_top_up_rules_by_customer ON drawdown.auto_top_up_rules USING btree (customer_key);
CREATE INDEX automatic_charges_by_time ON drawdown.top_up_attempts USING btree (created_at) WHERE ((trigger_source = ANY (ARRAY['auto'::drawdown.attempt_trigger, 'interval'::drawdown.attempt_trigger])) AND (funding_method = 'charge_automatically'::drawdown.funding_method) AND (status <> 'skipped'::drawdown.attempt_status));
CREATE INDEX charges_open ON drawdown.charges USING btree (next_check_at) WHERE (next_check_at IS NOT NULL);
CREATE INDEX charges_waiting ON drawdown.charges USING btree (top_up_id) WHERE (NOT taken);
CREATE INDEX drafts_next_in_run ON drawdown.draft_invoices USING btree (customer_key) WHERE next_in_run;
CREATE INDEX drafts_set_aside ON drawdown.draft_invoices USING btree (customer_key, issued_at, arrival) WHERE (set_aside_at IS NOT NULL);
CREATE INDEX grants_by_customer ON drawdown.grants USING btree (customer_key, id);
CREATE UNIQUE INDEX grants_by_reference ON drawdown.grants USING btree (wallet_id, reference) WHERE (reference IS NOT NULL);
CREATE INDEX grants_expiring ON drawdown.grants USING btree (expires_at) WHERE ((status = 'open'::drawdown.grant_status) AND (expires_at IS NOT NULL));
CREATE INDEX grants_open ON drawdown.grants USING btree (customer_key, wallet_id, expires_at) WHERE (status = 'open'::drawdown.grant_status);
CREATE INDEX grants_pending ON drawdown.grants USING btree (wallet_id) WHERE (status = 'pending'::drawdown.grant_status);
CREATE INDEX holds_expiring ON drawdown.holds USING btree (expires_at) WHERE (status = 'held'::drawdown.hold_status);
CREATE INDEX holds_live ON drawdown.holds USING btree (customer_key, expires_at) WHERE (status = 'held'::drawdown.hold_status);
CREATE INDEX interval_rules_by_customer ON drawdown.interval_rules USING btree (customer_key);
CREATE INDEX interval_rules_due ON drawdown.interval_rules USING btree (funding, next_period_at) WHERE (next_period_at IS NOT NULL);
CREATE INDEX invoices_by_customer ON drawdown.invoices USING btree (customer_key);
CREATE INDEX job_attempts_by_job ON drawdown.job_attempts USING btree (job_id, id);
CREATE UNIQUE INDEX one_automatic_top_up_in_flight ON drawdown.top_up_attempts USING btree (wallet_id) WHERE ((status = 'pending'::drawdown.attempt_status) AND ((trigger_source = 'auto'::drawdown.attempt_trigger) OR ((trigger_source = 'interval'::drawdown.attempt_trigger) AND (funding_method = 'charge_automatically'::drawdown.funding_method))));
CREATE UNIQUE INDEX one_grant_per_top_up ON drawdown.grants USING btree (top_up_id) WHERE (top_up_id IS NOT NULL);
CREATE UNIQUE INDEX one_top_up_per_grant ON drawdown.top_up_attempts USING btree (grant_id) WHERE (grant_id IS NOT NULL);
CREATE INDEX portal_tokens_by_expiry ON drawdown.portal_tokens USING btree (expires_at);
CREATE INDEX run_tallies_by_run ON drawdown.run_tallies USING btree (run_id);
CREATE INDEX runs_by_job ON drawdown.runs USING btree (job, id);
CREATE INDEX runs_running ON drawdown.runs USING btree (job) WHERE (status = 'running'::drawdown.run_status);
CREATE INDEX settled_by_time ON drawdown.run_tallies USING btree (recorded_at, run_id) WHERE (measure = ANY (ARRAY['prepaid'::text, 'due'::text]));
CREATE UNIQUE INDEX settlements_by_reference ON drawdown.invoice_settlements USING btree (invoice_id, reference) WHERE (reference IS NOT NULL);
CREATE INDEX top_up_lines_by_invoice ON drawdown.top_up_lines USING btree (invoice_id) WHERE (invoice_id IS NOT NULL);
CREATE INDEX top_up_lines_waiting ON drawdown.top_up_lines USING btree (customer_key) WHERE (invoice_id IS NULL);
CREATE INDEX wallets_expiring ON drawdown.wallets USING btree (expiration_at) WHERE ((status <> 'terminated'::drawdown.wallet_status) AND (expiration_at IS NOT NULL));
CREATE INDEX webhook_failures_by_position ON drawdown.webhook_failures USING btree ("position");
CREATE INDEX webhook_failures_due ON drawdown.webhook_failures USING btree (endpoint_id, retry_at);
CREATE TRIGGER notify_workers AFTER INSERT ON apalis.jobs FOR EACH ROW EXECUTE FUNCTION apalis.notify_new_jobs();
CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON drawdown.invoice_settlements FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON drawdown.ledger_entries FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON drawdown.served_periods FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON drawdown.charges FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON drawdown.customers FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON drawdown.grants FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON drawdown.holds FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON drawdown.interval_rules FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON drawdown.invoices FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON drawdown.top_up_attempts FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON drawdown.wallets FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER only_moves_forward BEFORE UPDATE ON drawdown.top_up_attempts FOR EACH ROW WHEN (((old.status = ANY (ARRAY['succeeded'::drawdown.attempt_status, 'skipped'::drawdown.attempt_status])) OR ((old.status = 'failed'::drawdown.attempt_status) AND (new.status <> 'succeeded'::drawdown.attempt_status)) OR (((((old.wallet_id IS DISTINCT FROM new.wallet_id) OR (old.created_at IS DISTINCT FROM new.created_at)) OR (old.amount IS DISTINCT FROM new.amount)) OR (old.charge_amount_cents IS DISTINCT FROM new.charge_amount_cents)) OR (old.grant_id IS DISTINCT FROM new.grant_id)))) EXECUTE FUNCTION drawdown.refuse_change();
CREATE TRIGGER request_is_fixed BEFORE UPDATE OF top_up_id, provider_key, request ON drawdown.charges FOR EACH STATEMENT EXECUTE FUNCTION drawdown.refuse_change();
ALTER TABLE ONLY apalis.jobs
    ADD CONSTRAINT fk_worker_lock_by FOREIGN KEY (lock_by) REFERENCES apalis.workers(id);
ALTER TABLE ONLY drawdown.auto_top_up_rules
    ADD CONSTRAINT auto_top_up_rules_package_code_fkey FOREIGN KEY (package_code) REFERENCES drawdown.credit_packages(code);
ALTER TABLE ONLY drawdown.auto_top_up_rules
    ADD CONSTRAINT auto_top_up_rules_wallet_id_fkey FOREIGN KEY (wallet_id) REFERENCES drawdown.wallets(id);
ALTER TABLE ONLY drawdown.charges
    ADD CONSTRAINT charges_top_up_id_fkey FOREIGN KEY (top_up_id) REFERENCES drawdown.top_up_attempts(id);
ALTER TABLE ONLY drawdown.console_sessions
    ADD CONSTRAINT console_sessions_api_key_id_fkey FOREIGN KEY (api_key_id) REFERENCES drawdown.api_keys(id);
ALTER TABLE ONLY drawdown.holds
    ADD CONSTRAINT holds_wallet_id_fkey FOREIGN KEY (wallet_id) REFERENCES drawdown.wallets(id);
ALTER TABLE ONLY drawdown.interval_rules
    ADD CONSTRAINT interval_rules_wallet_id_fkey FOREIGN KEY (wallet_id) REFERENCES drawdown.wallets(id);
ALTER TABLE ONLY drawdown.portal_tokens
    ADD CONSTRAINT portal_tokens_api_key_id_fkey FOREIGN KEY (api_key_id) REFERENCES drawdown.api_keys(id);
ALTER TABLE ONLY drawdown.portal_tokens
    ADD CONSTRAINT portal_tokens_customer_key_fkey FOREIGN KEY (customer_key) REFERENCES drawdown.customers(key);
ALTER TABLE ONLY drawdown.refunds_needed
    ADD CONSTRAINT refunds_needed_top_up_id_fkey FOREIGN KEY (top_up_id) REFERENCES drawdown.top_up_attempts(id);
ALTER TABLE ONLY drawdown.run_tallies
    ADD CONSTRAINT run_tallies_run_id_fkey FOREIGN KEY (run_id) REFERENCES drawdown.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY drawdown.top_up_attempts
    ADD CONSTRAINT top_up_attempts_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES drawdown.grants(id);
ALTER TABLE ONLY drawdown.top_up_attempts
    ADD CONSTRAINT top_up_attempts_replay_of_fkey FOREIGN KEY (replay_of) REFERENCES drawdown.top_up_attempts(id);
ALTER TABLE ONLY drawdown.top_up_attempts
    ADD CONSTRAINT top_up_attempts_wallet_id_fkey FOREIGN KEY (wallet_id) REFERENCES drawdown.wallets(id);
ALTER TABLE ONLY drawdown.top_up_lines
    ADD CONSTRAINT top_up_lines_customer_key_fkey FOREIGN KEY (customer_key) REFERENCES drawdown.customers(key);
ALTER TABLE ONLY drawdown.top_up_lines
    ADD CONSTRAINT top_up_lines_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES drawdown.grants(id);
ALTER TABLE ONLY drawdown.top_up_lines
    ADD CONSTRAINT top_up_lines_invoice_id_fkey FOREIGN KEY (invoice_id) REFERENCES drawdown.invoices(id);
ALTER TABLE ONLY drawdown.wallets
    ADD CONSTRAINT wallets_customer_key_fkey FOREIGN KEY (customer_key) REFERENCES drawdown.customers(key);
ALTER TABLE ONLY drawdown.webhook_failures
    ADD CONSTRAINT webhook_failures_endpoint_id_fkey FOREIGN KEY (endpoint_id) REFERENCES drawdown.webhook_endpoints(id) ON DELETE CASCADE;
