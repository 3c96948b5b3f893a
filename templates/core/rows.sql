{# Row-level work on the full sample. Every query here keeps all rows; `active` tells which count. #}

{# A single integer id orders the rows by itself, which saves a sort. #}
{% macro numbered(source, ids, column) %}
SELECT s.*,
{% if ids | length == 1 and ids[0].kind == "int" %}
  {{ m.bigint(ids[0].sql) }}
{% else %}
  ROW_NUMBER() OVER (ORDER BY {% for id in ids %}{{ m.ordered(m.text(id.sql) if id.kind == "text" else id.sql, id.kind) }}{{ ", " if not loop.last }}{% endfor %})
{% endif %}
  AS {{ column }}
FROM {{ source }} AS s
{% endmacro %}

{% macro repeated_ids(rows, ids) %}
SELECT {{ ids | map(attribute="sql") | join(", ") }}, MIN(row_no) AS row_no, COUNT(*) AS n
FROM {{ rows }}
WHERE {% for id in ids %}{{ id.sql }} IS NOT NULL{{ " AND " if not loop.last }}{% endfor %}

GROUP BY {{ ids | map(attribute="sql") | join(", ") }}
HAVING COUNT(*) > 1
{% endmacro %}

{% macro if_empty(rows) %}
SELECT * FROM (SELECT COUNT(*) AS n FROM {{ rows }}) AS counted WHERE n = 0
{% endmacro %}

{% macro all_zero(weight) %}MAX(ABS({{ weight }})) OVER () = 0{% endmacro %}

{% macro add(rows, active, columns) %}
SELECT s.*{% for column, value in columns.items() %}, CASE WHEN {{ active }} THEN {{ value }} END AS {{ column }}{% endfor %}

FROM {{ rows }} AS s
{% endmacro %}

{# The positions of the columns that are not finite in some active row. #}
{% macro flawed(rows, active, columns) %}
SELECT series.i
FROM (
  SELECT {% for column in columns %}{{ m.count_if(m.not_finite(column)) }} AS {{ column }}{{ ", " if not loop.last }}{% endfor %}

  FROM {{ rows }} WHERE {{ active }}
) AS counted
CROSS JOIN {{ m.series(columns | length) }}
WHERE {{ m.pick("series.i", columns) }} > 0
{% endmacro %}

{% macro without(rows, offending, weight, column) %}
SELECT s.*, CASE WHEN {{ offending }} THEN 0 ELSE {{ weight }} END AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}

{% macro multiply(source, w, out, join, factor) %}
SELECT s.*, COALESCE(s.{{ w }} * {{ factor }}, 0) AS {{ out }}
FROM {{ source }} AS s
{% endmacro %}

{% macro multiply_by_cell(source, w, out, join, factors, cell, kept) %}
SELECT s.*, COALESCE(s.{{ w }}{{ " * s." ~ kept if kept }} * a.factor, 0) AS {{ out }}
FROM {{ source }} AS s
{{ join }} {{ factors }} AS a ON a.rep = s.rep AND a.cell = s.{{ cell }}
{% endmacro %}

{% macro categories(rows, active, value) %}
SELECT {{ value.sql }} AS own, {{ value.text }} AS category
FROM (SELECT DISTINCT {{ value.sql }} FROM {{ rows }} WHERE {{ active }} AND {{ value.sql }} IS NOT NULL) AS found
{% endmacro %}

{% macro examples(offenders, values, most) %}
SELECT {% for value in values %}t{{ loop.index0 }}, {% endfor %}MIN(row_no) AS first_row
FROM (SELECT {% for value in values %}{{ value.text }} AS t{{ loop.index0 }}, {% endfor %}row_no FROM {{ offenders }}) AS o
GROUP BY {% for value in values %}t{{ loop.index0 }}{{ ", " if not loop.last }}{% endfor %}

ORDER BY first_row
LIMIT {{ most }}
{% endmacro %}

{% macro dictionary(rows, active, values) %}
SELECT d.*, {{ m.integer("ROW_NUMBER() OVER (ORDER BY " ~ sorted_by(values) ~ ") - 1") }} AS cell
FROM (
  SELECT DISTINCT {% for value in values %}{{ value.sql }} AS v{{ loop.index0 }}{{ ", " if not loop.last }}{% endfor %}

  FROM {{ rows }}
  WHERE {{ active }}
) AS d
{% endmacro %}

{% macro sorted_by(values) %}
{% for value in values %}{{ m.ordered("v" ~ loop.index0, value.kind) }}{{ ", " if not loop.last }}{% endfor %}
{% endmacro %}

{% macro classify(rows, active, cells) %}
SELECT s.*, CASE WHEN {{ active }} THEN d.cell END AS {{ cells.column }}
FROM {{ rows }} AS s
LEFT JOIN {{ cells.dictionary }} AS d
  ON {% for value in cells.values %}{{ m.same("d.v" ~ loop.index0, "s." ~ value.sql) }}{{ " AND " if not loop.last }}{% endfor %}
{% endmacro %}

{# The same numbers, without the dictionary. #}
{% macro ranked(rows, active, cells) %}
{% set order %}{% for value in cells.values %}{{ m.ordered(value.sql, value.kind) }}{{ ", " if not loop.last }}{% endfor %}{% endset %}
SELECT s.*, CASE WHEN {{ active }} THEN DENSE_RANK() OVER (PARTITION BY {{ active }} ORDER BY {{ order }}) - 1 END AS {{ cells.column }}
FROM {{ rows }} AS s
{% endmacro %}

{% macro cell_texts(cells) %}
SELECT cell{% for value in cells.values %}, {{ m.text("v" ~ loop.index0, value.kind) }} AS t{{ loop.index0 }}{% endfor %}

FROM {{ cells.dictionary }}
{% endmacro %}

{% macro group(rows, active, column, by) %}
SELECT s.*,
  CASE WHEN {{ active }} THEN MIN(row_no) OVER (PARTITION BY ({{ active }}){{ m.also(by) }}) END AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}

{% macro varies(rows, active, cluster, value, column) %}
{% set x = m.integer(value.sql) if value.kind == "bool" else value.sql %}
SELECT s.*,
  COALESCE(MIN({{ x }}) OVER members <> MAX({{ x }}) OVER members, FALSE)
    OR COUNT({{ x }}) OVER members NOT IN (0, COUNT(*) OVER members) AS {{ column }}
FROM {{ rows }} AS s
WINDOW members AS (PARTITION BY ({{ active }}){{ m.also(cluster | map(attribute="sql")) }})
{% endmacro %}

{# True for the members whose value is not the least of their cluster. #}
{% macro differs(active, cluster, value) %}
{{ active }} AND DENSE_RANK() OVER (PARTITION BY {{ active }}{{ m.also(cluster | map(attribute="sql")) }} ORDER BY {{ value.sql }}) > 1
{% endmacro %}

{# The full sample as replicate 0: the sums and the units that steps ask for. #}
{% macro sums(rows, weight, request) %}
SELECT rep{{ m.also(request.by) }}
{%- for name, value in request.values %}, SUM({{ "f" if request.copies else weight }} * {{ value }}) AS {{ name }}{% endfor %}

FROM {{ rows }} AS s{{ via(request) }}
WHERE {{ weight }} <> 0{% for key in request.by %} AND {{ key }} IS NOT NULL{% endfor %}

GROUP BY rep{{ m.also(request.by) }}
{% endmacro %}

{% macro via(request) %}
{% if request.via %} JOIN {{ request.via }} AS v ON v.link = s.{{ request.link }}{% endif %}
{% endmacro %}

{% macro units(rows, weight, keys) %}
SELECT rep, row_no AS unit, 1 AS n, f, {{ weight }} AS w{{ m.also(keys) }}
FROM {{ rows }}
WHERE {{ weight }} <> 0
{% endmacro %}

{% macro stage_sums(stages) %}
{% for stage in range(stages) %}
{% set w = "w" ~ stage %}
  {{ m.count_if(w ~ " <> 0") }} AS n{{ stage }}, {{ m.count_if(w ~ " < 0") }} AS negative{{ stage }},
  SUM({{ w }}) AS sum{{ stage }}, SUM({{ w }} * {{ w }}) AS squares{{ stage }},
  MIN(NULLIF({{ w }}, 0)) AS min{{ stage }}, MAX(NULLIF({{ w }}, 0)) AS max{{ stage }}{{ "," if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro stage_statistics(rows, stages) %}SELECT {{ stage_sums(stages) }} FROM {{ rows }}{% endmacro %}

{# What a step did to each cell. With `share`, a cluster counts once. #}
{% macro cell_effects(rows, cell, before, after, final, share="1") %}
SELECT {{ cell }} AS cell, {{ m.double("SUM(" ~ share ~ ")") }} AS n, {{ m.double(m.sum_if(after ~ " <> 0", share)) }} AS n_kept,
  SUM({{ before }}) AS weight_in, SUM({{ after }}) AS weight_out, SUM({{ final }}) AS weight_final
FROM {{ rows }}
WHERE {{ before }} <> 0 AND {{ cell }} IS NOT NULL
GROUP BY {{ cell }}
{% endmacro %}
