{% macro factor(eligible, selected) %}{{ eligible }} / NULLIF({{ selected }}, 0){% endmacro %}

{% macro spread(rows, factor) %}
SELECT MIN({{ factor }}) AS smallest, AVG({{ factor }}) AS mean, MAX({{ factor }}) AS largest FROM {{ rows }}
{% endmacro %}
