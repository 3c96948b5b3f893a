{# The equations of a regression. Each row of a domain's X'WX is followed by its entry of X'Wy; `part` numbers them all. #}
{% from "models/moments.sql" import with_predictor, exponential %}

{% macro members(rows, design, domain, y) %}
SELECT row_no AS link, {{ design.pattern }}, {{ domain }} AS domain, {{ domain }} AS part, {{ y }} AS y
FROM {{ rows }}
WHERE {{ design.pattern }} IS NOT NULL
{% endmacro %}

{# `source` has the pattern; `a` multiplies x x', and `b` multiplies x. #}
{% macro terms(source, key, design, a, b) %}
SELECT s.{{ key }}, p.i * {{ design.width + 1 }} + p.j % {{ design.width }} AS part, {{ a }} * p.xx AS term
FROM {{ source }} AS s
JOIN {{ design.products }} AS p ON p.link = s.{{ design.pattern }}
UNION ALL
SELECT s.{{ key }}, e.i * {{ design.width + 1 }} + {{ design.width }} AS part, {{ b }} * e.x AS term
FROM {{ source }} AS s
JOIN {{ design.entries }} AS e ON e.link = s.{{ design.pattern }}
{% endmacro %}

{% macro equations(source, design, a, b) %}
SELECT rep, part, SUM(term) AS term FROM ({{ terms(source, "rep", design, a, b) }}) AS terms GROUP BY rep, part
{% endmacro %}

{# The full sample's weights, times the variance function and times the squared residual. #}
{% macro residuals(weighted, design, coefficients, is_logistic) %}
SELECT rep, {{ design.pattern }}, w{{ " * fitted * (1 - fitted)" if is_logistic }} AS slope, w * (y - fitted) * (y - fitted) AS squares
FROM (
  SELECT p.*, {{ "1 / (1 + " ~ exponential("-u") ~ ")" if is_logistic else "u" }} AS fitted
  FROM ({{ with_predictor("(SELECT c.*, 0 AS rep FROM " ~ weighted ~ " AS c)", "u", "JOIN", design.slots, coefficients, **design.layout) }}) AS p
) AS predicted
{% endmacro %}

{% macro sizes(cells, members, pattern) %}
SELECT c.rep, p.domain, SUM(ABS(c.w)) AS size
FROM {{ cells }} AS c
JOIN {{ members }} AS p ON p.link = c.{{ pattern }}
GROUP BY c.rep, p.domain
{% endmacro %}
