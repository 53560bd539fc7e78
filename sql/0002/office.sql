-- The office that exports and reports name as their source. It is kept here so that every member of
-- staff gets it, from any machine. A change is a new row, and the latest one stands.

CREATE TABLE store.office (
    name text NOT NULL,
    contact text NOT NULL,
    licence text NOT NULL,
    agency text NOT NULL,
    logo bytea NOT NULL,
    recorded_at timestamptz PRIMARY KEY,
    recorded_by text NOT NULL,
    database_role text NOT NULL,
    reason text
);

CREATE TRIGGER take_turn BEFORE INSERT ON store.office EXECUTE FUNCTION store.take_turn();
CREATE TRIGGER attest BEFORE INSERT ON store.office FOR EACH ROW EXECUTE FUNCTION store.sign();
CREATE TRIGGER permanent BEFORE UPDATE OR DELETE OR TRUNCATE ON store.office
EXECUTE FUNCTION store.refuse();

CREATE VIEW published.office AS
SELECT name, contact, licence, agency, logo FROM store.office ORDER BY recorded_at DESC LIMIT 1;

COMMENT ON VIEW published.office IS 'The office that publishes these figures, as `coorte office` last set it. It has no row until then, and what is not set is empty.';
COMMENT ON COLUMN published.office.name IS 'Its name, to be quoted as the source.';
COMMENT ON COLUMN published.office.contact IS 'Where to send questions.';
COMMENT ON COLUMN published.office.licence IS 'The terms on which the figures may be used.';
COMMENT ON COLUMN published.office.agency IS 'Its identifier as a maintenance agency in SDMX.';
COMMENT ON COLUMN published.office.logo IS 'A PNG or JPEG file.';
