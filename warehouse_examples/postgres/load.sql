-- The household survey, as a warehouse would hold it.
SET client_min_messages = warning;
CREATE SCHEMA IF NOT EXISTS field;
DROP TABLE IF EXISTS field.sample, field.pop_region;

CREATE TABLE field.sample (
    person_id INTEGER,
    household_id INTEGER,
    region TEXT,
    psu INTEGER,
    urban INTEGER,
    dwelling TEXT,
    pw DOUBLE PRECISION,
    status TEXT,
    unknown INTEGER,
    ineligible INTEGER,
    hh_responded INTEGER,
    hh_size INTEGER,
    p_within DOUBLE PRECISION,
    responded INTEGER,
    tenure TEXT,
    sex TEXT,
    age INTEGER,
    age_grp TEXT,
    education TEXT,
    employed INTEGER,
    income INTEGER
);
\copy field.sample FROM '../household/sample.csv' CSV HEADER

CREATE TABLE field.pop_region (region TEXT, total DOUBLE PRECISION);
\copy field.pop_region FROM '../household/pop_region.csv' CSV HEADER
