-- The version and the commit of the code that made each run, and the login that ran it.

ALTER TABLE store.run ADD database_role text;

CREATE OR REPLACE VIEW api.runs AS
SELECT r.run_id, r.kind, r.name,
    CASE WHEN seen.abandoned THEN 'failed' ELSE r.status END AS status,
    r.started_at, r.finished_at, r.started_by,
    CASE WHEN seen.abandoned THEN store.abandonment() ELSE r.cause END AS cause,
    nullif(r.spec ->> 'description', '') AS description,
    coalesce(r.spec ->> 'synthetic' = 'true', false) AS synthetic,
    r.spec_name, r.spec::jsonb, r.versions::jsonb, r.seed, r.fingerprint, r.result_hash, r.checks,
    r.flow_run_id, r.versions ->> 'coorte' AS coorte_version,
    nullif(r.versions ->> 'commit', 'unknown') AS coorte_commit,
    -- Not database_role, which would be ambiguous in queries that join api.vintages.
    r.database_role AS started_by_role
FROM store.run r,
    LATERAL (
        SELECT CASE WHEN r.status = 'running' THEN store.is_abandoned(r.run_id) END
    ) seen (abandoned);

COMMENT ON COLUMN api.runs.coorte_version IS 'The version of Coorte that made it.';
COMMENT ON COLUMN api.runs.coorte_commit IS 'The git commit of that code, followed by -modified if it had been edited. Null where it is not known, as in runs of version 0.1.';
COMMENT ON COLUMN api.runs.started_by_role IS 'The login that ran it, as the database saw it. Null in runs of version 0.1.';

-- Failed runs whose job later went well without storing a run, since nothing was new by then.
CREATE TABLE store.recovery (
    run_id integer PRIMARY KEY REFERENCES store.run,
    recorded_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

CREATE TRIGGER permanent BEFORE UPDATE OR DELETE OR TRUNCATE ON store.recovery
EXECUTE FUNCTION store.refuse();
