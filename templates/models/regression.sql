{#
  Generalised linear models. A `cell` is a set of levels, and decides which columns `i` of the model matrix a row has.
  Each such column holds the k-th of a few `values`, which are 1 or a product of numbers, and read the row as `p`.
#}
{% from "models/moments.sql" import block, column_of, exponential %}

{% macro cells(source, levels, domain) %}
SELECT d.*, {{ domain }} AS domain, {{ m.integer("ROW_NUMBER() OVER (ORDER BY one" ~ m.also(levels) ~ ")") }} AS cell
FROM (SELECT DISTINCT 1 AS one{{ m.also(levels) }} FROM {{ source }}) AS d
{% endmacro %}

{% macro coded(source, cells, levels, stored, carried) %}
SELECT c.cell{{ m.also(carried, "s.") }}{% for name, value in stored.items() %}, {{ value }} AS {{ name }}{% endfor %}

FROM {{ source }} AS s
JOIN {{ cells }} AS c ON c.one = 1{% for level in levels %} AND c.{{ level }} = s.{{ level }}{% endfor %}
{% endmacro %}

{% macro columns(cells, coding, kinds) %}
SELECT * FROM (
  SELECT cell, domain * {{ coding.columns | length }} + {{ column_of(coding) }} AS i, {{ m.pick("series.i", kinds) }} AS k
  FROM {{ cells }} CROSS JOIN {{ m.series(coding.terms | length) }}
) AS c
WHERE i IS NOT NULL
{% endmacro %}

{% macro pairs(columns) %}
SELECT a.cell, a.i, b.i AS j, a.k, b.k AS l
FROM {{ columns }} AS a
JOIN {{ columns }} AS b ON b.cell = a.cell AND b.i >= a.i
{% endmacro %}

{% macro data(sums, patterns, pattern, stored) %}
SELECT s.rep, p.cell, p.fold, s.w, s.wy{{ m.also(stored, "p.") }}
FROM {{ sums }} AS s
JOIN {{ patterns }} AS p ON p.link = s.{{ pattern }}
{% endmacro %}

{% macro sizes(data, cells) %}
SELECT c.domain, SUM(ABS(w)) AS mass, SUM(ABS(wy)) AS outcome
FROM {{ data }} AS p
JOIN {{ cells }} AS c ON c.cell = p.cell
GROUP BY c.domain
{% endmacro %}

{# What each value is multiplied by, in each cell. #}
{% macro by_cell(coefficients, columns, values) %}
SELECT e.rep, e.part, c.cell{% for value in values %}, {{ m.sum_if("c.k = " ~ loop.index0, "e.coefficient") }} AS b{{ loop.index0 }}{% endfor %}

FROM {{ coefficients }} AS e
JOIN {{ columns }} AS c ON c.i = e.i
GROUP BY e.rep, e.part, c.cell
{% endmacro %}

{% macro mean(family, values) %}
{% set u %}({% for value in values %}b.b{{ loop.index0 }} * {{ value }}{{ " + " if not loop.last }}{% endfor %}){% endset %}
{% if family == "binomial" %}1 / (1 + {{ exponential("-" ~ u) }})
{%- elif family == "poisson" %}{{ exponential(u) }}
{%- else %}{{ u }}{% endif %}
{% endmacro %}

{# The factor V(μ), which is also the slope of μ. #}
{% macro variance(family) %}{{ {"binomial": " * mu * (1 - mu)", "poisson": " * mu", "gaussian": ""}[family] }}{% endmacro %}

{# One IRLS step: the score Σ w (μ - y) x, on the diagonal, and its slope Σ w V(μ) x x'. #}
{% macro newton(data, coefficients, columns, values, pairs, family, crossfit) %}
WITH fitted AS (
  SELECT p.*, b.part, {{ mean(family, values) }} AS mu
  FROM {{ data }} AS p
  JOIN ({{ by_cell(coefficients, columns, values) }}) AS b
    ON b.rep = p.rep AND b.cell = p.cell{{ " AND b.part <> p.fold" if crossfit }}
  {{ dialect.fence }}
),
working AS (
  SELECT p.*, w * mu - wy AS residual, w{{ variance(family) }} AS slope
  FROM fitted AS p {{ dialect.fence }}
),
{% set count = values | length %}
{% set slopes = [] %}
{# Few values are crossed side by side. Many would pass an engine's limit on columns, so each takes a row. #}
{% if count <= 8 %}
{% set scores = [] %}
summed AS (
  SELECT rep, part, cell
  {% for left in values %}
    {% set k = loop.index0 %}
    {% set _ = scores.append("s.score" ~ k) %}
    , SUM(residual * {{ left }}) AS score{{ k }}
    {%- for right in values %}
      {% set _ = slopes.append("s.slope" ~ [k, loop.index0] | sort | join("_")) %}
      {%- if loop.index0 >= k %}, SUM(slope * {{ left }} * {{ right }}) AS slope{{ k }}_{{ loop.index0 }}{% endif %}
    {% endfor %}

  {% endfor %}
  FROM working AS p
  GROUP BY rep, part, cell
)
SELECT s.rep, s.part, c.i, c.j, SUM({{ m.pick("c.k", scores) }}) AS score, SUM({{ m.pick("c.k * " ~ count ~ " + c.l", slopes) }}) AS slope
FROM summed AS s
JOIN {{ pairs }} AS c ON c.cell = s.cell
{% else %}
{% for value in values %}{% set _ = slopes.append("s.slope" ~ loop.index0) %}{% endfor %}
{# A value is crossed only with those from its own band on, since the matrix is symmetric. #}
summed AS (
{% for band in values | batch(16) %}
  {% set first = 16 * loop.index0 %}
  SELECT rep, part, cell, k, SUM(residual * z) AS score
  {%- for value in values %}, {{ "SUM(z_slope * " ~ value ~ ")" if loop.index0 >= first else 0 }} AS slope{{ loop.index0 }}{% endfor %}

  FROM (
    SELECT p.*, {{ first }} + series.i AS k, {{ m.pick("series.i", band) }} AS z, slope * {{ m.pick("series.i", band) }} AS z_slope
    FROM working AS p CROSS JOIN {{ m.series(band | length) }} {{ dialect.fence }}
  ) AS p
  GROUP BY rep, part, cell, k{{ " UNION ALL" if not loop.last }}
{% endfor %}
)
SELECT s.rep, s.part, c.i, c.j, SUM(s.score) AS score, SUM({{ m.pick("GREATEST(c.k, c.l)", slopes) }}) AS slope
FROM summed AS s
JOIN {{ pairs }} AS c ON c.cell = s.cell AND LEAST(c.k, c.l) = s.k
{% endif %}
GROUP BY s.rep, s.part, c.i, c.j
{% endmacro %}

{% macro predict(source, column, join, patterns, columns, coefficients, pattern, values, family) %}
SELECT s.*, CASE WHEN b.cell IS NOT NULL THEN {{ mean(family, values) }} END AS {{ column }}
FROM {{ source }} AS s
{{ join }} {{ patterns }} AS p ON p.link = s.{{ pattern }}
{{ join }} ({{ by_cell(coefficients, columns, values) }}) AS b ON b.rep = s.rep AND b.part = p.fold AND b.cell = p.cell
{% endmacro %}

{# A linear prediction has the same total at each cell's means as over its rows. #}
{% macro cell_means(rows, stored) %}
SELECT cell, SUM(n) AS n{% for name in stored %}, SUM(n * {{ name }}) / SUM(n) AS {{ name }}{% endfor %}

FROM {{ rows }}
GROUP BY cell
{% endmacro %}

{% macro total(rows, columns, values, coefficients, part, family) %}
SELECT b.rep, SUM(p.n * ({{ mean(family, values) }})) AS total
FROM {{ rows }} AS p
JOIN ({{ by_cell(coefficients, columns, values) }}) AS b ON b.cell = p.cell AND b.part = {{ part }}
GROUP BY b.rep
{% endmacro %}

{% macro fitted(rows, columns, values, coefficients, family) %}
SELECT p.*, {{ mean(family, values) }} AS mu
FROM {{ rows }} AS p
JOIN ({{ by_cell(coefficients, columns, values) }}) AS b ON b.cell = p.cell
{% endmacro %}

{# For the solve of models/live.sql, whose blocks are the parts, or the domains. #}
{% macro unknowns(parts, domains, width) %}
SELECT b.block, {{ "b.block * " ~ width ~ " + " if domains > 1 }}series.i AS i
FROM (SELECT series.i AS block FROM {{ m.series(parts * domains) }}) AS b CROSS JOIN {{ m.series(width) }}
{% endmacro %}

{% macro as_parts(source, domains, coefficient="coefficient") %}
SELECT 0 AS rep, {{ 0 if domains > 1 else "block" }} AS part, i, {{ coefficient }} AS coefficient FROM {{ source }}
{% endmacro %}

{% macro as_blocks(equations, width) %}
SELECT part + {{ block("i", width) }} AS block, i, j, score AS total, slope, slope AS value FROM ({{ equations }}) AS summed
{% endmacro %}

{% macro goals(unknowns, moments, sizes, width, family, has_intercept) %}
{% set mean = "COALESCE(NULLIF(s.outcome / s.mass, 0), 1)" %}
{% set scale = "LEAST(2 * " ~ mean ~ ", 1)" if family == "binomial" else mean %}
SELECT u.block, u.i, {{ 0.0 }} AS target, COALESCE(NULLIF(SQRT(ABS(d.value) * s.mass), 0), 1) * {{ scale }} AS size,
  {% if family == "poisson" and has_intercept %}CASE WHEN MOD(u.i, {{ width }}) = 0 THEN LN({{ scale }}) ELSE 0 END{% else %}0{% endif %} AS start
FROM {{ unknowns }} AS u
LEFT JOIN {{ moments }} AS d ON d.block = u.block AND d.i = u.i AND d.j = u.i
LEFT JOIN ({{ sizes }}) AS s ON s.domain = {{ block("u.i", width) }} AND s.mass > 0
{% endmacro %}
