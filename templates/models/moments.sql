{#
  A model matrix as its non-zero entries. Rows that share x share a `pattern`; `i` numbers the columns, domain by domain.
#}

{# Crossed with `m.series`, whose `i` picks the term: the column of each term, which is NULL for a baseline level. #}
{% macro column_of(coding) %}
CASE series.i
{% for term in coding.terms %}
  WHEN {{ loop.index0 }} THEN {{ term.offset }}
  {%- for factor in term.factors %} + {{ "(NULLIF(" ~ factor.column ~ ", 0) - 1)" if factor.first else factor.column }} * {{ factor.stride }}{% endfor %}

{% endfor %}
END
{%- endmacro %}

{% macro value_of(coding) %}
{% if coding.terms | selectattr("numbers") | list %}
CASE series.i{% for term in coding.terms %}{% if term.numbers %} WHEN {{ loop.index0 }} THEN {{ term.numbers | join(" * ") }}{% endif %}{% endfor %} ELSE {{ 1.0 }} END
{%- else %}{{ 1.0 }}{% endif %}
{% endmacro %}

{# The domain of a column. #}
{% macro block(i, width) %}{{ m.integer("FLOOR(" ~ i ~ " / " ~ width ~ ")") }}{% endmacro %}

{# Only a pattern's first row has pattern >= row_no. With =, PostgreSQL would plan for 1 row in 200. #}
{% macro entries(rows, pattern, domain, coding, q, is_mean, drops_zeros) %}
SELECT link, i, SUM(x) / MIN(members) AS x, MIN(q) AS q
FROM (
  SELECT {{ pattern }} AS link, members, {{ q or 1.0 }} AS q, {{ value_of(coding) }} AS x,
    {{ domain }} * {{ coding.columns | length }} + {{ column_of(coding) }} AS i
  FROM (
    SELECT s.*, {{ "COUNT(*) OVER (PARTITION BY " ~ pattern ~ ")" if is_mean else 1 }} AS members
    FROM {{ rows }} AS s
    WHERE {{ pattern }} {{ "IS NOT NULL" if is_mean else ">= row_no" }}
  ) AS r
  CROSS JOIN {{ m.series(coding.terms | length) }}
) AS e
WHERE i IS NOT NULL{{ " AND x <> 0" if drops_zeros }}
GROUP BY link, i
{% endmacro %}

{% macro products(entries) %}
SELECT a.link, a.i, b.i AS j, a.q * a.x * b.x AS xx, CASE WHEN a.i = b.i THEN a.x ELSE 0 END AS x
FROM {{ entries }} AS a
JOIN {{ entries }} AS b ON b.link = a.link AND b.i >= a.i
{% endmacro %}

{% macro most_entries(entries) %}
SELECT MAX(n) AS n FROM (SELECT COUNT(*) AS n FROM {{ entries }} GROUP BY link) AS counted
{% endmacro %}

{# Each slot costs a join, and planning many joins takes minutes. Past this many, the entries stay one to a row. #}
{% set most_slots = 24 %}

{% macro slots(entries, count) %}
{% if count is none or count > most_slots %}
SELECT link, i, q * x AS x FROM {{ entries }}
{% else %}
SELECT link
{% for k in range(count) %}
  , COALESCE(MAX(CASE WHEN k = {{ k + 1 }} THEN i END), MIN(i)) AS i{{ k }}, {{ m.sum_if("k = " ~ (k + 1), "q * x") }} AS x{{ k }}
{% endfor %}
FROM (SELECT e.*, ROW_NUMBER() OVER (PARTITION BY link ORDER BY i) AS k FROM {{ entries }} AS e) AS numbered
GROUP BY link
{% endif %}
{% endmacro %}

{# The rows of `source`, with u = q x'b. #}
{% macro with_predictor(source, u, join, slots, coefficients, pattern, count, size) %}
{% if count is none or count > most_slots %}
SELECT s.*, p.u AS {{ u }}
FROM {{ source }} AS s
{{ join }} (
  SELECT b.rep, e.link, SUM(e.x * b.coefficient) AS u
  FROM {{ slots }} AS e JOIN {{ coefficients }} AS b ON b.i = e.i
  GROUP BY b.rep, e.link
) AS p ON p.rep = s.rep AND p.link = s.{{ pattern }}
{% else %}
SELECT s.*, {% for k in range(count) %}p.x{{ k }} * b{{ k }}.coefficient{{ " + " if not loop.last }}{% endfor %} AS {{ u }}
FROM {{ source }} AS s
{{ join }} {{ slots }} AS p ON p.link = s.{{ pattern }}
{% for k in range(count) %}
{{ join }} {{ coefficients }} AS b{{ k }} ON {{ m.slot("b" ~ k ~ ".rep", size, "b" ~ k ~ ".i") }} = {{ m.slot("s.rep", size, "p.i" ~ k) }}
{% endfor %}
{% endif %}
{% endmacro %}

{# PostgreSQL raises on overflow and on underflow. #}
{% macro exponential(u) %}EXP({{ m.clamp(u, -100, 100) }}){% endmacro %}

{# F(u), before any clamp. A g that only rounding keeps from 0 is 0. #}
{% macro free_ratio(link, u) %}
{% if link.name == "linear" %}CASE WHEN ABS(1 + {{ u }}) < 1e-13 THEN 0 ELSE 1 + {{ u }} END
{%- elif link.name == "raking" %}{{ exponential(u) }}
{%- else %}
{% set low, high = link.low, link.high %}
{{ high }} - {{ (high - low) * (high - 1) }} / ({{ high - 1 }} + {{ 1 - low }} * {{ exponential(u ~ " * " ~ dialect.real((high - low) / ((1 - low) * (high - 1)))) }})
{%- endif %}
{% endmacro %}

{% macro bounded(link, free) %}
{% if link.low is none %}{{ free }}{% else %}{{ m.clamp(free, link.low, link.high) }}{% endif %}
{% endmacro %}

{# F'(u), from F(u). #}
{% macro slope(link, free) %}
{% if link.name == "logit" -%}
({{ free }} - {{ link.low }}) * ({{ link.high }} - {{ free }}) / {{ (1 - link.low) * (link.high - 1) }}
{%- else %}
{% set inside = free if link.name == "raking" else "1" %}
{% if link.low is none %}{{ inside }}{% else %}CASE WHEN {{ free }} BETWEEN {{ link.low }} AND {{ link.high }} THEN {{ inside }} ELSE 0 END{% endif %}
{% endif %}
{% endmacro %}

{# What a Newton step needs: Σ w F(u) x, on the diagonal, and Σ w F'(u) q x x'. #}
{% macro newton(cells, link, slots, products, coefficients, pattern, count, size) %}
WITH predicted AS ({{ with_predictor(cells, "u", "JOIN", slots, coefficients, pattern, count, size) }}),
ratios AS (SELECT p.*, {{ free_ratio(link, "u") }} AS g FROM predicted AS p),
weighted AS (
  SELECT rep, {{ pattern }} AS link, w * {{ bounded(link, "g") }} AS weight, w * {{ slope(link, "g") }} AS slope FROM ratios
)
SELECT c.rep, p.i, p.j, SUM(c.weight * p.x) AS total, SUM(c.slope * p.xx) AS slope
FROM weighted AS c
JOIN {{ products }} AS p ON p.link = c.link
GROUP BY c.rep, p.i, p.j
{% endmacro %}

{# Totals of the rows' own x, under several weights. `n` counts the rows that the step keeps. #}
{% macro column_sums(rows, coding, domain, pattern, before, after, final) %}
SELECT i, COUNT(pattern) AS n, SUM(ABS(weight_in * x)) AS magnitude, {{ m.sum_if("pattern IS NOT NULL", "ABS(x)") }} AS support,
  SUM(weight_in * x) AS total_in, SUM(weight_out * x) AS total_out, SUM(weight_final * x) AS total_final
FROM (
  SELECT {{ domain }} * {{ coding.columns | length }} + {{ column_of(coding) }} AS i, {{ value_of(coding) }} AS x,
    {{ pattern }} AS pattern, {{ before }} AS weight_in, {{ after }} AS weight_out, {{ final }} AS weight_final
  FROM {{ rows }} CROSS JOIN {{ m.series(coding.terms | length) }}
  WHERE {{ domain }} IS NOT NULL
) AS e
WHERE i IS NOT NULL
GROUP BY i
{% endmacro %}

{% macro masses(rows, entries, pattern, weight) %}
SELECT e.link, e.i, e.x * s.w AS mass
FROM (SELECT {{ pattern }} AS link, {{ m.double("SUM(" ~ weight ~ ")") }} AS w FROM {{ rows }} GROUP BY {{ pattern }}) AS s
JOIN {{ entries }} AS e ON e.link = s.link
{% endmacro %}

{% macro ratio_range(rows, pattern, before, after) %}
SELECT MIN({{ after }} / {{ before }}) AS smallest, MAX({{ after }} / {{ before }}) AS largest
FROM {{ rows }}
WHERE {{ pattern }} IS NOT NULL AND {{ before }} <> 0
{% endmacro %}

{% macro unequal_weights(rows, cluster, weight, column) %}
SELECT s.*,
  {{ cluster }} IS NOT NULL AND MAX({{ weight }}) OVER members - MIN({{ weight }}) OVER members > 1e-9 * ABS({{ weight }}) AS {{ column }}
FROM {{ rows }} AS s
WINDOW members AS (PARTITION BY {{ cluster }})
{% endmacro %}
