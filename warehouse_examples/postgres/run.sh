#!/bin/sh
# Starts a throw-away server, loads the household survey into it, and weights it there. Takes the port of start.sh.
set -eu
cd "$(dirname "$0")"
url=$(./start.sh "$@")

psql -q -v ON_ERROR_STOP=1 -f load.sql "$url"
wfsql run survey.yml --db "$url" --schema weighting
psql -c "
    SELECT s.region, ROUND(SUM(w.weight)) AS adults
    FROM field.sample AS s JOIN weighting.survey_weights AS w USING (person_id)
    GROUP BY s.region ORDER BY s.region" "$url"
