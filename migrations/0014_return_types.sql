-- New values of enums. Postgres lets them be used only after they have committed.
SET LOCAL search_path = drawdown;

ALTER TYPE entry_reason ADD VALUE 'INVOICE_RETURN';
ALTER TYPE entry_reason ADD VALUE 'CREDIT_NOTE';
ALTER TYPE entry_reason ADD VALUE 'OVERPAYMENT';
ALTER TYPE entry_reason ADD VALUE 'PAYMENT_REVERSAL';
ALTER TYPE entry_reason ADD VALUE 'REFUND';
ALTER TYPE entry_reason ADD VALUE 'DISPUTE';
ALTER TYPE entry_reason ADD VALUE 'SHORTFALL';
ALTER TYPE entry_reason ADD VALUE 'USAGE_REVERSAL';
ALTER TYPE entry_reason ADD VALUE 'ADJUSTMENT_REVERSAL';
ALTER TYPE settlement_type ADD VALUE 'write_off';
