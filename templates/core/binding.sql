{# Frames and Parquet files often mark a missing code as NaN, which SQL would take for one more category. #}
{% macro without_nan(value, nan) %}CASE WHEN {{ value }} <> {{ nan }} THEN {{ value }} END{% endmacro %}

{% macro flag(value, yes, no) %}
CASE WHEN {{ value }} IN ({{ yes | join(", ") }}) THEN {{ 1.0 }} WHEN {{ value }} IN ({{ no | join(", ") }}) THEN {{ 0.0 }} END
{% endmacro %}

{# The labelled codes that occur, and the least and the greatest of the other values. #}
{% macro codes_and_ends(source, value, codes) %}
WITH found AS (SELECT DISTINCT {{ value.sql }} AS amount, {{ value.text }} AS code FROM {{ source }} WHERE {{ value.sql }} IS NOT NULL),
ends AS (SELECT MIN(amount) AS low, MAX(amount) AS high FROM found WHERE code NOT IN ({{ codes | join(", ") }}))
SELECT code FROM found CROSS JOIN ends WHERE code IN ({{ codes | join(", ") }}) OR amount = low OR amount = high
{% endmacro %}
