{# What compiled SQL adds to the steps' own queries. #}
{% import "running/periods.sql" as periods %}

{% macro columns_of(source, columns) %}
SELECT {{ columns | join(", ") or "1 AS one" }} FROM {{ source }}
{% endmacro %}

{% macro periods_of(source, column, kind) %}
SELECT DISTINCT {{ column }} AS wfsql_period, {{ periods.label(column, kind) }} AS wfsql_label FROM {{ source }}
{% endmacro %}

{# `spellings` has each period that the source spells otherwise than the sample. #}
{% macro with_period(source, columns, column, kind, listed, spellings) %}
SELECT p.wfsql_period{{ m.also(columns, "s.") }}
FROM {{ source }} AS s
JOIN {{ listed }} AS p ON p.wfsql_label = {{ m.mapped(periods.label("s." ~ column, kind), spellings) }}
{% endmacro %}

{# A row for each offender. A message starts with its check's place in the order, and a row of the sample gives its first. #}
{% macro problems(rows, of_rows, others) %}
SELECT CASE{% for condition, message in of_rows %} WHEN {{ condition }} THEN {{ message }}{% endfor %} END AS problem
FROM {{ rows }} AS s
{% for offenders, message in others %}
UNION ALL SELECT {{ message }} AS problem FROM ({{ offenders }}) AS offenders
{% endfor %}
{% endmacro %}

{# One row, or else an error for the first problem. `of_all` are the checks that belong to no one period. #}
{% macro checks(problems, width, period, of_all, switch) %}
SELECT COALESCE(MAX({{ m.integer(dialect.fail.format("message")) }}), 0) AS failures
FROM (
  SELECT 'wfsql: ' || {{ m.text("COUNT(*)") }} || SUBSTRING(problem, {{ width + 1 }})
    {%- if period %} || COALESCE({{ period }} || {{ m.text("wfsql_period") }} || '.', ''){% endif %} AS message
  {% if period %}
  FROM (
    SELECT wfsql_period, problem FROM {{ problems }}
    {% for offenders, message in of_all %}
    UNION ALL SELECT NULL AS wfsql_period, {{ message }} AS problem FROM ({{ offenders }}) AS offenders
    {% endfor %}
  ) AS of_any_period
  {% else %}
  FROM {{ problems }}
  {% endif %}
  WHERE problem IS NOT NULL{{ " AND " ~ switch if switch }}
  GROUP BY problem{{ ", wfsql_period" if period }}
  ORDER BY problem{{ ", wfsql_period" if period }}
  LIMIT 1
) AS first_problem
{% endmacro %}

{% macro other_rows(found, fingerprint) %}
SELECT 1 AS one FROM ({{ found }}) AS found WHERE fingerprint <> {{ fingerprint }}
{% endmacro %}

{# DuckDB only. #}
{% macro other_file(path, digest) %}
SELECT COUNT(*) AS n FROM read_blob({{ path }}) HAVING COUNT(CASE WHEN sha256(content) = {{ digest }} THEN 1 END) = 0
{% endmacro %}

{% macro sizes(rows, weight) %}
SELECT COUNT({{ weight }}) AS n, SUM(ABS({{ weight }})) AS total, SUM({{ weight }} * {{ weight }}) AS squares FROM {{ rows }}
{% endmacro %}

{% macro other_weights(rows, weight, wanted) %}
SELECT n
FROM ({{ sizes(rows, weight) }}) AS sizes
WHERE NOT (n = {{ wanted.n }}{% for name in ("total", "squares") %} AND ABS({{ name }} - {{ wanted[name] }}) <= {{ wanted[name] * 1e-8 }}{% endfor %})
{% endmacro %}

{# The branch of NULLs never gives a row: it makes the checks run even where there is no row to filter.
   An engine that copies CTEs would run the checks twice, so it takes one way to them alone. #}
{% macro checked(result, rows, checks, period) %}
{% set columns %}{% if period %}wfsql_period AS {{ period }}, {% endif %}{{ result.columns | join(", ") }}{% endset %}
{% if dialect.materialized or result.may_be_empty %}
SELECT {{ columns }} FROM {{ rows }}{% if dialect.materialized %} WHERE (SELECT failures FROM {{ checks }}) = 0{% endif %}

UNION ALL
SELECT {{ "NULL, " if period }}{{ "NULL, " * (result.columns | length - 1) }}NULL FROM {{ checks }} WHERE failures <> 0
{% else %}
SELECT {{ columns }} FROM {{ checks }} LEFT JOIN {{ rows }} ON TRUE WHERE failures = 0
{% endif %}
{% if result.order %}ORDER BY {% if period %}{{ period }}, {% endif %}{{ result.order | join(", ") }}{% endif %}
{% endmacro %}

{% macro usual_schemas() %}
SELECT {{ m.text("name") }} AS name FROM (SELECT UNNEST(current_schemas(FALSE)) AS name UNION ALL SELECT current_schema()) AS searched WHERE name IS NOT NULL
{% endmacro %}

{% macro schemas_with(table) %}
SELECT DISTINCT {{ m.text("table_schema") }} AS name FROM information_schema.tables
WHERE LOWER(table_name) = LOWER({{ table }}) AND table_catalog = current_database()
ORDER BY 1
{% endmacro %}
