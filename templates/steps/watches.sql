{# What compiled SQL looks at to raise the steps' alerts. A text column `item` names a cell or a target. #}
{% from "steps/calibration/margins.sql" import effects %}

{% macro found(source, condition, item) %}
SELECT {{ item or m.text("NULL") }} AS item FROM {{ source }} WHERE {{ condition }}
{% endmacro %}

{% macro label(named) %}
{% for name, text in named %}{{ name }} || COALESCE({{ text }}, 'NULL'){{ " || " if not loop.last }}{% else %}'(all)'{% endfor %}
{% endmacro %}

{% macro cells(rows, before, after, final, cell, label, share) %}
{% set is_kept = after ~ " <> 0" %}
SELECT MIN({{ label }}) AS item, ROUND({{ m.sum_if(is_kept, share) }}) AS n_kept,
  SUM({{ before }}) AS weight_in, SUM({{ after }}) AS weight_out,
  SUM({{ before }} * {{ share }}) / NULLIF({{ m.sum_if(is_kept, before ~ " * " ~ share) }}, 0) AS factor
FROM {{ rows }}
WHERE {{ before }} <> 0
GROUP BY {{ cell }}
{% endmacro %}

{% macro with_null(rows, before, after, final, cell, values, label) %}
SELECT MIN({{ label }}) AS item
FROM {{ rows }}
WHERE {{ before }} <> 0 AND ({% for value in values %}{{ value.sql }} IS NULL{{ " OR " if not loop.last }}{% endfor %})
GROUP BY {{ cell }}
{% endmacro %}

{% macro scaled(targets, titles, population_size) %}
SELECT DISTINCT {{ m.pick("margin", titles) }} AS item
FROM (SELECT margin, table_sum, domain_size, MAX(domain_size) OVER (PARTITION BY domain) AS largest FROM {{ targets }}) AS sized
WHERE domain_size < largest * (1 - 1e-6)
{% if population_size %}
  OR ({% for size in [1.0, 100.0, population_size] %}ABS(table_sum / {{ size }} - 1) > 0.011{{ " AND " if not loop.last }}{% endfor %})
{% endif %}
{% endmacro %}

{# The final weight, taken back through the `rescaled` stages, which keep the shares. #}
{% macro unscaled(final, rescaled) %}{{ final }}{% for stage in rescaled %} * SUM(w{{ stage - 1 }}) OVER () / NULLIF(SUM(w{{ stage }}) OVER (), 0){% endfor %}{% endmacro %}

{% macro targets(rows, before, after, final, targets, margins, names, rescaled) %}
SELECT
  CASE t.margin
  {% for prefixes in names %}
    WHEN {{ loop.index0 }} THEN {% for prefix in prefixes %}{{ prefix }} || t.c{{ loop.index0 }}{{ " || " if not loop.last }}{% else %}'the population size'{% endfor %}

  {% endfor %}
  END AS item,
  t.total, COALESCE(a.n, 0) AS n,
  ABS(a.weight_out - t.total) / COALESCE(NULLIF(t.total, 0), NULLIF(ABS(a.weight_in), 0)) AS gap,
  ABS(a.weight_final - t.total) / COALESCE(NULLIF(t.total, 0), NULLIF(ABS(a.weight_in), 0)) AS final_gap,
  a.weight_out * SUM(a.weight_in) OVER () / NULLIF(a.weight_in * SUM(a.weight_out) OVER (), 0) AS relative_factor
FROM {{ targets }} AS t
LEFT JOIN ({{ effects(rows, before, after, unscaled(final, rescaled), margins) }}) AS a ON a.target = t.target
{% endmacro %}

{% macro outside(rows, before, after, final, clamps, cell, scale) %}
SELECT {{ m.text("NULL") }} AS item
FROM {{ rows }} AS s
JOIN {{ clamps }} AS c ON c.cell = s.{{ cell }}
WHERE {{ before }} <> 0 AND {{ after }} NOT BETWEEN c.low * s.{{ scale }} * (1 - 1e-9) AND c.high * s.{{ scale }} * (1 + 1e-9)
{% endmacro %}

{% macro partial_clusters(rows, disposition) %}
SELECT {{ m.text("NULL") }} AS item FROM {{ rows }} WHERE {{ disposition.own }} = 1 AND {{ disposition.kept }} = 0 GROUP BY {{ disposition.cluster }}
{% endmacro %}
