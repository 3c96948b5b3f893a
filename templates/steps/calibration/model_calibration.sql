{# Linear calibration on x and on each working model's prediction: g = 1 + x'λ + Σ λₖ predictionₖ. #}
{% import "models/moments.sql" as moments %}
{% from "models/centring.sql" import origin %}

{# The members of each cluster, by their covariates, and the share of the cluster that they make. #}
{% macro members(rows, cluster, patterns) %}
SELECT {{ cluster }} AS link{{ m.also(patterns) }}, {{ m.double("COUNT(*)") }} / SUM(COUNT(*)) OVER (PARTITION BY {{ cluster }}) AS share
FROM {{ rows }}
WHERE {{ cluster }} IS NOT NULL
GROUP BY {{ cluster }}{{ m.also(patterns) }}
{% endmacro %}

{% macro in_each_replicate(members, fitted) %}
SELECT r.rep, c.* FROM {{ members }} AS c CROSS JOIN (SELECT DISTINCT rep FROM {{ fitted }}) AS r
{% endmacro %}

{% macro with_cluster_means(source, join, predicted, cluster, columns) %}
SELECT s.*{{ m.also(columns, "c.") }}
FROM {{ source }} AS s
{{ join }} (
  SELECT rep, link{% for column in columns %}, SUM(share * {{ column }}) AS {{ column }}{% endfor %}

  FROM {{ predicted }} AS p
  GROUP BY rep, link
) AS c ON c.rep = s.rep AND c.link = s.{{ cluster }}
{% endmacro %}

{% macro origins(rows, outcomes, applies) %}
SELECT {% for y in outcomes %}{{ m.double(origin("MIN(" ~ y ~ ")", "MAX(" ~ y ~ ")") if applies else 0) }} AS origin{{ loop.index0 }}{{ ", " if not loop.last }}{% endfor %}

{% if applies %}FROM {{ rows }}{% endif %}
{% endmacro %}

{% macro centred(predicted, kept, columns, origins) %}
SELECT {{ kept | join(", ") }}{% for column in columns %}, s.{{ column }} - o.origin{{ loop.index0 }} AS {{ column }}{% endfor %}

FROM {{ predicted }} AS s
CROSS JOIN {{ origins }} AS o
{% endmacro %}

{% macro moments_with_x(predicted, entries, pattern, columns) %}
SELECT s.rep, e.i{% for column in columns %}, SUM(s.{{ column }} * e.x) AS {{ column }}{% endfor %}

FROM (
  SELECT rep, {{ pattern }} AS link{% for column in columns %}, SUM(w * {{ column }}) AS {{ column }}{% endfor %}

  FROM {{ predicted }}
  GROUP BY rep, {{ pattern }}
) AS s
JOIN {{ entries }} AS e ON e.link = s.link
GROUP BY s.rep, e.i
{% endmacro %}

{% macro moments_of_predictions(predicted, columns) %}
SELECT rep
{% for left in columns %}
  , SUM(w * {{ left }}) AS {{ left }}{% for right in columns[loop.index0:] %}, SUM(w * {{ left }} * {{ right }}) AS {{ left }}_{{ right }}{% endfor %}

{% endfor %}
FROM {{ predicted }}
GROUP BY rep
{% endmacro %}

{% macro apply(predicted, w, out, join, multipliers, columns, slots, coefficients, pattern, count, size) %}
{% set u = pattern ~ "_u" %}
SELECT s.*,
  COALESCE(s.{{ w }} * (1 + s.{{ u }}{% for column in columns %} + l.{{ column }} * s.{{ column }}{% endfor %}), 0) AS {{ out }}
FROM ({{ moments.with_predictor(predicted, u, join, slots, coefficients, pattern, count, size) }}) AS s
{{ join }} {{ multipliers }} AS l ON l.rep = s.rep
{% endmacro %}

{% macro achieved(rows, before, after, final, own, y, origin) %}
SELECT COUNT(*) AS n, SUM({{ before }} * {{ own }}) AS total_in, SUM({{ after }} * {{ own }}) AS total_out,
  SUM({{ final }} * {{ own }}) AS total_final, SUM({{ before }} * ({{ y }} - {{ own }}) * ({{ y }} - {{ own }})) AS residual,
  SUM({{ before }} * ({{ y }} - {{ origin }}) * ({{ y }} - {{ origin }})) AS squares,
  SUM({{ before }} * ({{ y }} - {{ origin }})) AS outcome, SUM({{ before }}) AS weight
FROM {{ rows }} AS s
WHERE {{ before }} <> 0
{% endmacro %}

{# Each row's z: its x, followed by its predictions. `predicted` has them centred. #}
{% macro entries(predicted, design, columns) %}
SELECT s.row_no AS link, e.i, e.x, {{ 1.0 }} AS q
FROM {{ predicted }} AS s
JOIN {{ design.entries }} AS e ON e.link = s.{{ design.pattern }}
UNION ALL
SELECT row_no AS link, {{ design.width }} + series.i AS i, {{ m.pick("series.i", columns) }} AS x, {{ 1.0 }} AS q
FROM {{ predicted }} CROSS JOIN {{ m.series(columns | length) }}
WHERE {{ design.pattern }} IS NOT NULL
{% endmacro %}

{# Backwards. The nodes are the multipliers λ, and then each model's coefficients. #}
{% macro ratios(rows, before, after, pattern) %}
SELECT row_no, row_no AS link, {{ before }} AS w, {{ after }} AS w_out, 1 AS slope, 0 AS held
FROM {{ rows }}
WHERE {{ pattern }} IS NOT NULL
{% endmacro %}

{# A model's coefficients move a row's g through its prediction, or its cluster's mean prediction. #}
{% macro through_predictions(rows, before, after, gradients, pattern, members, cluster, multipliers, column) %}
SELECT s.row_no, g.node, l.{{ column }} * g.gradient * s.{{ before }} / s.{{ after }} AS gather, 0 AS to_weight, 0 AS to_factor
FROM {{ rows }} AS s
{% if members %}
JOIN (
  SELECT c.link, g.node, SUM(c.share * g.gradient) AS gradient
  FROM {{ members }} AS c JOIN {{ gradients }} AS g ON g.link = c.{{ pattern }}
  GROUP BY c.link, g.node
) AS g ON g.link = s.{{ cluster }}
{% else %}
JOIN {{ gradients }} AS g ON g.link = s.{{ pattern }}
{% endif %}
CROSS JOIN {{ multipliers }} AS l
WHERE s.{{ after }} <> 0
{% endmacro %}

{# They also move λ: through every g, through the prediction's own total, and through its target. #}
{% macro through_multipliers(rows, before, after, gradients, pattern, entries, population, multipliers, column, k) %}
SELECT source, target, SUM(value) AS value
FROM (
  SELECT e.i AS source, g.node AS target,
    -g.gradient * (l.{{ column }} * e.mass + CASE WHEN e.i = {{ k }} THEN e.w_out ELSE 0 END) AS value
  FROM (
    SELECT s.{{ pattern }} AS link, z.i, SUM(s.{{ before }} * z.x) AS mass, SUM(s.{{ after }}) AS w_out
    FROM {{ rows }} AS s JOIN {{ entries }} AS z ON z.link = s.row_no
    GROUP BY s.{{ pattern }}, z.i
  ) AS e
  JOIN {{ gradients }} AS g ON g.link = e.link
  CROSS JOIN {{ multipliers }} AS l
  UNION ALL
  SELECT {{ k }} AS source, node AS target, gradient AS value FROM {{ population }}
) AS paths
GROUP BY source, target
{% endmacro %}

{% macro unchanged(links) %}
SELECT DISTINCT source, source AS target, {{ 1.0 }} AS value FROM {{ links }}
{% endmacro %}

{# For compiled SQL: the targets of z, and the two tables that `apply` reads. `ones` are the columns that sum to 1. #}
{% macro of_intercept(ones) %}CASE i{% for i, times in ones %} WHEN {{ i }} THEN {{ times }}{% endfor %} ELSE 0 END{% endmacro %}

{% macro live_totals(x_totals, predicted, origins, ones, width) %}
SELECT i, total FROM {{ x_totals }}
{% for query in predicted %}
UNION ALL
SELECT {{ width + loop.index0 }} AS i, p.total{% if ones %} - o.origin{{ loop.index0 }} * n.size{% endif %} AS total
FROM ({{ query }}) AS p
{% if ones %}
CROSS JOIN {{ origins }} AS o
CROSS JOIN (SELECT SUM(total * {{ of_intercept(ones) }}) AS size FROM {{ x_totals }}) AS n
{% endif %}
{% endfor %}
{% endmacro %}

{% macro live_multipliers(solution, columns, width) %}
SELECT 0 AS rep{% for column in columns %}, {{ m.sum_if("i = " ~ (width + loop.index0), "coefficient") }} AS {{ column }}{% endfor %}

FROM {{ solution }}
{% endmacro %}

{% macro live_coefficients(solution, multipliers, origins, columns, ones, width) %}
SELECT 0 AS rep, i, coefficient
  {%- if ones %} - {{ of_intercept(ones) }} * ({% for column in columns %}l.{{ column }} * o.origin{{ loop.index0 }}{{ " + " if not loop.last }}{% endfor %}){% endif %} AS coefficient
FROM {{ solution }} AS b
{% if ones %}CROSS JOIN {{ multipliers }} AS l CROSS JOIN {{ origins }} AS o
{% endif %}
WHERE i < {{ width }}
{% endmacro %}
