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
