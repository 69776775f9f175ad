-- Wallets whose import was undone, and whose usage events the corrected wallets take over.
SET LOCAL search_path = drawdown;

CREATE TABLE undone_wallets (
    customer_key bigint NOT NULL,
    wallet_id    uuid NOT NULL REFERENCES wallets,
    -- Of the customer's newest wallet at the undo. Only a later wallet can replace this one.
    last_ordinal integer NOT NULL,
    PRIMARY KEY (customer_key, wallet_id)
);

INSERT INTO undone_wallets
SELECT customer_key, id, ordinal FROM wallets WHERE code <> name_before_undo(code, id);
