{# Raking backwards. The nodes are the targets, which are fewer than `size`. #}
{% from "steps/calibration/margins.sql" import each_margin %}

{% macro backward(rows, w, margins, side) %}
SELECT row_no, {{ each_margin(margins) }} AS node,
{% if side %}
  1 - ABS({{ side }}) AS gather, (ABS({{ side }}) - 1) * {{ w }} AS to_weight, -ABS({{ side }}) * {{ w }} AS to_factor
{% else %}
  1 AS gather, -{{ w }} AS to_weight, 0 AS to_factor
{% endif %}
FROM {{ rows }} CROSS JOIN {{ m.series(margins | length) }}
WHERE {{ w }} <> 0
{% endmacro %}

{# Σ w x x′. `own` is its diagonal entry for a, and `a_large` and `b_large` mark the targets of the largest margin. #}
{% macro crossed(rows, w, margins, side, targets, largest) %}
SELECT c.*, t.domain, SUM(CASE WHEN a = b THEN w END) OVER (PARTITION BY a) AS own
FROM (
  SELECT a, b, a_large, b_large, SUM(w) AS w
  FROM (
    SELECT w, a, a_large, {{ each_margin(margins) }} AS b, series.i = {{ largest }} AS b_large
    FROM (
      SELECT c.*, {{ each_margin(margins) }} AS a, series.i = {{ largest }} AS a_large
      FROM (SELECT SUM({{ w }}) AS w{{ m.also(margins) }} FROM {{ rows }} WHERE {{ w }} <> 0{{ " AND " ~ side ~ " = 0" if side }} GROUP BY {{ margins | join(", ") }}) AS c
      CROSS JOIN {{ m.series(margins | length) }}
    ) AS c
    CROSS JOIN {{ m.series(margins | length) }}
  ) AS pairs
  GROUP BY a, b, a_large, b_large
) AS c
JOIN {{ targets }} AS t ON t.target = c.a
{% endmacro %}

{% macro eliminate(crossed) %}
SELECT a AS source, b AS target, CASE WHEN NOT a_large THEN 1 WHEN b_large THEN 1 / own ELSE -w / own END AS value
FROM {{ crossed }}
WHERE own <> 0 AND (a_large OR a = b)
{% endmacro %}

{# What is left of the other margins' matrix. An entry that only rounding keeps from 0 is 0. #}
{% macro complement(crossed) %}
SELECT domain AS block, i, j, CASE WHEN ABS(SUM(w)) > 1e-11 * SUM(ABS(w)) THEN SUM(w) ELSE 0 END AS value
FROM (
  SELECT domain, a AS i, b AS j, w FROM {{ crossed }} WHERE NOT a_large AND NOT b_large AND a <= b
  UNION ALL
  SELECT l.domain, l.b AS i, r.b AS j, -l.w * r.w / l.own AS w
  FROM {{ crossed }} AS l
  JOIN {{ crossed }} AS r ON r.a = l.a AND r.b >= l.b
  WHERE l.a_large AND NOT l.b_large AND NOT r.b_large AND l.own <> 0
) AS parts
GROUP BY domain, i, j
{% endmacro %}

{% macro solve(crossed, inverse) %}
SELECT source, target, value FROM {{ inverse }}
UNION ALL
SELECT a, a, 1 FROM {{ crossed }} WHERE a_large AND a = b
{% endmacro %}

{% macro substitute(crossed) %}
SELECT b AS source, a AS target, CASE WHEN a = b THEN 1 ELSE -w / own END AS value
FROM {{ crossed }}
WHERE own <> 0 AND (a_large OR a = b)
{% endmacro %}

{#
  Where targets follow from weights, two more kinds of node: size + the target of those who skipped a table, for their
  share, and 2 × size + the domain, for the logarithm of the reference's size there.
#}
{% macro to_goals(goals, size, first, is_sized) %}
SELECT target AS source, target, 1 AS value FROM {{ goals }}
UNION ALL
SELECT g.target, {{ size }} + n.target, g.full_size * CASE WHEN g.is_missing THEN 1 ELSE -g.given / g.all_given END
FROM {{ goals }} AS g
JOIN {{ goals }} AS n ON n.is_missing AND n.domain = g.domain AND n.margin = g.margin
WHERE n.skipped <> 0 AND g.all_given <> 0
{% if first is not none %}
UNION ALL
SELECT target, {{ 2 * size }} + domain, total * (
  {% if not is_sized %}
  MAX(CASE WHEN margin >= {{ first }} AND all_given >= full_size THEN 1 ELSE 0 END) OVER (PARTITION BY domain)
  {% endif %}
  - CASE WHEN margin >= {{ first }} AND NOT is_missing THEN 1 ELSE 0 END)
FROM {{ goals }}
{% endif %}
{% endmacro %}

{% macro with_skipped(entries, rows, w, margins, goals, size) %}
{{ entries }}
UNION ALL
SELECT s.row_no, {{ size }} + n.target, 0, s.w * (CASE WHEN g.is_missing THEN 1 ELSE 0 END - g.skipped) / g.all_incoming, 0
FROM (
  SELECT row_no, {{ w }} AS w, {{ each_margin(margins) }} AS target FROM {{ rows }} CROSS JOIN {{ m.series(margins | length) }}
) AS s
JOIN {{ goals }} AS g ON g.target = s.target
JOIN {{ goals }} AS n ON n.is_missing AND n.domain = g.domain AND n.margin = g.margin
WHERE n.skipped <> 0
{% endmacro %}

{% macro of_reference(rows, margins, goals, size) %}
SELECT s.row_no, s.target AS node, s.w0 * g.total / g.given AS to_factor
FROM (
  SELECT row_no, w0, {{ each_margin(margins) }} AS target FROM {{ rows }} CROSS JOIN {{ m.series(margins | length) }}
) AS s
JOIN {{ goals }} AS g ON g.target = s.target
UNION ALL
SELECT s.row_no, {{ 2 * size }} + g.domain, s.w0 / g.all_given
FROM {{ rows }} AS s
JOIN {{ goals }} AS g ON g.target = s.{{ margins[0] }}
{% endmacro %}
