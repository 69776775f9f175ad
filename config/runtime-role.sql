-- The privileges that daemons and commands need, for a role that does not own the tables.
-- Run it once, after the first `drawdown migrate` and as the role that ran that.
GRANT USAGE ON SCHEMA drawdown, apalis TO drawdown_app;
GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA drawdown, apalis TO drawdown_app;
GRANT USAGE, SELECT ON ALL SEQUENCES IN SCHEMA drawdown TO drawdown_app;
GRANT UPDATE ON SEQUENCE drawdown.last_debit_second TO drawdown_app;

-- It cannot change the schema's version or the clock, rewrite history, or delete a money record.
REVOKE INSERT, UPDATE, DELETE
ON drawdown.schema_migrations, apalis._sqlx_migrations, drawdown.clock FROM drawdown_app;
REVOKE UPDATE, DELETE
ON drawdown.ledger_entries, drawdown.invoice_settlements, drawdown.credit_notes,
   drawdown.overpayments, drawdown.served_periods, drawdown.debit_keys, drawdown.wallet_edits,
   drawdown.operator_actions
FROM drawdown_app;
REVOKE DELETE
ON drawdown.customers, drawdown.wallets, drawdown.grants, drawdown.holds, drawdown.invoices,
   drawdown.interval_rules, drawdown.top_up_attempts, drawdown.charges, drawdown.refunds,
   drawdown.disputes
FROM drawdown_app;

-- What later migrations create.
ALTER DEFAULT PRIVILEGES IN SCHEMA drawdown, apalis
GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO drawdown_app;
ALTER DEFAULT PRIVILEGES IN SCHEMA drawdown GRANT USAGE, SELECT ON SEQUENCES TO drawdown_app;
