-- A vintage is open to a login early only while every embargoed run that it rests on is so too.

CREATE FUNCTION store.record_early_access() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM store.require_embargoed(NEW.vintage);
    IF NOT NEW.opened AND (NEW.vintage, NEW.login) NOT IN (TABLE store.opened_early) THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format('"%s" is not open to "%s"', NEW.vintage, NEW.login);
    ELSIF NEW.opened AND NOT EXISTS (SELECT FROM pg_roles WHERE rolname = NEW.login AND rolcanlogin) THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            'There is no login "%s". Name a person''s own login, and not a group', NEW.login);
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER record BEFORE INSERT ON store.early_access
FOR EACH ROW EXECUTE FUNCTION store.record_early_access();

CREATE VIEW store.opened_too_early AS
SELECT DISTINCT ON (vintage, login) vintage, login, input_vintage
FROM store.opened_early own JOIN store.embargoed_inputs USING (vintage) JOIN store.timetable t USING (vintage)
WHERE t.withdrawn_at IS NULL AND t.published_at > clock_timestamp() AND input_run_id NOT IN (
    SELECT run_id FROM store.opened_early JOIN store.timetable USING (vintage)
    WHERE login = own.login AND NOT cancelled
)
ORDER BY vintage, login, input_vintage;

-- An opening is refused. Any other decision stands, and closes what it would leave open.
-- The argument names the column that says who decided.
CREATE FUNCTION store.keep_early_access() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    decision CONSTANT jsonb := to_jsonb(NEW);
    closed text;
BEGIN
    IF NOT EXISTS (SELECT FROM store.early_access) THEN
        RETURN NULL;
    END IF;
    SELECT input_vintage INTO closed FROM store.opened_too_early
    WHERE vintage = NEW.vintage AND login = decision ->> 'login';
    IF FOUND THEN
        RAISE SQLSTATE 'CO001' USING MESSAGE = format(
            '"%s" rests on "%s", which is not public, and would show its figures. Open that one to '
            '"%s" first', NEW.vintage, closed, NEW.login);
    END IF;
    INSERT INTO store.early_access (vintage, login, opened, recorded_by, reason)
    SELECT vintage, login, false, decision ->> TG_ARGV[0],
        format('Closed, because it rests on "%s"', input_vintage)
    FROM store.opened_too_early;
    RETURN NULL;
END $$;

CREATE TRIGGER keep_early_access AFTER INSERT ON store.early_access
FOR EACH ROW EXECUTE FUNCTION store.keep_early_access('recorded_by');
CREATE TRIGGER keep_early_access AFTER INSERT ON store.vintage
FOR EACH ROW EXECUTE FUNCTION store.keep_early_access('published_by');
CREATE TRIGGER keep_early_access AFTER INSERT ON store.withdrawal
FOR EACH ROW EXECUTE FUNCTION store.keep_early_access('withdrawn_by');
