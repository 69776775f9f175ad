-- Wallets whose import was undone, and whose usage events the corrected wallets take over.
SET LOCAL search_path = drawdown;

CREATE TABLE undone_wallets (
    customer_key  bigint NOT NULL,
    wallet_id     uuid NOT NULL REFERENCES wallets,
    -- Of the customer's newest wallet at the undo. Only a later wallet can replace this one.
    last_ordinal  integer NOT NULL,
    -- Of its last ledger entry at the undo, if it lives on. Later events are its own.
    last_sequence bigint,
    PRIMARY KEY (customer_key, wallet_id)
);

INSERT INTO undone_wallets
SELECT customer_key, id, ordinal, NULL FROM wallets WHERE code <> name_before_undo(code, id)
UNION ALL
SELECT w.customer_key, w.id, w.ordinal,
       (SELECT coalesce(max(sequence), 0) FROM ledger_entries WHERE wallet_id = w.id)
FROM wallets w JOIN wallets_awaiting_reload a ON (a.customer_key, a.wallet_id) = (w.customer_key, w.id)
ON CONFLICT DO NOTHING;
