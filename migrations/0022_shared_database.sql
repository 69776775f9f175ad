-- For a database that is shared with other software, and for daemons that ask little of it.
SET LOCAL search_path = drawdown;

-- A publication refuses updates and deletes on a table whose rows it cannot identify. None of these
-- can have a primary key: a tally may repeat, and the other two have a null in what makes them unique.
ALTER TABLE run_tallies REPLICA IDENTITY FULL;
ALTER TABLE pruned_tallies REPLICA IDENTITY FULL;
ALTER TABLE refunds_needed REPLICA IDENTITY FULL;

-- What a daemon may have to do between jobs. A name can be here with nothing to do, since the work
-- looks again more closely, but it must never be missing while there is something.
CREATE VIEW waiting_work (name) AS
SELECT 'threshold_checks' WHERE EXISTS (SELECT FROM wallet_wakeups)
UNION ALL
SELECT 'charges' WHERE (SELECT top_up_id FROM charges WHERE NOT taken ORDER BY 1 LIMIT 1) IS NOT NULL
UNION ALL
SELECT 'webhooks' WHERE EXISTS (
    SELECT FROM webhook_endpoints e
    WHERE EXISTS (SELECT FROM event_batches WHERE first_position IS NULL)
       OR disabled_at IS NULL AND (position < (SELECT last_position FROM event_feed) OR EXISTS (
           SELECT FROM webhook_failures WHERE endpoint_id = e.id AND retry_at <= now())))
UNION ALL
SELECT 'uploads' WHERE EXISTS (
    SELECT FROM uploads WHERE status IN ('checking', 'settling', 'checking_undo', 'undoing'))
UNION ALL
SELECT 'lost_runs' WHERE EXISTS (SELECT FROM runs WHERE status = 'running' AND alive_until < now());

-- A transaction that must wait for a synchronous standby, and has written nothing, locks this row.
CREATE TABLE commit_marker (only_row boolean PRIMARY KEY CHECK (only_row));
INSERT INTO commit_marker VALUES (true);

-- Of a customer's wallets in a currency for which this holds, the first to be drawn is the default.
CREATE FUNCTION can_be_default(status wallet_status, expiration_at timestamptz, applies_to text[])
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN status <> 'terminated' AND expiration_at IS NULL AND applies_to IS NULL;
