{# Small operations on any relation. #}

{% macro select(source, columns, where, distinct, limit) %}
SELECT {{ "DISTINCT " if distinct }}{% for name, value in columns.items() %}{{ value }} AS {{ name }}{{ ", " if not loop.last }}{% endfor %}

FROM {{ source }}
{% if where is not none %}WHERE {{ where }}
{% endif %}
{% if limit is not none %}LIMIT {{ limit }}{% endif %}
{% endmacro %}

{% macro where(source, condition="TRUE", limit=none) %}
SELECT * FROM {{ source }} WHERE {{ condition }}{{ " LIMIT " ~ limit if limit }}
{% endmacro %}

{% macro count(source) %}
SELECT COUNT(*) AS n FROM {{ source }}
{% endmacro %}

{% macro union(sources) %}
{% for source in sources %}
SELECT * FROM {{ source }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{# A loop as one statement. `step` reads the unfinished rows as `previous`. #}
{% macro recursion(start, step) %}
WITH RECURSIVE passes AS (
  SELECT * FROM ({{ start }}) AS first_pass
  UNION ALL (
    WITH previous AS (SELECT * FROM passes WHERE NOT done)
    SELECT * FROM ({{ step }}) AS next_pass
  )
)
SELECT * FROM passes WHERE done
{% endmacro %}

{% macro unrolled(start, steps) %}
WITH pass_0 AS ({{ start }}){% for step in steps %}, pass_{{ loop.index }} AS ({{ step }}){% endfor %}

SELECT * FROM pass_{{ steps | length }} WHERE done
{% endmacro %}

{% macro unfinished(state) %}
SELECT COUNT(*) AS n, {{ m.count_if("NOT done") }} AS unfinished FROM {{ state }}
{% endmacro %}
