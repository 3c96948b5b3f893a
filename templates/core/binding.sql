{# Frames and Parquet files often mark a missing code as NaN, which SQL would take for one more category. #}
{% macro without_nan(value, nan) %}CASE WHEN {{ value }} <> {{ nan }} THEN {{ value }} END{% endmacro %}
