{# Respondents get 1/p, or the factor of their class of p. The models are in models/. #}

{% macro floored(predicted, prediction, propensity, floor) %}
SELECT s.*, CASE WHEN {{ prediction }} IS NOT NULL THEN {{ m.clamp(prediction, floor, 1) }} END AS {{ propensity }}
FROM ({{ predicted }}) AS s
{% endmacro %}

{% macro inverse(predicted, w, out, propensity, kept) %}
SELECT s.*, COALESCE(s.{{ w }} * s.{{ kept }} / s.{{ propensity }}, 0) AS {{ out }}
FROM ({{ predicted }}) AS s
{% endmacro %}

{% macro by_class(predicted, w, out, join, propensity, kept, classes, column) %}
SELECT s.*, c.cell AS {{ column }}, COALESCE(s.{{ w }} * s.{{ kept }} * c.factor, 0) AS {{ out }}
FROM ({{ predicted }}) AS s
{{ join }} {{ classes }} AS c ON c.rep = s.rep AND s.{{ propensity }} > c.low AND s.{{ propensity }} <= c.high
{% endmacro %}

{# `n` counts each active row, or cluster, once. #}
{% macro pattern_sums(units, pattern, kept, share) %}
SELECT rep, {{ pattern }}, {{ m.bigint("ROUND(SUM(n * " ~ share ~ "))") }} AS n,
  SUM(n * w * {{ share }}) AS sum_all, SUM(n * w * {{ share }} * {{ kept }}) AS sum_kept
FROM {{ units }}
GROUP BY rep, {{ pattern }}
{% endmacro %}

{% macro scored(predicted, propensity) %}
SELECT rep, 0 AS cell, n, {{ propensity }} AS z, sum_all, sum_kept
FROM ({{ predicted }}) AS s
{% endmacro %}

{# The classes, each closed on the right. Repeated quantiles are dropped, and the ends are left open. #}
{% macro intervals(quantiles, count, tie) %}
SELECT rep, {{ m.integer("ROW_NUMBER() OVER (PARTITION BY rep ORDER BY low) - 1") }} AS cell, low,
  COALESCE(LEAD(low) OVER (PARTITION BY rep ORDER BY low), 2) AS high
FROM (
  SELECT rep, CASE WHEN series.i = 0 THEN {{ 0.0 }}
    {% for k in range(1, count) %}
    WHEN series.i = {{ k }} AND q{{ k }} > q{{ k - 1 }} * {{ tie }} AND q{{ k }} * {{ tie }} < q{{ count }} THEN q{{ k }} * {{ tie }}
    {% endfor %}
    END AS low
  FROM {{ quantiles }} CROSS JOIN {{ m.series(count) }}
) AS cuts
WHERE low IS NOT NULL
{% endmacro %}

{% macro classes(scored, intervals) %}
SELECT c.rep, c.cell, c.low, c.high, SUM(s.sum_all) AS sum_all, SUM(s.sum_kept) AS sum_kept,
  SUM(s.sum_all) / NULLIF(SUM(s.sum_kept), 0) AS factor
FROM {{ scored }} AS s
JOIN {{ intervals }} AS c ON c.rep = s.rep AND s.z > c.low AND s.z <= c.high
GROUP BY c.rep, c.cell, c.low, c.high
{% endmacro %}

{% macro at_floor(predicted, propensity, floor) %}
SELECT DISTINCT rep FROM ({{ predicted }}) AS s WHERE respondents > 0 AND {{ propensity }} <= {{ floor }}
{% endmacro %}

{# A propensity at the floor does not move. #}
{% macro backward(rows, gradients, pattern, propensity, kept, floor) %}
SELECT s.row_no, g.node, -g.gradient / s.{{ propensity }} AS gather, 0 AS to_weight, 0 AS to_factor
FROM {{ rows }} AS s
JOIN {{ gradients }} AS g ON g.link = s.{{ pattern }}
WHERE s.{{ kept }} = 1 AND s.{{ propensity }} > {{ floor }}
{% endmacro %}
