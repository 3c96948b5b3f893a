{# Only respondents get a row of the model matrix, so calibrate_linear.sql gives the others 0. #}

{% macro kept(responded) %}{{ responded }} = 1{% endmacro %}
