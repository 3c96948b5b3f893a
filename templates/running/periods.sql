{# The periods of `partition_by`. A period is known by its text, which is the same on every engine. #}

{% macro label(column, kind) %}{{ m.text(column, "float" if kind == "float" else "other") }}{% endmacro %}

{% macro listed(source, column, kind, most) %}
SELECT {{ label("period", kind) }} AS label, n, period AS period_value
FROM (SELECT {{ column }} AS period, COUNT(*) AS n FROM {{ source }} GROUP BY {{ column }}) AS counted
ORDER BY {{ m.ordered(m.text("period") if kind == "text" else "period", kind) }}
LIMIT {{ most }}
{% endmacro %}

{% macro one(source, columns, column, kind, period) %}
SELECT {{ columns | join(", ") }}
FROM {{ source }}
WHERE {{ label(column, kind) }} = {{ period }}
{% endmacro %}
