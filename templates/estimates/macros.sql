{#
  The cases of a call of a published macro or function. The statistics are those of every other estimate.
  `call` has the parts that its arguments decide; templates/publishing/calls.sql makes them.
#}

{# A column's type is not known until the call, so these take any. #}
{% set is_duckdb = dialect.name == "duckdb" %}

{% macro is_float(value) %}{{ "typeof" if is_duckdb else "pg_typeof" }}({{ value }}) IN ({{ "'FLOAT', 'DOUBLE'" if is_duckdb else "'real', 'double precision'" }}){% endmacro %}

{# NULL unless it is a number. PostgreSQL has no cast that may fail, and only text comes from every type. #}
{% macro as_double(value) %}
{% if is_duckdb %}TRY_CAST({{ value }} AS DOUBLE){% else -%}
CASE WHEN pg_typeof({{ value }}) IN ('double precision', 'bigint', 'integer', 'numeric', 'smallint') THEN {{ m.double(m.text(value)) }}
  WHEN pg_typeof({{ value }}) = CAST('real' AS regtype) THEN {{ m.double("CAST(" ~ m.text(value) ~ " AS REAL)") }}
  WHEN pg_typeof({{ value }}) = CAST('boolean' AS regtype) THEN CASE {{ m.text(value) }} WHEN 'true' THEN 1 WHEN 'false' THEN 0 END
  WHEN {{ m.text(value) }} ~ '^ *[-+]?[0-9]+([.][0-9]*)?([eE][-+]?[0-9]+)? *$' THEN {{ m.double(m.text(value)) }} END
{%- endif %}
{% endmacro %}

{% macro fail(message) %}{{ dialect.fail.format(message) }}{% endmacro %}

{% macro text(value) %}
CASE WHEN {{ is_float(value) }} AND ABS({{ as_double(value) }}) < 1e15 AND {{ as_double(value) }} = FLOOR({{ as_double(value) }})
  THEN {{ m.text(m.bigint(as_double(value))) }} ELSE {{ m.text(value) }} END
{%- endmacro %}

{% macro number(value, name) %}
CASE WHEN {{ value }} IS NULL THEN NULL
  WHEN ABS({{ as_double(value) }}) < {{ infinity }} THEN {{ as_double(value) }}
  ELSE COALESCE(
    {{ m.number(m.text(value), "text") }},
    {{ fail(name ~ " || ' must be a finite number, but it holds ' || " ~ m.text(value) ~ " || '. Leave such rows out with filter.'") }}
  )
END
{%- endmacro %}

{% macro present(value) %}{{ value }} IS NOT NULL AND NOT ({{ is_float(value) }} AND {{ as_double(value) }} = {{ m.double("'NaN'") }}){% endmacro %}

{# Text by its bytes, as on every engine. #}
{% macro in_order(value) %}
{% if not is_duckdb %}CASE WHEN pg_typeof({{ value }}) IN ('text', 'character varying', 'character') THEN {{ m.text(value) }} END COLLATE "C", {% endif %}{{ value }}
{%- endmacro %}

{% macro shown(labels, value, name) %}
{% if labels -%}
COALESCE((SELECT l.label FROM {{ labels }} AS l WHERE LOWER(l.name) = LOWER({{ name }}) AND l.code = {{ text(value) }}), {{ text(value) }})
{%- else %}{{ text(value) }}{% endif %}
{% endmacro %}

{% macro given(sample, rows, surviving, call, kind) %}
SELECT * FROM (
  SELECT ({{ call.filter }}
    ) AS wfsql_met, s.wfsql_row AS link, s.{{ call.column }} AS y{{ ", s." ~ call.denominator ~ " AS x" if kind == "ratio" }},
    0 AS k0{{ call.each_by(", s.{column} AS {key}") }}
  FROM {{ sample }} AS s
  WHERE s.wfsql_row IN (SELECT row_no FROM {{ rows }} WHERE {{ surviving }} <> 0)
) AS asked
WHERE TRUE{{ call.each_by(" AND " ~ present("{key}")) }}
{% endmacro %}

{% macro domains(given, labels, call) %}
{% set keys = "k0" ~ call.each_by(", {key}") %}
SELECT {{ keys }}, {{ m.integer("ROW_NUMBER() OVER (ORDER BY k0" ~ call.each_by(", " ~ in_order("{key}")) ~ ")") }} AS domain,
  NULLIF(concat_ws(', ', NULL{{ call.each_by(", {name} || '=' || " ~ shown(labels, "d.{key}", "{name}")) }}), '') AS label
FROM (SELECT DISTINCT {{ keys }} FROM {{ given }}) AS d
{% endmacro %}

{% macro cases(given, domains, call, kind) %}
SELECT * FROM (
  SELECT link, domain, 0 AS item, {{ "y" if kind == "proportion" else number("y", call.name) }} AS y,
    {{ number("x", call.denominator_name) if kind == "ratio" else 1 }} AS x
  FROM (
    SELECT g.*, d.domain, CASE WHEN wfsql_met IS NULL THEN 0 ELSE {{ number("wfsql_met", "'filter'") }} END AS met
    FROM {{ given }} AS g JOIN {{ domains }} AS d USING (k0{{ call.each_by(", {key}") }})
  ) AS placed
  WHERE CASE WHEN met IN (0, 1) THEN met = 1 ELSE {{ fail("'filter must be a condition: true or false, or 1 or 0, but it gives ' || " ~ m.text("met")) }} = 1 END
  {# This keeps the optimiser from looking at the values of rows that the filter leaves out. #}
  OFFSET 0
) AS met
WHERE {{ present("y") }} AND x IS NOT NULL
{% endmacro %}

{# The rows that each domain has: its categories, its quantiles, or just one. #}
{% macro items(cases, labels, call, kind) %}
{% if kind == "proportion" %}
SELECT {{ m.integer("ROW_NUMBER() OVER (ORDER BY " ~ in_order("y") ~ ")") }} AS item, y, {{ shown(labels, "c.y", call.name) }} AS label
FROM (SELECT DISTINCT y FROM {{ cases }}) AS c RIGHT JOIN (SELECT 1) AS one ON TRUE
{% elif kind == "quantile" %}
SELECT {{ m.integer("ROW_NUMBER() OVER (ORDER BY p) - 1") }} AS item, p, {{ m.text("p") }} AS label
FROM (SELECT DISTINCT UNNEST({{ call.p }}) AS p) AS wanted
{% else %}
SELECT 0 AS item, {{ m.text("NULL") }} AS label
{% endif %}
{% endmacro %}

{% macro by_item(cases, items) %}
SELECT c.link, c.domain, i.item, {{ 1.0 }} AS y, {{ 1.0 }} AS x FROM {{ cases }} AS c JOIN {{ items }} AS i ON i.y = c.y
{% endmacro %}
