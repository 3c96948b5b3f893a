{# The rows that an estimate rests on. #}

{% macro with_weights(rows, active, weighted) %}
SELECT s.*, w.w0, w.surviving
FROM {{ rows }} AS s
JOIN {{ weighted }} AS w ON w.row_no = s.row_no
{% endmacro %}

{# Whether a row that survives the recipe has the same values. #}
{% macro known(rows, active, values, column) %}
SELECT s.*,
  MAX(CASE WHEN {{ active }} AND surviving <> 0 THEN 1 ELSE 0 END)
    OVER (PARTITION BY {{ values | map(attribute="sql") | join(", ") }}) AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}

{% macro table(cases, rows, eligible) %}
{% set domain = cases.domains.column %}
SELECT row_no AS link, {{ domain }} AS domain,
  {{ cases.complete }} * {{ domain }}{% if cases.categories %} * {{ cases.levels }} + {{ cases.categories.column }}{% endif %} AS part
{%- for name, column in cases.columns.items() %}, {{ column }} AS {{ name }}{% endfor %}

FROM {{ rows }}
WHERE {{ eligible }} = 1
{% endmacro %}

{# The cases that have a weight, `w`, in the full sample. #}
{% macro weighted(cases, rows, weight) %}
SELECT c.*, s.{{ weight }} AS w
FROM {{ cases }} AS c
JOIN {{ rows }} AS s ON s.row_no = c.link
WHERE s.{{ weight }} <> 0 AND c.part IS NOT NULL
{% endmacro %}

{# What a design effect needs of the full sample. #}
{% macro moments(weighted, products) %}
SELECT domain, COUNT(*) AS n, SUM(w) AS size
{%- for name in products %}, SUM(w * {{ name | join(" * ") }}) AS sum_{{ name }}{% endfor %}

FROM {{ weighted }}
GROUP BY domain
{% endmacro %}
