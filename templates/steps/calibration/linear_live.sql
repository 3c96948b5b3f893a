{# Linear calibration's equations, for the solves of models/live.sql and core/elimination.sql. #}
{% from "models/moments.sql" import block, column_sums %}
{% from "steps/watches.sql" import unscaled %}

{% macro matched(table, positions, alias) %}
{% for position in positions %}{{ alias }}.t{{ loop.index0 }} = t.c{{ position }}{{ " AND " if not loop.last }}{% endfor %}
{% endmacro %}

{# Each model-matrix column's total. A term takes its own from a table, whose categories `keys` number. #}
{% macro given(terms, written) %}
SELECT i, SUM(total) AS total
FROM (
{% for table, offset, keys in terms %}
  SELECT {{ offset }}{% for key in keys %} + {{ "(k" ~ loop.index0 ~ ".cell - 1)" if key.first else "k" ~ loop.index0 ~ ".cell" }} * {{ key.stride }}{% endfor %} AS i, t.total
  FROM {{ table }} AS t
  {% for key in keys %}
  {% set alias = "k" ~ loop.index0 %}
  JOIN {{ key.known }} AS {{ alias }} ON {{ matched(table, key.positions, alias) }}{{ " AND " ~ alias ~ ".cell > 0" if key.first }}
  {% endfor %}
  {{ "UNION ALL" if written or not loop.last }}
{% endfor %}
{% if written %}SELECT i, total FROM {{ written }}{% endif %}
) AS offered
GROUP BY i
{% endmacro %}

{% macro strays(pairs) %}
{% for table, key in pairs %}
SELECT t.total FROM {{ table }} AS t LEFT JOIN {{ key.known }} AS k ON {{ matched(table, key.positions, "k") }}
WHERE t.total <> 0 AND k.cell IS NULL{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro vanished(pairs) %}
{% for known, dictionary in pairs %}
SELECT k.cell FROM {{ known }} AS k LEFT JOIN {{ dictionary }} AS d ON d.cell = k.cell WHERE d.cell IS NULL{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro weights(cells, pattern) %}
SELECT {{ pattern }} AS link, SUM(w) AS w, 1 AS slope FROM {{ cells }} GROUP BY {{ pattern }}
{% endmacro %}

{# A gap is measured against the target, or if that is as good as 0, against the size of its variable. #}
{% macro targets(weights, entries, totals, width) %}
SELECT {{ block("i", width) }} AS block, i, target, total_in, magnitude, 0 AS start,
  CASE WHEN ABS(target) > {{ 1e-4 }} * magnitude THEN ABS(target) WHEN magnitude > 0 THEN magnitude ELSE 1 END AS size
FROM (
  SELECT i, SUM({{ "total" if totals else "mass" }}) AS target, SUM(mass) AS total_in, SUM(ABS(mass)) AS magnitude
  FROM (
    SELECT e.i, c.w * e.x AS mass, 0 AS total FROM {{ weights }} AS c JOIN {{ entries }} AS e ON e.link = c.link
    {% if totals %}UNION ALL SELECT i, 0 AS mass, total FROM {{ totals }}{% endif %}
  ) AS parts
  GROUP BY i
) AS summed
{% endmacro %}

{% macro system(moments, targets) %}
SELECT block, i, j, value FROM {{ moments }}
UNION ALL
SELECT block, i, -1 AS j, target - total_in AS value FROM {{ targets }}
{% endmacro %}

{# Measured on the weights, so that no rounding in the solve can hide a miss. #}
{% macro gaps(targets, weights, entries, solution) %}
SELECT t.block, t.i, ABS(t.target - COALESCE(a.total, 0)) / t.size AS gap
FROM {{ targets }} AS t
LEFT JOIN (
  SELECT i, SUM(mass * g) AS total
  FROM (
    SELECT e.i, c.w * e.x AS mass, 1 + SUM(e.q * e.x * b.coefficient) OVER (PARTITION BY e.link) AS g
    FROM {{ entries }} AS e
    JOIN {{ weights }} AS c ON c.link = e.link
    JOIN {{ solution }} AS b ON b.i = e.i
  ) AS calibrated
  GROUP BY i
) AS a ON a.i = t.i
{% endmacro %}

{# Ridge meets no target exactly, but it too needs a row for each. #}
{% macro unfilled(targets) %}
SELECT block, i, ABS(target) / size AS gap FROM {{ targets }} WHERE magnitude = 0
{% endmacro %}

{% macro by_block(sums, width) %}
SELECT {{ block("i", width) }} AS block, i, j, total, slope FROM ({{ sums }}) AS summed
{% endmacro %}

{# The columns whose totals later steps move. #}
{% macro moved(rows, before, after, final, rescaled, coding, domain, pattern, most) %}
{% set source %}(SELECT s.*, {{ unscaled(final, rescaled) }} AS unscaled FROM {{ rows }} AS s) AS s{% endset %}
SELECT i FROM ({{ column_sums(source, coding, domain, pattern, before, after, "unscaled") }}) AS sums
WHERE ABS(total_final - total_out) > {{ most }} * CASE WHEN ABS(total_out) > {{ 1e-4 }} * magnitude THEN ABS(total_out) ELSE magnitude END
{% endmacro %}

{% macro conflicts(first, others, tol) %}
{% for other in others %}
SELECT a.i FROM {{ first }} AS a JOIN ({{ other }}) AS b ON b.i = a.i
WHERE ABS(a.total - b.total) > {{ tol }} * GREATEST(ABS(a.total), ABS(b.total)){{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}
