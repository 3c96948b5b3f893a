{# The sums behind Kish's figures, for each domain and stage. #}
{% macro sums(rows, inputs, by, stages) %}
SELECT {% for value in by %}{{ value.text }} AS t{{ loop.index0 }}, {% endfor %}s.*
FROM (
  SELECT {{ by | map(attribute="sql") | unique | join(", ") }}
  {% for stage in range(stages) %}
  {% set w = "r.w" ~ stage %}
    , {{ m.count_if(w ~ " <> 0") }} AS n{{ stage }}, SUM({{ w }}) AS sum{{ stage }}, SUM({{ w }} * {{ w }}) AS squares{{ stage }},
    MIN(NULLIF({{ w }}, 0)) AS min{{ stage }}, MAX(NULLIF({{ w }}, 0)) AS max{{ stage }}
  {% endfor %}
  FROM (SELECT row_no{% for stage in range(stages) %}, w{{ stage }}{% endfor %} FROM {{ rows }}) AS r
  JOIN {{ inputs }} AS i ON i.row_no = r.row_no
  GROUP BY {{ by | map(attribute="sql") | unique | join(", ") }}
) AS s
ORDER BY {% for value in by %}{{ m.ordered(value.sql, value.kind) }}{{ ", " if not loop.last }}{% endfor %}
{% endmacro %}
