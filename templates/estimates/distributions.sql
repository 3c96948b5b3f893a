{#
  The beta distribution, of which Student's t is a case: t² / df is the odds of Beta(1/2, df/2). SQL has neither.
  Everything is on the scale y of the log odds, where the density is smooth and its logarithm concave.
#}

{% macro softplus(y) %}(GREATEST({{ y }}, 0) + LN(1 + EXP(-LEAST(ABS({{ y }}), 100)))){% endmacro %}
{% macro log_density(y) %}(a * {{ y }} - (a + b) * {{ softplus(y) }}){% endmacro %}

{# Stirling's series, at z + 12. #}
{% macro log_gamma(z) %}
{% set x = "(" ~ z ~ " + 12)" %}
(({{ z }} + {{ 11.5 }}) * LN{{ x }} - {{ x }} + {{ 0.9189385332046728 }} + (1 - (1 - (1 - {{ 0.75 }} / POWER({{ x }}, 2)) / ({{ 3.5 }} * POWER({{ x }}, 2))) / (30 * POWER({{ x }}, 2))) / (12 * {{ x }})
  - LN({% for k in range(12) %}({{ z }} + {{ k }}){{ " * " if not loop.last }}{% endfor %}))
{%- endmacro %}

{% macro normalised(source) %}
SELECT s.*, {{ log_gamma("a") }} + {{ log_gamma("b") }} - {{ log_gamma("a + b") }} AS log_beta FROM {{ source }} AS s
{% endmacro %}

{# Of a double-exponential rule for an integral from 0 to infinity. #}
{% macro nodes() %}
SELECT EXP(u - EXP(-u)) AS node, EXP(u - EXP(-u)) * (1 + EXP(-u)) / 10 AS mass
FROM (SELECT (tens + i / {{ 10.0 }}) - {{ 3.5 }} AS u FROM (SELECT i AS tens FROM {{ m.series(10) }}) AS t CROSS JOIN {{ m.series(10) }}) AS steps
{% endmacro %}

{# From a, b, y and log_beta, the logarithm of the mass above y. The side that falls away from y is the one integrated. #}
{% macro tail(source, kept, nodes) %}
{% set columns = (kept + ["a", "b", "y", "log_beta", "slope", "height"]) | join(", ") %}
SELECT {{ columns }},
  CASE WHEN slope <= 0 THEN height + LN(area) ELSE LN(GREATEST(1 - EXP(GREATEST(height, -500)) * area, {{ 1e-300 }})) END AS log_tail
FROM (
  SELECT {{ columns }}, SUM(ABS(step) * mass * EXP(GREATEST({{ log_density("(y + step * node)") }} - log_beta - height, -200))) AS area
  FROM (
    SELECT p.*, a - (a + b) * share AS slope, {{ log_density("y") }} - log_beta AS height,
      CASE WHEN a <= (a + b) * share THEN 1 ELSE -1 END / (ABS(a - (a + b) * share) + SQRT((a + b) * share * (1 - share))) AS step
    FROM (SELECT s.*, 1 / (1 + EXP(-{{ m.clamp("y", -100, 100) }})) AS share FROM {{ source }} AS s) AS p
  ) AS q
  CROSS JOIN {{ nodes }}
  GROUP BY {{ columns }}
) AS integrated
{% endmacro %}

{# The y with a mass of alpha, at most a half, above it: from the normal quantile z and the skewness, roughly. #}
{% macro guess(source) %}
SELECT g.*, LN(a / b * GREATEST(1 + za / SQRT(a) + (za * za - 1) / (3 * a), {{ 0.3 }})) + zb / SQRT(b) + (zb * zb + 1) / (3 * b) AS y
FROM (
  SELECT n.*, z * SQRT(b / (a + b)) AS za, z * SQRT(a / (a + b)) AS zb
  FROM (
    SELECT r.*, v - ({{ 2.30753 }} + {{ 0.27061 }} * v) / (1 + {{ 0.99229 }} * v + {{ 0.04481 }} * v * v) AS z
    FROM (SELECT s.*, SQRT(-2 * LN(alpha)) AS v FROM {{ source }} AS s) AS r
  ) AS n
) AS g
{% endmacro %}

{# One of Halley's steps toward it. #}
{% macro refined(tail, kept) %}
SELECT {{ kept | join(", ") }}, a, b, log_beta, y + gap / hazard / {{ m.clamp("1 + gap * (slope / hazard + 1) / 2", 0.5, 2) }} AS y
FROM (SELECT t.*, log_tail - LN(alpha) AS gap, EXP(GREATEST(height - log_tail, -100)) AS hazard FROM {{ tail }} AS t) AS t
{% endmacro %}

{# Under a level of a half, it is the other tail that is small. #}
{% macro t_wanted(freedoms, level) %}
SELECT df, CASE WHEN level < 0.5 THEN -1 ELSE 1 END AS side, LEAST(level, 1 - level) AS alpha,
  CASE WHEN level < 0.5 THEN df ELSE 1 END / {{ 2.0 }} AS a, CASE WHEN level < 0.5 THEN 1 ELSE df END / {{ 2.0 }} AS b
FROM (SELECT DISTINCT df, {{ level }} AS level FROM {{ freedoms }} AS f WHERE df > 0) AS listed
{% endmacro %}

{% macro t_found(quantiles) %}
SELECT df, SQRT(df * EXP(side * y)) AS t FROM {{ quantiles }}
{% endmacro %}
