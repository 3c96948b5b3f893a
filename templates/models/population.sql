{# The population of a model calibration, coded with the sample's levels. #}
{% from "models/moments.sql" import column_of, value_of %}

{% macro missing(rows, values) %}
SELECT COUNT(*) AS n
{%- for value, is_number in values %}, {{ m.count_if(m.not_finite(value.number) if is_number else value.sql ~ " IS NULL") }} AS n{{ loop.index0 }}{% endfor %}

FROM {{ rows }}
{% endmacro %}

{% macro categories(rows, value) %}
SELECT spelling, COUNT(*) AS n
FROM (SELECT {{ value.text }} AS spelling FROM {{ rows }}) AS spelled
GROUP BY spelling
{% endmacro %}

{% macro coded(rows, levels, numbers) %}
SELECT 1 AS one
{%- for column, _, _ in levels %}, {{ m.integer("c" ~ loop.index0 ~ ".code") }} AS {{ column }}{% endfor %}
{%- for column, value in numbers.items() %}, {{ value.number }} AS {{ column }}{% endfor %}

FROM {{ rows }} AS s
{% for _, value, spellings in levels %}
JOIN {{ spellings }} AS c{{ loop.index0 }} ON c{{ loop.index0 }}.spelling = {{ value.text }}
{% endfor %}
{% endmacro %}

{% macro distinct(rows, columns) %}
SELECT COUNT(*) AS n{{ m.also(columns) }}
FROM {{ rows }}
GROUP BY one{{ m.also(columns) }}
{% endmacro %}

{% macro totals(rows, coding) %}
SELECT i, SUM(x) AS total
FROM (
  SELECT {{ column_of(coding) }} AS i, {{ value_of(coding) }} AS x
  FROM {{ rows }} CROSS JOIN {{ m.series(coding.terms | length) }}
) AS e
WHERE i IS NOT NULL
GROUP BY i
{% endmacro %}

{% macro incomplete(rows, values) %}
SELECT 1 AS one FROM {{ rows }}
WHERE FALSE{% for value, is_number in values %} OR {{ m.not_finite(value.number) if is_number else value.sql ~ " IS NULL" }}{% endfor %}
{% endmacro %}

{# The population's rows whose category no active row has. #}
{% macro uncovered(rows, value, spellings, dictionary) %}
SELECT 1 AS one
FROM {{ rows }} AS s
LEFT JOIN {{ spellings }} AS c ON c.spelling = {{ value.text }}
LEFT JOIN {{ dictionary }} AS d ON d.cell = c.code
WHERE d.cell IS NULL
{% endmacro %}

{% macro unpeopled(coded, cells) %}
SELECT d.cell
FROM {{ cells.dictionary }} AS d
LEFT JOIN (SELECT DISTINCT {{ cells.column }} AS cell FROM {{ coded }}) AS p ON p.cell = d.cell
WHERE p.cell IS NULL
{% endmacro %}
