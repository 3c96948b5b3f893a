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

{#
  With periods. A call runs a statement for each period that it names, or one for each combination.
  `wfsql_chosen` lists the places, among all `labels`, of the periods of one.
#}
{% macro over_periods(each, combination, labels, known) %}
{% set named = "list_concat(list_concat(" ~ as_list('"change"') ~ ", " ~ as_list('"average"') ~ "), " ~ as_list('"periods"') ~ ")" %}
{% set places %}[COALESCE(NULLIF(list_position([{{ labels | join(", ") }}], wfsql_label), 0), error('there is no period ' || {{ literal("wfsql_label") }} || '. ' || {{ known }})) FOR wfsql_label IN {{ named }}]{% endset %}
{% set is_previous = "(" ~ as_list('"change"') ~ ") = ['previous']" %}
CASE
  WHEN CAST("change" IS NOT NULL AS INTEGER) + CAST("average" IS NOT NULL AS INTEGER) + CAST("periods" IS NOT NULL AS INTEGER) > 1
    THEN error('give only one of change, average and periods.')
  WHEN "change" IS NOT NULL AND len({{ named }}) <> 2 AND NOT {{ is_previous }} THEN error('change is two periods, or ''previous''.')
  WHEN ("average" IS NOT NULL OR "periods" IS NOT NULL) AND len({{ named }}) = 0 OR len(list_distinct({{ named }})) < len({{ named }})
    THEN error('name one period or more, and each once.')
  WHEN "coefficients" IS NOT NULL AND ("periods" IS NULL OR len({{ named }}) <> len({{ as_list('"coefficients"') }})
    OR len([1 FOR wfsql_c IN {{ as_list('"coefficients"') }} IF isfinite(TRY_CAST(wfsql_c AS DOUBLE)) AND TRY_CAST(wfsql_c AS DOUBLE) <> 0]) < len({{ named }}))
    THEN error('coefficients needs periods, and a number other than 0 for each.')
  WHEN "change" IS NULL AND "average" IS NULL AND "coefficients" IS NULL
    THEN [{{ each }} FOR wfsql_chosen IN [CASE WHEN "periods" IS NULL THEN range(1, {{ labels | length + 1 }}) ELSE {{ places }} END]][1]
  WHEN {{ is_previous }} AND {{ labels | length }} = 1 THEN error('the run has only one period.')
  ELSE [
    {{ combination }}
    FOR wfsql_chosen IN CASE WHEN {{ is_previous }} THEN [[wfsql_place - 1, wfsql_place] FOR wfsql_place IN range(2, {{ labels | length + 1 }})] ELSE [{{ places }}] END
  ]
END
{%- endmacro %}

{% macro late_parts(parts) %}
list_aggregate(list_transform({{ parts }}, lambda wfsql_part, wfsql_i: 'SELECT ' || (wfsql_i - 1) || ' AS part, r.* FROM (' || wfsql_part || ') AS r'), 'string_agg', ' UNION ALL ')
{%- endmacro %}

{% macro late_terms(labels) %}
list_aggregate(list_transform(wfsql_chosen, lambda wfsql_place, wfsql_i: '(' || (wfsql_i - 1) || ', ' || {{ literal("[" ~ labels | join(", ") ~ "][wfsql_place]") }} || ', ''' || CAST(
  CASE WHEN "change" IS NOT NULL THEN 2 * wfsql_i - 3 WHEN "average" IS NOT NULL THEN 1 / len(wfsql_chosen) ELSE TRY_CAST(({{ as_list('"coefficients"') }})[wfsql_i] AS DOUBLE) END
  AS VARCHAR) || ''')'), 'string_agg', ', ')
{%- endmacro %}

{% macro late_key(keys) %}CASE WHEN ({{ as_list('"change"') }}) = ['previous'] THEN {{ keys }}[wfsql_chosen[2]] ELSE 0 END{% endmacro %}

{% macro late_form() %}CASE WHEN "change" IS NOT NULL THEN '''change''' WHEN "average" IS NOT NULL THEN '''average''' ELSE '''periods''' END{% endmacro %}
