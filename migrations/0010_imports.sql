-- The record of each import, and what it takes to undo one.
SET LOCAL search_path = drawdown;

CREATE TABLE imports (
    id         uuid PRIMARY KEY,
    kind       text NOT NULL,
    file_name  text NOT NULL,
    layout     text,
    actor      text,
    created    bigint NOT NULL,
    updated    bigint NOT NULL,
    unchanged  bigint NOT NULL,
    -- The money read, by currency, as the import's report gave it.
    amounts    jsonb NOT NULL,
    created_at timestamptz NOT NULL,
    undone_at  timestamptz
);

-- What an import created or amended, in one row for each batch. A column on each record would
-- need an index, which every import would pay for and only an undo would read.
CREATE TABLE import_batches (
    import_id uuid NOT NULL REFERENCES imports DEFERRABLE INITIALLY DEFERRED,
    ordinal   bigint GENERATED ALWAYS AS IDENTITY,
    invoices  uuid[] NOT NULL,
    wallets   uuid[] NOT NULL,
    grants    uuid[] NOT NULL,
    PRIMARY KEY (import_id, ordinal)
);
-- Ids hardly compress, so the attempt is not worth its time.
ALTER TABLE import_batches
    ALTER invoices SET STORAGE EXTERNAL,
    ALTER wallets SET STORAGE EXTERNAL,
    ALTER grants SET STORAGE EXTERNAL;

-- An undone invoice keeps its number, which events and settlements show, but no longer reserves it.
ALTER TABLE invoices
    ADD undone_by uuid,
    -- The run that settled it. Runs are pruned, so this is no foreign key.
    ADD run_id uuid,
    -- Set if a file's amount due was loaded in place of a larger total, or of one that it did not
    -- give. A credit note from before that time may be part of the difference.
    ADD deducted_at timestamptz,
    ADD deducted_cents bigint,
    DROP CONSTRAINT invoices_invoice_number_key,
    ADD CONSTRAINT one_live_invoice_per_number UNIQUE NULLS NOT DISTINCT (invoice_number, undone_by),
    ADD CONSTRAINT undone_invoices_are_voided CHECK (undone_by IS NULL OR status = 'voided');

-- Wallets that outlived the undo of their import, because they hold other credit, holds or rules.
-- The next file that names one gives it new terms and new opening credit.
CREATE TABLE wallets_awaiting_reload (
    customer_key bigint NOT NULL,
    wallet_id    uuid NOT NULL REFERENCES wallets,
    PRIMARY KEY (customer_key, wallet_id)
);
