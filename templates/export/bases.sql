{# The cases behind each column of a table, and their weights. A domain without cases keeps its row. #}
{% macro bases(rows, weight, inputs, by, needed, where) %}
SELECT {% for value in by %}{{ value.text }} AS t{{ loop.index0 }}, {% endfor %}n, size, squares
FROM (
  SELECT {% for value in by %}{{ value.sql }}, {% endfor %}COUNT(w) AS n, SUM(w) AS size, SUM(w * w) AS squares
  FROM (
    SELECT i.*,
      CASE WHEN {{ where.number ~ " = 1" if where else "TRUE" }}{% for value in needed %} AND {{ value }} IS NOT NULL{% endfor %} THEN r.w END AS w
    FROM (SELECT row_no, {{ weight }} AS w FROM {{ rows }} WHERE {{ weight }} <> 0) AS r
    JOIN {{ inputs }} AS i ON i.row_no = r.row_no
  ) AS cases
{% if by %}
  WHERE {% for value in by %}{{ value.sql }} IS NOT NULL{{ " AND " if not loop.last }}{% endfor %}

  GROUP BY {{ by | map(attribute="sql") | join(", ") }}
{% endif %}
) AS sums
{% if by %}ORDER BY {% for value in by %}{{ m.ordered(value.sql, value.kind) }}{{ ", " if not loop.last }}{% endfor %}{% endif %}
{% endmacro %}
