{# What Parquet files say of their columns. Files are always read by DuckDB, so this is in its dialect. #}

{# The root comes first, and each column before its children. #}
{% macro fields(file) %}
SELECT name, num_children FROM parquet_schema({{ file }})
{% endmacro %}

{# The columns that only some files have. #}
{% macro partial_columns(files) %}
SELECT name, count(DISTINCT file_name) AS n FROM parquet_schema([{{ files | join(", ") }}])
WHERE type IS NOT NULL
GROUP BY name HAVING n < {{ files | length }}
ORDER BY 1
{% endmacro %}
