{# Values of one unit, or of all that share its `key`. `inputs` has columns of the sample, and `rows` the weights. #}
{% macro values(inputs, rows, columns, key, value) %}
SELECT row_no{% for column in columns %}, {{ column }} AS v{{ loop.index0 }}{% endfor %}

FROM {{ inputs }}
WHERE row_no {% if key == "row_no" %}= {{ value }}{% else %}IN (SELECT row_no FROM {{ rows }} WHERE {{ key }} = {{ value }}){% endif %}
{% endmacro %}
