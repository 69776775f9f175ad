-- Who may call the HTTP API. Secrets are random and long, so a plain SHA-256 is enough to keep.
SET LOCAL search_path = drawdown;

-- Names may repeat, so that a key and its replacement can both work for a while.
CREATE TABLE api_keys (
    id         uuid PRIMARY KEY,
    digest     bytea NOT NULL UNIQUE,
    name       text NOT NULL,
    -- The secret's first characters, for telling keys apart.
    prefix     text NOT NULL,
    read_only  boolean NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);

CREATE TABLE portal_tokens (
    digest       bytea PRIMARY KEY,
    customer_key bigint NOT NULL REFERENCES customers,
    -- A token ends when the key that issued it is revoked.
    api_key_id   uuid NOT NULL REFERENCES api_keys,
    expires_at   timestamptz NOT NULL
);
CREATE INDEX portal_tokens_by_expiry ON portal_tokens (expires_at);

-- Logins to the console. One ends when its key is revoked.
CREATE TABLE console_sessions (
    digest     bytea PRIMARY KEY,
    api_key_id uuid NOT NULL REFERENCES api_keys,
    expires_at timestamptz NOT NULL
);
