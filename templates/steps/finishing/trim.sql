{# The passes are in steps/finishing/clamping.sql. #}

{% macro from_median(medians, low, high) %}
SELECT rep, cell, {{ "q0 * " if low > -infinity }}{{ low }} AS low, q0 * {{ high }} AS high
FROM {{ medians }}
{% endmacro %}
