-- A run holds figures of the runs that it rests on. So no vintage may become public before them.

-- The end of an embargo that waits for a decision. It is a date that every client can show.
CREATE FUNCTION store.indefinitely() RETURNS timestamptz LANGUAGE sql IMMUTABLE
RETURN timestamptz '9999-12-31 09:00Z';

-- For each vintage, the runs that it rests on, through any chain, that are under embargo now.
-- A run is so until the first of its vintages is public. A draft has no embargo to keep.
CREATE VIEW store.embargoed_inputs AS
WITH RECURSIVE ancestry (run_id, input_run_id) AS (
    SELECT run_id, input_run_id FROM store.run_input WHERE input_run_id IS NOT NULL
    UNION
    SELECT a.run_id, i.input_run_id FROM ancestry a JOIN store.run_input i ON i.run_id = a.input_run_id
    WHERE i.input_run_id IS NOT NULL
), first_public AS (
    SELECT DISTINCT ON (run_id) run_id, vintage,
        CASE WHEN cancelled THEN store.indefinitely() ELSE published_at END AS published_at
    FROM store.timetable ORDER BY run_id, cancelled, timetable.published_at
)
SELECT v.vintage, v.published_at, used.vintage AS input_vintage, a.input_run_id,
    used.published_at AS input_published_at
FROM store.timetable v
    JOIN ancestry a USING (run_id)
    JOIN first_public used ON used.run_id = a.input_run_id
WHERE NOT v.cancelled AND used.published_at > clock_timestamp();

CREATE VIEW api.embargo_breaches AS
SELECT * FROM store.embargoed_inputs WHERE published_at < input_published_at;

COMMENT ON VIEW api.embargo_breaches IS 'Vintages that are public although they rest on one that is under embargo. Only version 0.1 could publish such a vintage.';
COMMENT ON COLUMN api.embargo_breaches.vintage IS 'The vintage that is public.';
COMMENT ON COLUMN api.embargo_breaches.published_at IS 'When it became public.';
COMMENT ON COLUMN api.embargo_breaches.input_vintage IS 'The vintage that it rests on.';
COMMENT ON COLUMN api.embargo_breaches.input_run_id IS 'That vintage''s run.';
COMMENT ON COLUMN api.embargo_breaches.input_published_at IS 'When that one becomes public. 9999-12-31 if it was withdrawn under embargo.';

-- Moves each vintage that was not public at `moment`, and would come before an input, to that
-- input's time.
CREATE FUNCTION store.hold_back(moment timestamptz, decided_by text) RETURNS void LANGUAGE sql
BEGIN ATOMIC
    INSERT INTO store.embargo (vintage, published_at, recorded_by, reason)
    SELECT DISTINCT ON (vintage) vintage, input_published_at, decided_by,
        format('Held back, because it rests on "%s"', input_vintage)
    FROM api.embargo_breaches WHERE published_at > moment
    ORDER BY vintage, input_published_at DESC;
END;

SELECT store.hold_back(clock_timestamp(), 'coorte upgrade');

CREATE FUNCTION store.hold_dependants() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM store.hold_back(NEW.withdrawn_at, NEW.withdrawn_by);
    RETURN NULL;
END $$;

-- A withdrawal is never refused for the sake of what rests on it.
CREATE TRIGGER hold_dependants AFTER INSERT ON store.withdrawal
FOR EACH ROW EXECUTE FUNCTION store.hold_dependants();

CREATE FUNCTION store.keep_embargoes() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
DECLARE
    own store.timetable;
    other record;
BEGIN
    SELECT * INTO own FROM store.timetable WHERE vintage = NEW.vintage;

    SELECT b.*, t.cancelled INTO other
    FROM api.embargo_breaches b JOIN store.timetable t ON t.vintage = b.input_vintage
    WHERE b.vintage = own.vintage ORDER BY input_published_at DESC LIMIT 1;
    IF other.cancelled THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            '"%s" rests on "%s", which was withdrawn under embargo and has never been public. '
            'Publish run %s under a new name first, or run the job again on another input',
            own.vintage, other.input_vintage, other.input_run_id);
    ELSIF FOUND THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            '"%s" rests on "%s", which is under embargo until %s, and would show its figures. '
            'Give it an embargo that ends no sooner',
            own.vintage, other.input_vintage, other.input_published_at);
    END IF;

    SELECT * INTO other FROM api.embargo_breaches
    WHERE input_run_id = own.run_id AND published_at > NEW.recorded_at ORDER BY published_at LIMIT 1;
    IF FOUND THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            '"%s" rests on run %s, and would show its figures from %s. Move that embargo first',
            other.vintage, own.run_id, other.published_at);
    END IF;
    IF TG_TABLE_NAME = 'embargo' THEN
        RETURN NULL;
    END IF;

    SELECT * INTO other FROM api.embargo_breaches WHERE input_run_id = own.run_id LIMIT 1;
    IF FOUND THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            'Run %s cannot be put under embargo: "%s" rests on it, and has shown its figures since '
            '%s. Publish it without one', own.run_id, other.vintage, other.published_at);
    END IF;
    SELECT * INTO other FROM store.timetable
    WHERE run_id = own.run_id AND vintage <> own.vintage AND NOT cancelled ORDER BY published_at LIMIT 1;
    IF other.published_at > own.published_at THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            'Run %s is under embargo as "%s" until %s. To release it sooner, move that embargo',
            own.run_id, other.vintage, other.published_at);
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER keep_embargoes AFTER INSERT ON store.vintage
FOR EACH ROW EXECUTE FUNCTION store.keep_embargoes();
CREATE TRIGGER keep_embargoes AFTER INSERT ON store.embargo
FOR EACH ROW EXECUTE FUNCTION store.keep_embargoes();

CREATE FUNCTION store.require_embargoed(name text) RETURNS void LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    state CONSTANT text := (
        SELECT CASE WHEN withdrawn_at IS NOT NULL THEN 'withdrawn'
            WHEN published_at <= clock_timestamp() THEN 'already public' END
        FROM store.timetable WHERE vintage = name
    );
BEGIN
    IF state IS NOT NULL THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format('"%s" is not under embargo: it is %s', name, state);
    END IF;
END $$;

CREATE FUNCTION store.require_predecessor_first(predecessor text, due timestamptz) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM store.timetable WHERE vintage = predecessor AND published_at > due) THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            '"%s" would still be under embargo when it is superseded. Withdraw it instead', predecessor);
    END IF;
END $$;

CREATE FUNCTION store.record_embargo() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM store.require_embargoed(NEW.vintage);
    NEW.published_at := greatest(NEW.published_at, NEW.recorded_at);
    PERFORM store.require_predecessor_first(v.supersedes, NEW.published_at) FROM store.timetable v
    WHERE v.vintage = NEW.vintage AND v.published_at > NEW.published_at
        AND v.supersedes NOT IN (SELECT vintage FROM store.withdrawal);
    RETURN NEW;
END $$;

CREATE TRIGGER record BEFORE INSERT ON store.embargo
FOR EACH ROW EXECUTE FUNCTION store.record_embargo();

-- As in the first schema, but by the predecessor's time as it stands.
CREATE OR REPLACE FUNCTION store.record_vintage() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    rival text;
BEGIN
    IF NOT EXISTS (SELECT FROM store.run WHERE run_id = NEW.run_id AND status = 'finished') THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            'Run %s has not finished, so it cannot be published', NEW.run_id);
    END IF;
    SELECT vintage INTO rival FROM store.vintage WHERE lower(vintage) = lower(NEW.vintage);
    IF FOUND THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            'There is already a vintage "%s", and a name is never reused. Choose another', rival);
    END IF;
    SELECT vintage INTO rival FROM store.timetable WHERE supersedes = NEW.supersedes AND withdrawn_at IS NULL;
    IF FOUND THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            '"%s" is already superseded by "%s". Supersede that one instead', NEW.supersedes, rival);
    END IF;
    NEW.recorded_at := clock_timestamp();
    NEW.published_at := greatest(NEW.published_at, NEW.recorded_at);
    NEW.database_role := session_user;
    PERFORM store.require_predecessor_first(NEW.supersedes, NEW.published_at);
    RETURN NEW;
END $$;
