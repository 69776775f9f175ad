SET LOCAL search_path = drawdown;

-- The pending top-ups that a card may already have paid for. One that waits for the customer does
-- not count, until their payment is clearing.
CREATE VIEW top_ups_being_charged AS
SELECT a.id, a.customer_key, a.wallet_id, a.trigger_source, a.amount
FROM top_up_attempts a JOIN charges c ON c.top_up_id = a.id
WHERE a.status = 'pending' AND (NOT c.awaits_customer OR c.payment_state = 'processing');
