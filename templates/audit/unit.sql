{# One unit of a run. `inputs` has columns of the sample, and `rows` the weights. #}

{% macro find(inputs, rows, wanted) %}
SELECT * FROM {{ rows }}
WHERE row_no IN (
  SELECT row_no FROM {{ inputs }}
  WHERE {% for column, value in wanted %}{{ column }} = {{ value }}{{ " AND " if not loop.last }}{% endfor %}

)
{% endmacro %}

{% macro first_ids(inputs, ids) %}
SELECT {% for id in ids %}{{ id.text }} AS v{{ loop.index0 }}{{ ", " if not loop.last }}{% endfor %}

FROM {{ inputs }}
ORDER BY row_no
LIMIT 3
{% endmacro %}
