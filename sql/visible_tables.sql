-- A view in `visible` for each table of runs and datasets, which its first column tells. Every
-- upgrade runs this, so a new table of results can be read at once, and only through the gate.
--
-- A reader sees what describes the datasets of a released run, but not what they hold: a file may
-- have later years or finer areas than the run used. The exception is the outlines that its maps
-- are drawn from, without their properties.
--
-- A barrier lets plain comparisons through to hidden rows, even those of an array's element: see
-- 0002/visible.sql. Keys need that, for their indexes. Every other column is given by a volatile
-- expression, into which PostgreSQL moves no filter.

DO $$
DECLARE
    name text;
    condition text;
    columns text;
BEGIN
    IF NOT pg_has_role((SELECT nspowner FROM pg_namespace WHERE nspname = 'store'), 'USAGE') THEN
        RETURN;
    END IF;
    FOR name, condition, columns IN
        SELECT c.relname, CASE
            WHEN a.attname = 'run_id' THEN 'run_id IN (SELECT run_id FROM store.released)'
            WHEN c.relname IN ('dataset', 'shapes') THEN
                'dataset_id IN (SELECT dataset_id FROM store.run_input JOIN store.released USING (run_id))'
            ELSE 'false'
        END, (
            SELECT string_agg(format(
                CASE WHEN attnum = ANY (k.conkey) OR attname IN ('scenario', 'area') THEN '%I'
                    ELSE 'CASE WHEN clock_timestamp() IS NOT NULL THEN %1$I END AS %1$I' END,
                attname), ', ' ORDER BY attnum)
            FROM pg_attribute LEFT JOIN pg_constraint k ON k.conrelid = attrelid AND k.contype = 'p'
            WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
        )
        FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = 1
        WHERE c.relnamespace = 'store'::regnamespace AND c.relkind = 'r'
            AND a.attname IN ('run_id', 'dataset_id')
    LOOP
        EXECUTE format(
            'CREATE OR REPLACE VIEW visible.%1$I WITH (security_barrier) AS '
            'SELECT %3$s FROM store.%1$I WHERE (TABLE visible.rights) OR %2$s', name, condition, columns);
    END LOOP;
END $$;
