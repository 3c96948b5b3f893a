{# The passes are in steps/finishing/clamping.sql. #}

{% macro from_median(medians, low, high) %}
SELECT rep, cell, {% if low is none %}{{ -infinity }}{% else %}q0 * {{ low }}{% endif %} AS low, q0 * {{ high }} AS high
FROM {{ medians }}
{% endmacro %}
