{# Two runs, A and B. Each side's rows are copied to one DuckDB, since the runs may be in different databases. #}

{% macro side(inputs, rows, ids, stage, links) %}
SELECT r.row_no, r.w{{ stage }} AS w
  {%- for id in ids %}, {{ id }} AS k{{ loop.index0 }}{% endfor %}{{ m.also(links, "r.") }}
FROM {{ rows }} AS r
JOIN {{ inputs }} AS s ON s.row_no = r.row_no
{% endmacro %}

{# A unit that one run lacks has the weight 0 there. #}
{% macro pairs(a, b, ids, noise) %}
SELECT p.*, ABS(wb - wa) > {{ noise }} * GREATEST(ABS(wa), ABS(wb)) AS has_moved
FROM (
  SELECT a.row_no AS row_a, b.row_no AS row_b, COALESCE(a.w, 0) AS wa, COALESCE(b.w, 0) AS wb,
    CONCAT_WS('/'{% for i in range(ids) %}, COALESCE(a.k{{ i }}, b.k{{ i }}){% endfor %}) AS id
  FROM {{ a }} AS a
  FULL JOIN {{ b }} AS b ON {% for i in range(ids) %}a.k{{ i }} = b.k{{ i }}{{ " AND " if not loop.last }}{% endfor %}

) AS p
{% endmacro %}

{% macro overall(pairs) %}
{% set in_both = "row_a IS NOT NULL AND row_b IS NOT NULL" %}
SELECT {{ m.count_if(in_both) }} AS n_both, {{ m.count_if("row_b IS NULL") }} AS n_only_a, {{ m.count_if("row_a IS NULL") }} AS n_only_b,
  {{ m.count_if(in_both ~ " AND has_moved") }} AS n_moved,
  {{ m.count_if(in_both ~ " AND wa <> 0 AND wb = 0") }} AS n_dropped,
  {{ m.count_if(in_both ~ " AND wa = 0 AND wb <> 0") }} AS n_restored,
  SUM(wa) AS sum_a, SUM(wb) AS sum_b, {{ m.sum_if("has_moved", "ABS(wb - wa)") }} AS moved
{% for name, p in [("min", 0), ("p05", 0.05), ("median", 0.5), ("p95", 0.95), ("max", 1)] %}
  , PERCENTILE_CONT({{ p | string }}) WITHIN GROUP (ORDER BY NULLIF(wb, 0) / NULLIF(wa, 0)) AS ratio_{{ name }}
{% endfor %}
FROM {{ pairs }}
{% endmacro %}

{% macro furthest(pairs, most) %}
SELECT id, wa AS weight_a, wb AS weight_b
FROM {{ pairs }}
WHERE has_moved AND row_a IS NOT NULL AND row_b IS NOT NULL
ORDER BY ABS(wb - wa) DESC, row_a
LIMIT {{ most }}
{% endmacro %}

{# By the unit's cell in each run. `of_a` and `of_b` name the columns that hold it; either may be empty. #}
{% macro by_cell(pairs, a, b, of_a, of_b) %}
{% set keys = (["p.row_a IS NOT NULL", "p.row_b IS NOT NULL"] | join(", ")) ~ m.also(of_a, "a.") ~ m.also(of_b, "b.") %}
SELECT p.row_a IS NOT NULL AS in_a, p.row_b IS NOT NULL AS in_b,
  {% for column in of_a %}a.{{ column }} AS a{{ loop.index0 }}, {% endfor %}{% for column in of_b %}b.{{ column }} AS b{{ loop.index0 }}, {% endfor %}

  COUNT(*) AS n, SUM(p.wa) AS sum_a, SUM(p.wb) AS sum_b, {{ m.sum_if("p.has_moved", "ABS(p.wb - p.wa)") }} AS moved
FROM {{ pairs }} AS p
{% if a %}LEFT JOIN {{ a }} AS a ON a.row_no = p.row_a{% endif %}

{% if b %}LEFT JOIN {{ b }} AS b ON b.row_no = p.row_b{% endif %}

WHERE p.wa <> 0 OR p.wb <> 0
GROUP BY {{ keys }}
{% endmacro %}

{% macro changed_values(pairs, a, b, size) %}
SELECT {% for i in range(size) %}{{ m.count_if("NOT (" ~ m.same("a.v" ~ i, "b.v" ~ i) ~ ")") }} AS v{{ i }}{{ ", " if not loop.last }}{% endfor %}

FROM {{ pairs }} AS p
JOIN {{ a }} AS a ON a.row_no = p.row_a
JOIN {{ b }} AS b ON b.row_no = p.row_b
{% endmacro %}
