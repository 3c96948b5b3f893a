{# The relations that compiled SQL can return beside the weights. #}

{% macro stages(rows, names) %}
SELECT stage, {{ m.pick("stage", names | map("first")) }} AS step,
  n_active, sum_weights, SQRT(deff - 1) AS cv, deff, n_active / deff AS n_eff, min_weight, max_weight,
  {{ m.text(m.pick("stage", names | map("last"))) }} AS method
FROM (
  SELECT stage, COUNT(*) AS n_active, SUM(w) AS sum_weights, MIN(w) AS min_weight, MAX(w) AS max_weight,
    CASE WHEN SUM(w) <> 0 THEN GREATEST(COUNT(*) * SUM(w * w) / (SUM(w) * SUM(w)), 1) END AS deff
  FROM (
    SELECT i AS stage, CASE i{% for _ in names %} WHEN {{ loop.index0 }} THEN w{{ loop.index0 }}{% endfor %} END AS w
    FROM {{ rows }} AS s CROSS JOIN {{ m.series(names | length) }}
  ) AS by_stage
  WHERE w <> 0
  GROUP BY stage
) AS summed
{% endmacro %}

{# Each alert counts what it found, and names the first. #}
{% macro alerts(rows, stages, live, settled) %}
SELECT i AS stage, 'warning' AS severity, 'negative_weights' AS code,
  {{ m.text("SUM(negative)") }} || ' weights are negative. Use bounds, or calfun: raking.' AS message
FROM (
  SELECT i,
  {% for name, back in (("negative", 0), ("negative_before", 1)) %}
    CASE WHEN CASE i WHEN 0 THEN w0{% for stage in range(1, stages + 1) %} WHEN {{ stage }} THEN w{{ stage - back }}{% endfor %} END < 0 THEN 1 ELSE 0 END AS {{ name }}{{ "," if loop.first }}
  {% endfor %}
  FROM {{ rows }} AS s CROSS JOIN {{ m.series(stages + 1) }}
) AS by_stage
GROUP BY i
HAVING SUM(negative) > SUM(negative_before)
{% for watch, severity, code, message in live %}
UNION ALL
SELECT {{ watch.stage }} AS stage, {{ severity }} AS severity, {{ code }} AS code,
  {{ m.text("COUNT(*)") }} || {{ message }} || COALESCE(' The first is [' || MIN({{ dialect.byte_order.format("item") }}) || '].', '') AS message
FROM ({{ watch.found }}) AS found
HAVING COUNT(*) > 0
{% endfor %}
{% for stage, severity, code, message in settled %}
UNION ALL
SELECT {{ stage }} AS stage, {{ severity }} AS severity, {{ code }} AS code, {{ message }} AS message
{% endfor %}
{% endmacro %}

{% macro unpaired(units) %}
SELECT MAX(size) AS largest FROM {{ units }} HAVING MAX(size) = 1
{% endmacro %}
