-- Webhook endpoints. Each reads the event feed at its own pace, so only a failure needs a row.
SET LOCAL search_path = drawdown;

CREATE TABLE webhook_endpoints (
    id           uuid PRIMARY KEY,
    url          text NOT NULL,
    secret       text NOT NULL,
    -- Empty means all.
    event_types  text[] NOT NULL,
    -- Every event up to here was delivered, filtered out, or has a row in webhook_failures.
    position     bigint NOT NULL,
    -- One process at a time sends to an endpoint, and none holds a transaction open meanwhile.
    lease        uuid,
    leased_until timestamptz NOT NULL DEFAULT '-infinity',
    created_at   timestamptz NOT NULL DEFAULT now(),
    disabled_at  timestamptz
);

CREATE TABLE webhook_failures (
    endpoint_id uuid NOT NULL REFERENCES webhook_endpoints ON DELETE CASCADE,
    position    bigint NOT NULL,
    attempts    integer NOT NULL,
    -- Empty once the delivery is dead.
    retry_at    timestamptz,
    failed_at   timestamptz NOT NULL DEFAULT now(),
    error       text NOT NULL,
    PRIMARY KEY (endpoint_id, position)
);
CREATE INDEX webhook_failures_due ON webhook_failures (endpoint_id, retry_at);
CREATE INDEX webhook_failures_by_position ON webhook_failures (position);
