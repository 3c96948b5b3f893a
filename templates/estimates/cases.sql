{# The rows that an estimate rests on. #}

{% macro with_weights(rows, active, weighted) %}
SELECT s.*, w.w0, w.surviving
FROM {{ rows }} AS s
JOIN {{ weighted }} AS w ON w.row_no = s.row_no
{% endmacro %}

{# Whether a row that survives the recipe has the same values. #}
{% macro known(rows, active, values, column) %}
SELECT s.*,
  MAX(CASE WHEN {{ active }} AND surviving <> 0 THEN 1 ELSE 0 END)
    OVER (PARTITION BY {{ values | map(attribute="sql") | join(", ") }}) AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}

{# Two categories make one item. #}
{% macro item(columns, span) %}
{% if columns | length == 2 %}{{ m.bigint(columns[0]) }} * {{ span }} + {{ columns[1] }}{% else %}{{ columns[0] if columns else 0 }}{% endif %}
{% endmacro %}

{% macro table(rows, complete, domain, categories, numbers, span) %}
SELECT row_no AS link, {{ domain }} AS domain, {{ item(categories, span) }} AS item, {{ numbers.get("y", 1.0) }} AS y, {{ numbers.get("x", 1.0) }} AS x
FROM {{ rows }}
WHERE {{ complete }} = 1
{% endmacro %}

{# The domains, with their values v0, v1, … #}
{% macro listed(cells) %}
{% if cells.values %}
SELECT cell AS domain{% for value in cells.values %}, v{{ loop.index0 }}{% endfor %} FROM {{ cells.dictionary }}
{% else %}
SELECT 0 AS domain
{% endif %}
{% endmacro %}

{# Without any category, a domain still has a row. #}
{% macro items(categories, span) %}
{% set cells = [] %}
{% for each in categories %}{% set _ = cells.append("COALESCE(c" ~ loop.index0 ~ ".cell, 0)") %}{% endfor %}
SELECT {{ item(cells, span) }} AS item{% for each in categories %}, c{{ loop.index0 }}.v0 AS v{{ loop.index0 }}{% endfor %}

FROM {{ m.series(1) }}
{% for each in categories %}
LEFT JOIN {{ each.dictionary }} AS c{{ loop.index0 }} ON c{{ loop.index0 }}.cell >= series.i
{% endfor %}
{% endmacro %}

{% macro coefficients(count) %}
SELECT i AS item FROM {{ m.series(count) }}
{% endmacro %}

{% macro probabilities(p) %}
{% for each in p %}SELECT {{ loop.index0 }} AS item, {{ each }} AS p{{ " UNION ALL " if not loop.last }}{% endfor %}
{% endmacro %}

{# The cases that have a weight, `w`, in the full sample. #}
{% macro weighted(cases, rows, weight) %}
SELECT c.*, s.{{ weight }} AS w
FROM {{ cases }} AS c
JOIN {{ rows }} AS s ON s.row_no = c.link
WHERE s.{{ weight }} <> 0
{% endmacro %}

{% macro shown(column, kind, labels) %}
{{ m.mapped(m.text(column, kind), labels) }}
{% endmacro %}

{% macro label(parts, contrast) %}
{% for name, text in parts %}{{ name }} || {{ text }}{{ " || ', ' || " if contrast or not loop.last }}{% endfor %}{{ contrast or ("" if parts else "NULL") }}
{% endmacro %}
