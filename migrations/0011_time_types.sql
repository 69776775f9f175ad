-- New values of enums. Postgres lets them be used only after they have committed.
SET LOCAL search_path = drawdown;

ALTER TYPE grant_status ADD VALUE 'scheduled';
ALTER TYPE entry_reason ADD VALUE 'FORFEIT_REVERSAL';
