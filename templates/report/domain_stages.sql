{# The sums behind Kish's figures, for each domain and stage. #}
{% from "core/rows.sql" import stage_sums %}
{% macro sums(rows, inputs, by, stages) %}
SELECT {% for value in by %}{{ value.text }} AS t{{ loop.index0 }}, {% endfor %}s.*
FROM (
  SELECT {{ by | map(attribute="sql") | unique | join(", ") }}, {{ stage_sums(stages) }}
  FROM (SELECT row_no{% for stage in range(stages) %}, w{{ stage }}{% endfor %} FROM {{ rows }}) AS r
  JOIN {{ inputs }} AS i ON i.row_no = r.row_no
  GROUP BY {{ by | map(attribute="sql") | unique | join(", ") }}
) AS s
ORDER BY {% for value in by %}{{ m.ordered(value.sql, value.kind) }}{{ ", " if not loop.last }}{% endfor %}
{% endmacro %}
