{# What `wfsql init` looks at. #}

{% macro columns(inputs, values, numeric_kinds) %}
SELECT COUNT(*) AS n
{% for value in values %}
{% set i = loop.index0 %}
  , COUNT({{ value.sql }}) AS present{{ i }}, COUNT(DISTINCT {{ value.sql }}) AS distinct{{ i }}
{% if value.kind in numeric_kinds %}
  , MIN({{ value.number }}) AS low{{ i }}, MAX({{ value.number }}) AS high{{ i }}
{% endif %}
{% endfor %}
FROM {{ inputs }}
{% endmacro %}
