-- Moves within the country: as an input, and as a projection's result.

CREATE TABLE store.moves (
    dataset_id integer REFERENCES store.dataset,
    part integer,
    origin text,
    position integer[] NOT NULL,
    destination text[] NOT NULL,
    year integer[] NOT NULL,
    sex text[] NOT NULL,
    age_from integer[] NOT NULL,
    age_to integer[] NOT NULL,
    value float8[] NOT NULL,
    line integer[] NOT NULL,
    PRIMARY KEY (dataset_id, part)
);

CREATE TABLE store.migration_flows (
    run_id integer REFERENCES store.run,
    part integer,
    scenario text,
    area text,
    position integer[] NOT NULL,
    year integer[] NOT NULL,
    sex text[] NOT NULL,
    international_in float8[] NOT NULL,
    international_out float8[] NOT NULL,
    international_net float8[] NOT NULL,
    internal_in float8[] NOT NULL,
    internal_out float8[] NOT NULL,
    internal_net float8[] NOT NULL,
    basis text[] NOT NULL,
    PRIMARY KEY (run_id, part),
    FOREIGN KEY (run_id, area) REFERENCES store.area
);

CREATE INDEX migration_flows_by_area ON store.migration_flows (run_id, area);

CREATE TRIGGER permanent BEFORE UPDATE OR DELETE OR TRUNCATE ON store.moves
EXECUTE FUNCTION store.refuse();
CREATE TRIGGER only_while_running AFTER INSERT ON store.moves
REFERENCING NEW TABLE AS added EXECUTE FUNCTION store.require_running('dataset');
CREATE TRIGGER permanent BEFORE UPDATE OR DELETE OR TRUNCATE ON store.migration_flows
EXECUTE FUNCTION store.refuse();
CREATE TRIGGER only_while_running AFTER INSERT ON store.migration_flows
REFERENCING NEW TABLE AS added EXECUTE FUNCTION store.require_running('run');

CREATE VIEW unpacked.migration_flows AS
SELECT run_id, vintage, scenario, area, unnest(year) AS year, unnest(sex) AS sex,
    nullif(unnest(international_in), 'NaN') AS international_in,
    nullif(unnest(international_out), 'NaN') AS international_out,
    unnest(international_net) AS international_net,
    unnest(internal_in) AS internal_in, unnest(internal_out) AS internal_out,
    unnest(internal_net) AS internal_net, unnest(basis) AS basis,
    store.expect_a_hundred() AS estimate
FROM store.migration_flows JOIN store.shown USING (run_id);

COMMENT ON VIEW unpacked.migration_flows IS 'Projected migration, international and internal apart, for female and male. Regions have rows only under the multiregional model.';
COMMENT ON COLUMN unpacked.migration_flows.international_in IS 'Arrivals from abroad. Null where only net migration is modelled.';
COMMENT ON COLUMN unpacked.migration_flows.international_out IS 'Departures abroad. Null where only net migration is modelled.';
COMMENT ON COLUMN unpacked.migration_flows.international_net IS 'Net migration with other countries. With internal_net it makes net_migration in components.';
COMMENT ON COLUMN unpacked.migration_flows.internal_in IS 'Arrivals from the rest of the country. Moves between an area''s own parts do not count, so the top area has 0.';
COMMENT ON COLUMN unpacked.migration_flows.internal_out IS 'Departures to the rest of the country.';
COMMENT ON COLUMN unpacked.migration_flows.internal_net IS 'internal_in less internal_out.';
COMMENT ON COLUMN unpacked.migration_flows.basis IS 'What the rates of internal moves rest on: a published matrix, published moves in_and_out, or residuals. From residuals, the gross flows and the split between internal and international are derived. Null where there are no regions.';

CREATE VIEW unpacked.internal_net_migrants AS
SELECT run_id, vintage, scenario, area, year, sex, age, value
FROM store.cells WHERE block = 'internal_net_migrants';

COMMENT ON VIEW unpacked.internal_net_migrants IS 'The part of assumed_net_migrants that is moves within the country, by age on 31 December.';
COMMENT ON COLUMN unpacked.internal_net_migrants.value IS 'Arrivals from other areas less departures to them.';

-- In the block `moves`, the last axis is the destination's position among the run's areas.
CREATE VIEW unpacked.moves AS
SELECT c.run_id, vintage, scenario, c.area AS origin, a.area AS destination, year, value AS moves
FROM store.cells c JOIN store.area a ON (a.run_id, a.position) = (c.run_id, c.age)
WHERE block = 'moves' AND value <> 'NaN';

COMMENT ON VIEW unpacked.moves IS 'Projected moves between the smallest areas, of runs whose inputs have moves by origin and destination.';
COMMENT ON COLUMN unpacked.moves.origin IS 'The code of the area that is left.';
COMMENT ON COLUMN unpacked.moves.destination IS 'The code of the area that is moved to.';
COMMENT ON COLUMN unpacked.moves.moves IS 'Moves in the year, of both sexes and all ages.';

COMMENT ON VIEW unpacked.components IS 'The events of each year, for female and male. P(t) = P(t-1) + births - deaths + net_migration + adjustment. For small areas a row covers the step that ends in its year, and a method without components has no rows. An observed run has what was published, with the sex total where it has no sexes, and need not close.';
COMMENT ON COLUMN unpacked.components.immigrants IS 'All who come to live in the area, which for a region includes those from the rest of the country. migration_flows has the two kinds apart. An estimate or a reconciliation derives both flows of its regions, unless the recorded ones add up. Null where only net migration is known.';
COMMENT ON COLUMN unpacked.components.emigrants IS 'All who leave the area, for abroad or for the rest of the country. Under the multiregional model neither flow adds up over regions. Null where only net migration is known.';

SELECT store.expose(format('unpacked.%I', name)::regclass)
FROM unnest(ARRAY['migration_flows', 'internal_net_migrants', 'moves', 'components']) name;
