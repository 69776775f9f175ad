-- Files that are settled through the console, and the amounts settled each day.
SET LOCAL search_path = drawdown;

CREATE TYPE upload_status AS ENUM (
    'checking', 'refused', 'ready', 'settling', 'stopped', 'settled',
    'checking_undo', 'undo_ready', 'undoing'
);

-- A file lives here between its dry run and its import, so that any daemon can take the next step.
CREATE TABLE uploads (
    -- Its import gets the same id, so it cannot be stored twice.
    id           uuid PRIMARY KEY,
    file_name    text NOT NULL,
    size_bytes   bigint NOT NULL,
    digest       bytea NOT NULL,
    -- Dropped once it is settled.
    content      bytea,
    status       upload_status NOT NULL DEFAULT 'checking',
    -- Rises with each change, so that a form acts only on what its page showed.
    revision     integer NOT NULL DEFAULT 1,
    -- The importer's options, as the command line spells them.
    flags        text[] NOT NULL DEFAULT '{}',
    -- Who asked for the latest step.
    actor        text NOT NULL,
    -- How often that step has been started, and until when its daemon is known to be at it.
    attempts     integer NOT NULL DEFAULT 0,
    alive_until  timestamptz,
    -- Why that step failed.
    error        text,
    -- What each step reported, as JSON. It quotes the file, and jsonb would refuse a NUL.
    dry_run      text,
    results      text,
    undo         text,
    run_id       uuid,
    -- Those that it loaded, and those that its runs settled.
    invoices     uuid[] NOT NULL DEFAULT '{}',
    created_at   timestamptz NOT NULL DEFAULT now(),
    updated_at   timestamptz NOT NULL DEFAULT now(),
    confirmed_at timestamptz,
    confirmed_by text
);
ALTER TABLE uploads ALTER invoices SET STORAGE EXTERNAL;
CREATE UNIQUE INDEX one_unconfirmed_upload_per_file ON uploads (digest) WHERE confirmed_at IS NULL;
CREATE INDEX uploads_at_work ON uploads (updated_at)
    WHERE status IN ('checking', 'settling', 'checking_undo', 'undoing');

-- Each transaction that settles adds rows of its own, so none waits for another.
CREATE TABLE settled_increments (
    day      date NOT NULL,
    currency text NOT NULL,
    prepaid  numeric NOT NULL,
    due      numeric NOT NULL
);

-- The increments, once they have been added up. The row with no day is the sum of all days.
CREATE TABLE settled_totals (
    day      date,
    currency text NOT NULL,
    prepaid  numeric NOT NULL,
    due      numeric NOT NULL,
    UNIQUE NULLS NOT DISTINCT (day, currency)
);

-- Neither has a primary key, without which a publication would refuse their updates and deletes.
ALTER TABLE settled_increments REPLICA IDENTITY FULL;
ALTER TABLE settled_totals REPLICA IDENTITY FULL;

INSERT INTO settled_totals
SELECT (at AT TIME ZONE 'UTC')::date, currency, sum(prepaid), sum(due)
FROM (SELECT s.created_at, i.currency, s.amount_cents, 0
      FROM invoice_settlements s JOIN invoices i ON i.id = s.invoice_id
      WHERE s.settlement_type = 'wallet_credit' AND s.amount_cents > 0
      UNION ALL
      SELECT i.finalized_at, i.currency, 0,
             greatest(i.total_cents + i.top_up_cents - coalesce(sum(s.amount_cents), 0), 0)
      FROM invoices i LEFT JOIN invoice_settlements s
          ON s.invoice_id = i.id AND s.created_at <= i.finalized_at AND s.amount_cents > 0
             AND s.settlement_type IN ('wallet_credit', 'credit_note')
      WHERE i.finalized_at IS NOT NULL AND i.invoice_type = 'standard'
      GROUP BY i.id) settled (at, currency, prepaid, due)
GROUP BY currency, ROLLUP ((at AT TIME ZONE 'UTC')::date);
