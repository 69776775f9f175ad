-- Money that comes back: returns, reversals, write-offs, credit notes and revoked purchases.
SET LOCAL search_path = drawdown;

ALTER TABLE grants
    -- The part of bought credit whose payment has gone back.
    ADD revoked   numeric NOT NULL DEFAULT 0,
    -- The part of that which had been spent. Whatever returns to the grant pays it off first.
    ADD shortfall numeric NOT NULL DEFAULT 0,
    -- The part of `revoked` that had rolled over. It still counts toward the rollover's cap.
    ADD revoked_rollover numeric NOT NULL DEFAULT 0,
    ADD CONSTRAINT revoked_within_grant CHECK (shortfall >= 0 AND revoked BETWEEN shortfall AND amount);
CREATE INDEX grants_revoked ON grants (customer_key, wallet_id) WHERE revoked > 0;

-- The sequence of the entry, in the same wallet, that an operator reversed with this one.
ALTER TABLE ledger_entries ADD reverses bigint;

-- The ordinal of the payment or write-off that this settlement takes back.
ALTER TABLE invoice_settlements ADD reverses integer;

ALTER TABLE invoices
    ADD written_off_cents bigint NOT NULL DEFAULT 0,
    DROP CONSTRAINT settled_within_total,
    ADD CONSTRAINT settled_within_total CHECK (
        least(top_up_cents, prepaid_cents, payment_cents, credit_note_cents, written_off_cents) >= 0 AND
        prepaid_cents + credit_note_cents <= total_cents AND
        prepaid_cents + credit_note_cents + payment_cents + written_off_cents <= total_cents + top_up_cents
    );

-- One row for each finalized standard invoice, since `invoices` has no index on its status.
CREATE TABLE open_invoices (
    customer_key bigint NOT NULL,
    invoice_id   uuid NOT NULL,
    -- What a later export of the billing system showed as due, if one has listed it.
    listed_due_cents bigint,
    PRIMARY KEY (customer_key, invoice_id)
);
INSERT INTO open_invoices
SELECT customer_key, id FROM invoices WHERE status = 'finalized' AND invoice_type = 'standard';

-- Runs leave out an invoice of which the billing system shows less due than we do. It has been
-- paid or voided there, and credit would pay it a second time.
CREATE VIEW payable_open_invoices AS
SELECT o.customer_key, o.invoice_id FROM open_invoices o
WHERE o.listed_due_cents IS NULL OR o.listed_due_cents >= (
    SELECT total_cents - prepaid_cents - credit_note_cents - payment_cents - written_off_cents
    FROM invoices WHERE id = o.invoice_id);

-- The finalized invoices that a run put new credit toward.
CREATE TABLE run_credits (
    run_id     uuid NOT NULL,
    invoice_id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (run_id, invoice_id)
);

-- The credit that a payment bought with what it paid beyond the amount due.
CREATE TABLE overpayments (
    customer_key bigint NOT NULL,
    invoice_id   uuid NOT NULL,
    reference    text NOT NULL,
    grant_id     uuid NOT NULL REFERENCES grants,
    PRIMARY KEY (customer_key, invoice_id, reference)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON overpayments
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- The billing system's credit notes. Each went to its invoice, or else became a grant.
CREATE TABLE credit_notes (
    customer_key       bigint NOT NULL REFERENCES customers,
    credit_note_number text COLLATE "C" NOT NULL,
    currency           text NOT NULL,
    amount_cents       bigint NOT NULL CHECK (amount_cents > 0),
    invoice_id         uuid,
    grant_id           uuid REFERENCES grants,
    created_at         timestamptz NOT NULL,
    id                 bigint GENERATED ALWAYS AS IDENTITY,
    PRIMARY KEY (customer_key, id),
    -- The invoice is part of this, since undoing its import frees the credit note's number too.
    UNIQUE NULLS NOT DISTINCT (customer_key, credit_note_number, invoice_id),
    CHECK ((invoice_id IS NULL) <> (grant_id IS NULL))
);
CREATE INDEX credit_notes_by_number ON credit_notes (credit_note_number);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON credit_notes
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- The credit that was revoked when a payment of the line's invoice was reversed.
ALTER TABLE top_up_lines ADD bounced numeric NOT NULL DEFAULT 0;

CREATE INDEX holds_by_wallet ON holds (customer_key, wallet_id, id);

-- An invoice's event as readers get it: what it stored, with the facts that can never change.
CREATE OR REPLACE FUNCTION invoice_event_data(stored jsonb) RETURNS json LANGUAGE sql STABLE AS $$
    SELECT to_json(event) FROM (
        SELECT i.id AS invoice_id, i.invoice_number,
               (SELECT customer_id FROM drawdown.customers WHERE key = i.customer_key),
               i.invoice_type, stored -> 'status' AS status, i.currency,
               i.total_cents::text,
               coalesce(stored ->> 'top_up_cents', i.top_up_cents::text) AS top_up_cents,
               stored -> 'prepaid_cents' AS prepaid_credit_amount_cents,
               stored -> 'due_cents' AS amount_due_cents,
               ARRAY(SELECT to_json(settlement) FROM (
                   SELECT s.id, s.settlement_type, s.wallet_id AS source_id,
                          (SELECT code FROM drawdown.wallets WHERE id = s.wallet_id) AS wallet_code,
                          s.amount_cents::text
                   FROM drawdown.invoice_settlements s
                   WHERE s.invoice_id = i.id AND s.ordinal <= (stored ->> 'settlements')::integer
                   ORDER BY s.ordinal) settlement) AS settlements,
               i.metadata::json
        FROM drawdown.invoices i WHERE i.id = (stored ->> 'invoice_id')::uuid) event
$$;
