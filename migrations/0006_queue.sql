-- What we keep beside apalis.jobs: schedules, attempts, and what operators did.
SET LOCAL search_path = drawdown;

CREATE TYPE job_status AS ENUM ('pending', 'retrying', 'running', 'succeeded', 'dead', 'cancelled');

-- In apalis.jobs, job_type is 'drawdown::' and the job's name, the payload is its arguments, and
-- idempotency_key is its cron tick. A job that will be retried goes back to Pending.
CREATE FUNCTION job_status_of(status text, attempts integer) RETURNS job_status
LANGUAGE sql IMMUTABLE
RETURN CASE
    WHEN status = 'Pending' AND attempts = 0 THEN 'pending'::job_status
    WHEN status = 'Pending' THEN 'retrying'
    WHEN status IN ('Queued', 'Running') THEN 'running'
    WHEN status = 'Done' THEN 'succeeded'
    WHEN status = 'Killed' THEN 'cancelled'
    ELSE 'dead'
END;
CREATE INDEX drawdown_jobs_not_done ON apalis.jobs (job_type, status) WHERE status <> 'Done';

CREATE TABLE job_attempts (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    job_id      text NOT NULL,
    worker      text NOT NULL,
    run_id      uuid,
    started_at  timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz,
    error       text
);
CREATE INDEX job_attempts_by_job ON job_attempts (job_id, id);

-- One row for each kind of job. Its lock lets one daemon alone queue a tick.
CREATE TABLE schedules (
    job           text PRIMARY KEY,
    -- As the daemon that started last had them.
    crontab       text,
    timezone      text,
    -- Every tick up to this time has been dealt with.
    handled_until timestamptz NOT NULL DEFAULT now(),
    paused        boolean NOT NULL DEFAULT false
);

CREATE TABLE operator_actions (
    id       bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    acted_at timestamptz NOT NULL DEFAULT now(),
    actor    text NOT NULL,
    action   text NOT NULL,
    subject  text NOT NULL
);
