-- The record of each run of a job.
SET LOCAL search_path = drawdown;

CREATE TYPE run_trigger AS ENUM ('cron', 'manual');
CREATE TYPE run_status AS ENUM ('running', 'succeeded', 'failed', 'interrupted');

CREATE TABLE runs (
    id            uuid PRIMARY KEY,
    job           text NOT NULL,
    trigger       run_trigger NOT NULL,
    status        run_status NOT NULL DEFAULT 'running',
    scheduled_for timestamptz CHECK ((scheduled_for IS NOT NULL) = (trigger = 'cron')),
    customer_key  bigint,
    started_at    timestamptz NOT NULL DEFAULT now(),
    -- Its process keeps moving this on. A running run that is past it has lost its process.
    alive_until   timestamptz NOT NULL,
    -- Counts retries, so that a process that was taken for dead cannot finish its successor's run.
    holder        integer NOT NULL DEFAULT 1,
    -- Other daemons are invited to join.
    shared        boolean NOT NULL DEFAULT false,
    finished_at   timestamptz,
    error         text,
    -- A tick has one run, which a retry carries on.
    UNIQUE (job, scheduled_for)
);
CREATE INDEX runs_by_job ON runs (job, id);
CREATE INDEX runs_running ON runs (job) WHERE status = 'running';

CREATE FUNCTION run_status_now(run runs) RETURNS run_status LANGUAGE sql STABLE
RETURN CASE WHEN run.status = 'running' AND run.alive_until < now() THEN 'interrupted'
            ELSE run.status END;

-- Each batch adds its figures in its own transaction, so a run's report is exact even when
-- several daemons share the run or one of them dies.
CREATE TABLE run_tallies (
    run_id      uuid NOT NULL REFERENCES runs ON DELETE CASCADE,
    measure     text NOT NULL,
    -- Empty for a count.
    currency    text,
    amount      numeric NOT NULL,
    recorded_at timestamptz NOT NULL DEFAULT business_now()
);
CREATE INDEX run_tallies_by_run ON run_tallies (run_id);
CREATE INDEX settled_by_time ON run_tallies (recorded_at, run_id)
    WHERE measure IN ('prepaid', 'due');

-- Metrics must never go down, so these two outlive pruning.
CREATE TABLE run_totals (
    job              text NOT NULL,
    status           run_status NOT NULL,
    runs             bigint NOT NULL,
    duration_ms      bigint NOT NULL,
    last_duration_ms bigint NOT NULL,
    last_finished_at timestamptz NOT NULL,
    PRIMARY KEY (job, status)
);

CREATE TABLE pruned_tallies (
    job      text NOT NULL,
    measure  text NOT NULL,
    currency text,
    amount   numeric NOT NULL,
    UNIQUE NULLS NOT DISTINCT (job, measure, currency)
);
