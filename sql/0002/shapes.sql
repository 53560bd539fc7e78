-- The shapes of areas, as read from GeoJSON: the points of each ring, and each feature's properties.

CREATE TABLE store.shapes (
    dataset_id integer REFERENCES store.dataset,
    part integer,
    position integer[] NOT NULL,
    feature integer[] NOT NULL,
    polygon integer[] NOT NULL,
    ring integer[] NOT NULL,
    longitude float8[] NOT NULL,
    latitude float8[] NOT NULL,
    PRIMARY KEY (dataset_id, part)
);

CREATE TABLE store.shape_codes (
    dataset_id integer REFERENCES store.dataset,
    part integer,
    position integer[] NOT NULL,
    feature integer[] NOT NULL,
    property text[] NOT NULL,
    code text[] NOT NULL,
    PRIMARY KEY (dataset_id, part)
);

CREATE TRIGGER permanent BEFORE UPDATE OR DELETE OR TRUNCATE ON store.shapes
EXECUTE FUNCTION store.refuse();
CREATE TRIGGER only_while_running AFTER INSERT ON store.shapes
REFERENCING NEW TABLE AS added EXECUTE FUNCTION store.require_running('dataset');
CREATE TRIGGER permanent BEFORE UPDATE OR DELETE OR TRUNCATE ON store.shape_codes
EXECUTE FUNCTION store.refuse();
CREATE TRIGGER only_while_running AFTER INSERT ON store.shape_codes
REFERENCING NEW TABLE AS added EXECUTE FUNCTION store.require_running('dataset');
