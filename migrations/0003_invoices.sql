-- Invoices, the drafts that wait for settlement, and what settled them.
SET LOCAL search_path = drawdown;

CREATE TYPE invoice_type AS ENUM ('standard', 'top_up');
CREATE TYPE invoice_status AS ENUM ('draft', 'finalized', 'paid', 'voided');

-- One value reserves arrival numbers for a whole set of invoices.
CREATE SEQUENCE invoice_arrivals INCREMENT BY 10000;

-- Settling changes no indexed column, and pages keep room, so it never touches an index.
-- No foreign key: customers are looked up as a set in the transaction that adds their invoices.
CREATE TABLE invoices (
    id                uuid PRIMARY KEY,
    customer_key      bigint NOT NULL,
    arrival           bigint NOT NULL,
    issued_at         timestamptz NOT NULL,
    created_at        timestamptz NOT NULL,
    total_cents       bigint NOT NULL,
    -- Credit bought on a standard invoice, kept apart from the imported total.
    top_up_cents      bigint NOT NULL DEFAULT 0,
    prepaid_cents     bigint NOT NULL DEFAULT 0,
    payment_cents     bigint NOT NULL DEFAULT 0,
    credit_note_cents bigint NOT NULL DEFAULT 0,
    invoice_type      invoice_type NOT NULL DEFAULT 'standard',
    status            invoice_status NOT NULL DEFAULT 'draft',
    invoice_number    text COLLATE "C" NOT NULL UNIQUE,
    currency          text NOT NULL,
    -- Why each of the customer's wallets paid or did not: a letter each, by wallets.ordinal.
    wallet_verdicts   text,
    period_end        timestamptz,
    finalize_at       timestamptz,
    finalized_at      timestamptz,
    voided_at         timestamptz,
    lines             jsonb,
    CONSTRAINT settled_within_total CHECK (
        least(top_up_cents, prepaid_cents, payment_cents, credit_note_cents) >= 0 AND
        prepaid_cents + credit_note_cents <= total_cents AND
        prepaid_cents + credit_note_cents + payment_cents <= total_cents + top_up_cents
    )
) WITH (fillfactor = 45);
CREATE INDEX invoices_by_customer ON invoices (customer_key);
CREATE TRIGGER never_deleted BEFORE DELETE OR TRUNCATE ON invoices
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- One row for each draft, in settlement order. Finding work never reads settled invoices.
CREATE TABLE draft_invoices (
    customer_key     bigint NOT NULL,
    issued_at        timestamptz NOT NULL,
    arrival          bigint NOT NULL,
    invoice_id       uuid NOT NULL,
    finalize_at      timestamptz,
    -- A run stopped just short of this invoice; threshold checks wait until it is settled.
    next_in_run      boolean NOT NULL DEFAULT false,
    set_aside_at     timestamptz,
    set_aside_reason text,
    PRIMARY KEY (customer_key, issued_at, arrival)
);
CREATE INDEX drafts_set_aside ON draft_invoices (customer_key, issued_at, arrival)
    WHERE set_aside_at IS NOT NULL;
CREATE INDEX drafts_next_in_run ON draft_invoices (customer_key) WHERE next_in_run;

-- Drafts that are neither set aside nor behind one that is. The first test is made once per
-- query, and spares the second while nothing is set aside.
CREATE VIEW unblocked_drafts AS
SELECT d.customer_key, d.issued_at, d.arrival, d.invoice_id, d.finalize_at, d.ctid AS row_id
FROM draft_invoices d
WHERE NOT EXISTS (SELECT FROM draft_invoices WHERE set_aside_at IS NOT NULL)
   OR NOT EXISTS (
       SELECT FROM draft_invoices aside
       WHERE aside.set_aside_at IS NOT NULL AND aside.customer_key = d.customer_key
         AND (aside.issued_at, aside.arrival) <= (d.issued_at, d.arrival));

CREATE TYPE settlement_type AS ENUM ('wallet_credit', 'payment', 'credit_note');

-- No foreign keys, for the same reason and with the same safeguard as ledger_entries.
CREATE TABLE invoice_settlements (
    id              uuid NOT NULL,
    invoice_id      uuid NOT NULL,
    ordinal         integer NOT NULL,
    settlement_type settlement_type NOT NULL,
    customer_key    bigint NOT NULL,
    created_at      timestamptz NOT NULL,
    -- Negative when a void takes a settlement back.
    amount_cents    bigint NOT NULL CHECK (amount_cents <> 0),
    -- For wallet credit: the wallet, and the span of its ledger that moved the amount.
    wallet_id       uuid,
    first_sequence  bigint,
    last_sequence   bigint,
    reference       text,
    PRIMARY KEY (invoice_id, ordinal),
    CHECK ((settlement_type = 'wallet_credit') = (wallet_id IS NOT NULL))
);
CREATE UNIQUE INDEX settlements_by_reference ON invoice_settlements (invoice_id, reference)
    WHERE reference IS NOT NULL;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON invoice_settlements
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- Credit sold on an invoice. Until it has one, it waits for the customer's next in its currency.
CREATE TABLE top_up_lines (
    grant_id     uuid PRIMARY KEY REFERENCES grants,
    customer_key bigint NOT NULL REFERENCES customers,
    currency     text NOT NULL,
    amount_cents bigint NOT NULL CHECK (amount_cents > 0),
    invoice_id   uuid REFERENCES invoices,
    created_at   timestamptz NOT NULL
);
CREATE INDEX top_up_lines_waiting ON top_up_lines (customer_key) WHERE invoice_id IS NULL;
CREATE INDEX top_up_lines_by_invoice ON top_up_lines (invoice_id) WHERE invoice_id IS NOT NULL;

-- An invoice's event as readers get it: what it stored, with the facts that can never change.
CREATE FUNCTION invoice_event_data(stored jsonb) RETURNS json LANGUAGE sql STABLE AS $$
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
