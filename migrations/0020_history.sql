-- What keeps the cost of a night, a run or a read from growing with history.
SET LOCAL search_path = drawdown;

-- Where the last verify_ledger left off. Without a row, the next one checks everything.
CREATE TABLE verify_checkpoint (
    only_row    boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    -- The writes of every transaction before this one have been checked.
    horizon     xid8 NOT NULL,
    -- A restore renumbers transactions, and then this is no longer the row's own xmin.
    written_by  xid8 NOT NULL DEFAULT pg_current_xact_id(),
    next_bucket integer NOT NULL,
    checked_at  timestamptz NOT NULL
);

-- The most events in one request. Without it, each event is sent by itself, and not in an array.
ALTER TABLE webhook_endpoints ADD batch integer CHECK (batch > 0);
-- The position of the first event of the request that failed, so that a retry is the same request.
ALTER TABLE webhook_failures ADD batch_start bigint;

-- The feed now does this for a whole page of events at once.
DROP FUNCTION invoice_event_data;

-- Nothing looks inside them in SQL, and text is smaller and needs no converting.
ALTER TABLE invoices ALTER lines TYPE json;

-- Lets a run find the drafts that are due without reading those that are not.
CREATE INDEX drafts_by_due_time ON draft_invoices ((coalesce(finalize_at, '-infinity')));

-- The second, since 1970, in which a daemon last served a debit. Setting a sequence takes no lock
-- and leaves no dead row.
CREATE UNLOGGED SEQUENCE last_debit_second;

-- How many routine entries in a row, all of one UTC day, end with this one. It is empty for an entry
-- that is not routine. A routine entry spends, holds or releases credit that has not expired.
ALTER TABLE ledger_entries ADD streak integer;

-- A wallet's entries after a sequence number, with each streak summed up as one debit and one hold,
-- which have no grant. The sums come from the running totals at the streak's two ends.
CREATE FUNCTION condensed_entries(wallet uuid, after bigint)
RETURNS TABLE (type entry_type, reason entry_reason, amount numeric, created_at timestamptz,
               grant_id uuid, invoice_id uuid, reverses bigint)
LANGUAGE plpgsql STABLE ROWS 100
SET search_path = drawdown SET enable_seqscan = off SET enable_bitmapscan = off
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    -- The entries up to this one are still to be given.
    until    bigint := 9223372036854775807;
    last     ledger_entries;
    previous ledger_entries;
    consumed numeric;
BEGIN
    LOOP
        SELECT * INTO last FROM ledger_entries
        WHERE wallet_id = wallet AND sequence > after AND sequence <= until AND streak IS NOT NULL
        ORDER BY sequence DESC LIMIT 1;
        RETURN QUERY SELECT e.type, e.reason, e.amount, e.created_at, e.grant_id, e.invoice_id, e.reverses
        FROM ledger_entries e
        WHERE wallet_id = wallet AND sequence > coalesce(last.sequence, after) AND sequence <= until;
        EXIT WHEN last.sequence IS NULL;

        until := greatest(last.sequence - last.streak, after);
        SELECT * INTO previous FROM ledger_entries WHERE wallet_id = wallet AND sequence = until;
        consumed := last.consumed_total - coalesce(previous.consumed_total, 0);
        created_at := last.created_at;
        type := 'DEBIT';
        reason := 'USAGE_DEDUCTION';
        amount := -consumed;
        RETURN NEXT;
        type := 'HOLD';
        reason := 'RESERVATION';
        amount := last.balance_after - coalesce(previous.balance_after, 0) + consumed;
        RETURN NEXT;
    END LOOP;
END $$;
