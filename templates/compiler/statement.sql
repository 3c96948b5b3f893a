{# What compiled SQL adds to the steps' own queries. #}

{% macro columns_of(source, columns) %}
SELECT {{ columns | join(", ") or "1 AS one" }} FROM {{ source }}
{% endmacro %}

{# One row, or else an error for the first problem. Reading the `earlier` checks puts those first. #}
{% macro checks(problems, earlier) %}
SELECT CASE WHEN problem IS NULL THEN 0 ELSE {{ m.integer(dialect.fail.format("problem")) }} END AS failures
FROM (
{% if dialect.materialized %}
  SELECT COALESCE({% for problem in problems %}({{ problem }}), {% endfor %}NULL) AS problem
  {% if earlier %}FROM {{ earlier }} WHERE failures = 0{% endif %}
{% else %}
  {# Spark has 16 threads for scalar subqueries, and hangs if they all wait for others nested in them. #}
  SELECT MIN_BY(problem, place) AS problem
  FROM (
  {% for problem in problems %}
    SELECT {{ loop.index }} AS place, problem FROM ({{ problem }}) AS one_check (problem){{ " UNION ALL" if not loop.last }}
  {% endfor %}
  ) AS every_check
  WHERE problem IS NOT NULL
{% endif %}
) AS found
{% endmacro %}

{% macro counted(offenders, message) %}
SELECT 'wfsql: ' || {{ m.text("COUNT(*)") }} || {{ message }} FROM ({{ offenders }}) AS offenders HAVING COUNT(*) > 0
{% endmacro %}

{% macro other_rows(found, fingerprint, message) %}
SELECT MIN({{ message }}) FROM ({{ found }}) AS found WHERE fingerprint <> {{ fingerprint }}
{% endmacro %}

{# DuckDB only. #}
{% macro other_file(path, digest, message) %}
SELECT {{ message }} FROM read_blob({{ path }}) HAVING COUNT(CASE WHEN sha256(content) = {{ digest }} THEN 1 END) = 0
{% endmacro %}

{# Past this size the sum of squares overflows, which stops a run too. #}
{% macro unusable(rows, weight) %}
SELECT 1 AS one FROM {{ rows }} WHERE {{ weight }} IS NULL OR NOT ABS({{ weight }}) < {{ 1e154 }}
{% endmacro %}

{% macro sizes(rows, weight) %}
SELECT COUNT({{ weight }}) AS n, SUM(ABS({{ weight }})) AS total, SUM({{ weight }} * {{ weight }}) AS squares FROM {{ rows }}
{% endmacro %}

{% macro other_weights(rows, weight, wanted, message) %}
SELECT MIN({{ message }})
FROM ({{ sizes(rows, weight) }}) AS sizes
WHERE NOT (n = {{ wanted.n }}{% for name in ("total", "squares") %} AND ABS({{ name }} - {{ wanted[name] }}) <= {{ wanted[name] * 1e-8 }}{% endfor %})
{% endmacro %}

{% macro checked(rows, checks) %}
SELECT * FROM {{ rows }} WHERE (SELECT failures FROM {{ checks }}) = 0
{% endmacro %}

{# The second branch never gives a row. It makes the checks run even if the first has no row to filter. #}
{% macro result(rows, ids, weight, checks) %}
SELECT {% for column, name in ids %}{{ column }} AS {{ name }}, {% endfor %}{{ weight }} AS weight
FROM {{ rows }}
WHERE (SELECT failures FROM {{ checks }}) = 0
UNION ALL
SELECT {{ "NULL, " * ids | length }}NULL FROM {{ checks }} WHERE failures <> 0
ORDER BY {{ range(1, ids | length + 1) | join(", ") }}
{% endmacro %}
