-- Names that an undo has changed.
SET LOCAL search_path = drawdown;

-- An undo adds a suffix to a wallet's code or a grant's reference, so that a corrected file can use
-- the name again.
CREATE FUNCTION undone_name(name text, id uuid) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN coalesce(name, '') || ' (undone ' || right(id::text, 12) || ')';

-- Most names have no suffix, and the first test spares them the work of building one.
CREATE FUNCTION name_before_undo(name text, id uuid) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN name LIKE '%)' THEN nullif(replace(name, undone_name('', id), ''), '')
            ELSE name END;
