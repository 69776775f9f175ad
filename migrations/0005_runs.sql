-- The record of each run of a job.
SET LOCAL search_path = drawdown;

CREATE TYPE run_trigger AS ENUM ('cron', 'manual');
CREATE TYPE run_status AS ENUM ('running', 'succeeded', 'failed', 'interrupted');

CREATE TABLE runs (
    id            uuid PRIMARY KEY,
    job           text NOT NULL,
    trigger       run_trigger NOT NULL,
    status        run_status NOT NULL DEFAULT 'running',
    scheduled_for timestamptz,
    started_at    timestamptz NOT NULL DEFAULT now(),
    finished_at   timestamptz,
    error         text
);
CREATE INDEX runs_by_job ON runs (job, id);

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
