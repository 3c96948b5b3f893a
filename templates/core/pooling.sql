{# A pool is named by its first row. #}
{% macro pools(rows, columns, ids) %}
SELECT MIN(row_no) AS row_no, 0 AS rep, {{ 1.0 }} AS f, SUM(w0) AS w0{{ m.also(columns) }}
{%- for id in ids if id not in columns %}, MIN(row_no) AS {{ id }}{% endfor %}

FROM {{ rows }}
WHERE w0 <> 0
GROUP BY {{ columns | join(", ") }}
{% endmacro %}

{% macro members(rows, pools, columns, ids) %}
SELECT s.row_no{{ m.also(ids, "s.") }}, s.w0, CASE WHEN s.w0 <> 0 THEN p.row_no END AS pool
FROM {{ rows }} AS s
LEFT JOIN {{ pools }} AS p ON {% for column in columns %}{{ m.same("p." ~ column, "s." ~ column) }}{{ " AND " if not loop.last }}{% endfor %}
{% endmacro %}

{% macro unpooled(members, pools, ids, shared, weights) %}
SELECT s.row_no, 0 AS rep, {{ 1.0 }} AS f{{ m.also(ids, "s.") }}{{ m.also(shared, "p.") }}, s.w0
{%- for w in weights %}, COALESCE(s.w0 * p.{{ w }}, 0) AS {{ w }}{% endfor %}

FROM {{ members }} AS s
LEFT JOIN (
  SELECT row_no{{ m.also(shared) }}{% for w in weights %}, {{ w }} / w0 AS {{ w }}{% endfor %} FROM {{ pools }}
) AS p ON p.row_no = s.pool
{% endmacro %}
