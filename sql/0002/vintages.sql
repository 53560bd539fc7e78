-- The status of vintages, with moved embargoes, series and early access.

-- Each vintage with the time that stands. A cancelled one was withdrawn under embargo.
CREATE VIEW store.timetable AS
SELECT v.vintage, v.run_id, v.supersedes, v.recorded_at, due.published_at, w.withdrawn_at,
    coalesce(w.withdrawn_at < due.published_at, false) AS cancelled
FROM store.vintage v
    LEFT JOIN store.withdrawal w USING (vintage)
    LEFT JOIN (
        SELECT DISTINCT ON (vintage) vintage, published_at FROM store.embargo
        ORDER BY vintage, recorded_at DESC
    ) moved USING (vintage),
    LATERAL (SELECT coalesce(moved.published_at, v.published_at)) due (published_at);

CREATE OR REPLACE VIEW store.vintage_changes (since) AS
SELECT published_at FROM store.timetable
UNION SELECT withdrawn_at FROM store.withdrawal
UNION SELECT recorded_at FROM store.series_member
UNION SELECT '-infinity';

-- A vintage is superseded by the one that names it, or else by the next of its series to have
-- become public. So a series has one current vintage, however its vintages came into it.
CREATE OR REPLACE VIEW store.vintage_history AS
SELECT m.since, s.*
FROM store.vintage_changes m, LATERAL (
    WITH RECURSIVE states AS (
        SELECT v.vintage, v.supersedes, v.published_at, v.recorded_at, member.series,
            CASE WHEN v.withdrawn_at <= m.since THEN v.withdrawn_at END AS withdrawn_at,
            v.published_at <= m.since AND NOT v.cancelled AS released
        FROM store.timetable v
            LEFT JOIN store.series_member member
                ON member.vintage = v.vintage AND member.recorded_at <= m.since
    ), replaced (vintage, successor, steps) AS (
        SELECT supersedes, vintage, 1 FROM states WHERE released AND withdrawn_at IS NULL
        UNION ALL
        SELECT s.supersedes, r.successor, r.steps + 1 FROM replaced r JOIN states s USING (vintage)
    ), nearest AS (
        SELECT DISTINCT ON (vintage) vintage, successor FROM replaced ORDER BY vintage, steps
    ), in_series AS (
        SELECT vintage,
            lead(vintage) OVER (PARTITION BY series ORDER BY published_at, recorded_at) AS successor
        FROM states LEFT JOIN nearest n USING (vintage)
        WHERE series IS NOT NULL AND released AND withdrawn_at IS NULL AND n.successor IS NULL
    )
    SELECT s.vintage,
        CASE
            WHEN s.withdrawn_at IS NOT NULL THEN 'withdrawn'
            WHEN NOT s.released THEN 'embargoed'
            WHEN coalesce(n.successor, i.successor) IS NOT NULL THEN 'superseded'
            ELSE 'current'
        END AS status,
        coalesce(n.successor, i.successor) AS superseded_by, s.withdrawn_at
    FROM states s LEFT JOIN nearest n USING (vintage) LEFT JOIN in_series i USING (vintage)
) s;

CREATE VIEW store.opened_early AS
SELECT vintage, login FROM (
    SELECT DISTINCT ON (vintage, login) vintage, login, opened FROM store.early_access
    ORDER BY vintage, login, recorded_at DESC
) latest
WHERE opened;

-- The gate of all that a reader sees. It goes by the login, which SET ROLE does not change.
CREATE OR REPLACE VIEW store.released AS
SELECT vintage, run_id FROM store.timetable
WHERE NOT cancelled AND (
    published_at <= now()
    OR vintage IN (SELECT vintage FROM store.opened_early WHERE login = session_user)
);

CREATE OR REPLACE VIEW api.vintages AS
SELECT v.vintage, v.run_id, r.kind, r.name, s.status,
    coalesce(r.spec ->> 'synthetic' = 'true', false) AS synthetic,
    t.published_at, v.recorded_at, v.published_by, v.database_role, v.reason,
    coalesce(v.supersedes, (
        SELECT earlier.vintage FROM store.series_member fellow JOIN store.timetable earlier USING (vintage)
        WHERE fellow.series = member.series
            AND (earlier.published_at, earlier.recorded_at) < (t.published_at, t.recorded_at)
            AND coalesce(earlier.withdrawn_at > t.published_at, true)
        ORDER BY earlier.published_at DESC, earlier.recorded_at DESC LIMIT 1
    )) AS supersedes,
    s.superseded_by, s.withdrawn_at, w.withdrawn_by, w.reason AS withdrawal_reason, r.result_hash,
    member.series, w.database_role AS withdrawal_database_role
FROM store.vintage v
    JOIN store.run r USING (run_id)
    JOIN store.timetable t USING (vintage)
    JOIN store.vintage_history s USING (vintage)
    LEFT JOIN store.withdrawal w USING (vintage)
    LEFT JOIN store.series_member member USING (vintage)
WHERE s.since = (SELECT max(since) FROM store.vintage_changes WHERE since <= now());

CREATE OR REPLACE VIEW published.vintages WITH (security_barrier) AS
SELECT vintage, kind, name, status, synthetic, published_at, reason,
    (SELECT earlier.vintage FROM store.released earlier WHERE earlier.vintage = v.supersedes)
        AS supersedes,
    superseded_by, withdrawn_at, withdrawal_reason, result_hash, series
FROM api.vintages v WHERE vintage IN (SELECT vintage FROM store.released) OFFSET 0;

CREATE OR REPLACE VIEW published.current_vintages WITH (security_barrier) AS
SELECT vintage, kind, name, synthetic, published_at, reason, supersedes, series
FROM published.vintages WHERE status = 'current';

COMMENT ON COLUMN api.vintages.series IS 'The series that it belongs to, if any.';
COMMENT ON COLUMN api.vintages.withdrawal_database_role IS 'The login that withdrew it, as the database saw it.';
COMMENT ON COLUMN published.vintages.series IS 'The series that it belongs to, if any.';
COMMENT ON COLUMN published.vintages.status IS 'current, superseded or withdrawn; or embargoed, for a login that it was opened to early.';
COMMENT ON COLUMN published.current_vintages.series IS 'The series whose current vintage it is, if any.';

CREATE OR REPLACE FUNCTION published.public_at(moment timestamptz)
RETURNS TABLE (vintage text, kind text, name text, status text, published_at timestamptz)
LANGUAGE sql STABLE STRICT SECURITY DEFINER SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT v.vintage, r.kind, r.name, s.status, v.published_at
    FROM store.vintage_history s
        JOIN store.timetable v USING (vintage)
        JOIN store.run r USING (run_id)
    WHERE s.since = (SELECT max(since) FROM store.vintage_changes WHERE since <= least(moment, now()))
        AND s.status IN ('current', 'superseded')
    ORDER BY v.published_at;
END;
