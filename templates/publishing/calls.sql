{#
  A table macro writes its statement as text when it is called, and runs that. So creating it binds nothing, and it can
  name any column. These are the expressions, over the macro's parameters, that write the parts.
#}

{% macro quoted(text, mark) %}({{ mark }} || replace(CAST({{ text }} AS VARCHAR), {{ mark }}, {{ mark[:-1] ~ mark[1:] }}) || {{ mark }}){% endmacro %}

{% macro identifier(text) %}{{ quoted(text, "'\"'") }}{% endmacro %}

{% macro literal(text) %}COALESCE({{ quoted(text, "''''") }}, 'NULL'){% endmacro %}

{% macro column(name, role) %}COALESCE({{ identifier(name) }}, CAST(error('{{ role }} must be the name of a column.') AS VARCHAR)){% endmacro %}

{# One value, a list or NULL, as a list of texts. #}
{% macro as_list(value) %}
CASE WHEN {{ value }} IS NULL THEN [] WHEN typeof({{ value }}) LIKE '%]' THEN TRY_CAST({{ value }} AS VARCHAR[]) ELSE [CAST({{ value }} AS VARCHAR)] END
{%- endmacro %}

{% macro each(values, text) %}
COALESCE(list_aggregate(list_transform({{ as_list(values) }}, lambda one, i: {{ text }}), 'string_agg', ''), '')
{%- endmacro %}

{% macro each_by(pattern) %}
{{ each('"by"', "format(" ~ pattern ~ ", " ~ column("one", "by") ~ ", " ~ literal("one") ~ ", 'k' || i)") }}
{%- endmacro %}

{% macro fraction(value, role) %}
CASE WHEN TRY_CAST({{ value }} AS DOUBLE) > 0 AND TRY_CAST({{ value }} AS DOUBLE) < 1 THEN 'CAST(' || {{ literal(value) }} || ' AS DOUBLE)'
  ELSE error('{{ role }} must be a number above 0 and below 1.') END
{%- endmacro %}

{% macro fractions(values, role) %}
'[' || COALESCE(NULLIF({{ each(values, fraction("one", role) ~ " || ','") }}, ''), error('{{ role }} is empty.')) || ']'
{%- endmacro %}

{% macro count(value, role) %}
CASE WHEN TRY_CAST({{ value }} AS BIGINT) > 0 THEN CAST(TRY_CAST({{ value }} AS BIGINT) AS VARCHAR) ELSE error('{{ role }} must be a whole number above 0.') END
{%- endmacro %}

{#
  DuckDB looks for a macro's tables in the caller's database, not in the macro's. So under another name than the one that
  it was published in, ask the planner where the run is. Only then is the json extension needed.
#}
{% macro search(table, qualified, schema_suffix, suffix, advice) %}
CASE WHEN json_serialize_plan('FROM ' || {{ identifier("current_database()") }} || {{ qualified }}) ->> 'error' = 'false' THEN current_database()
  ELSE COALESCE(
    [
      CASE WHEN suffix(found, {{ schema_suffix }}) THEN left(found, -length({{ schema_suffix }})) WHEN suffix(found, {{ suffix }}) THEN left(found, -length({{ suffix }})) END
      FOR found IN [json_serialize_plan('FROM ' || {{ table }}) ->> 'candidates']
      IF len(string_split(found, {{ suffix }})) = 2
    ][1],
    error({{ advice }})
  )
END
{%- endmacro %}

{# The mark in a statement stands for the database's name, `found`. #}
{% macro placed(mark) %}, {{ mark }}, {{ identifier("found") }}) FOR found IN [{% endmacro %}

{% macro definition(parameters, statement, placed, home, search) %}
({{ parameters | join(", ") }}) AS TABLE SELECT * FROM query(
  'FROM query([replace(' || {{ quoted(statement, "''''") }} || {{ placed }} || CASE
    WHEN "database" IS NOT NULL THEN {{ quoted('"database"', "''''") }}
    WHEN current_database() = {{ home }} THEN 'current_database()'
    ELSE {{ search }}
  END || ']][1])'
)
{% endmacro %}

{# The tables that were found must be the ones that were published with the macro. #}
{% macro guarded(rows, anchor, token, advice) %}
SELECT * FROM {{ rows }} WHERE (SELECT CASE WHEN publication = {{ token }} THEN TRUE ELSE error({{ advice }}) END FROM {{ anchor }})
{% endmacro %}

{% macro united(statements) %}('(' || list_aggregate({{ statements }}, 'string_agg', ') UNION ALL (') || ')'){% endmacro %}

{% macro home() %}SELECT current_database() AS database_name, current_schema() AS schema_name{% endmacro %}
