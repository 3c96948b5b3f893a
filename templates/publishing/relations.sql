{# The published relations that have a row for each unit or PSU. #}

{% macro id_list(ids) %}{% for column, name in ids %}{{ column }} AS {{ name }}, {% endfor %}{% endmacro %}

{% macro weights(rows, ids, stage) %}
SELECT {{ id_list(ids) }}w{{ stage }} AS weight
FROM {{ rows }} AS s
ORDER BY s.row_no
{% endmacro %}

{% macro history(rows, ids, stages) %}
{% for stage in range(stages) %}
SELECT {{ id_list(ids) }}{{ stage }} AS stage, s.w{{ stage }} AS weight,
  {{ "s.w" ~ stage ~ " / NULLIF(s.w" ~ (stage - 1) ~ ", 0)" if stage else m.double("NULL") }} AS factor
FROM {{ rows }} AS s{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro replicate_weights(chain, ids, stage, failed) %}
SELECT s.rep AS replicate, {{ id_list(ids) }}s.w{{ stage }} AS weight
FROM {{ chain }} AS s
WHERE s.w{{ stage }} <> 0{% if failed %} AND s.rep NOT IN ({{ failed | join(", ") }}){% endif %}
{% endmacro %}

{% macro replicate_factors(factors, psus, columns) %}
SELECT r.rep AS replicate, {% for name in columns %}p.v{{ loop.index0 }} AS {{ name }}, {% endfor %}{{ m.double("r.f") }} AS factor
FROM {{ factors }} AS r
JOIN {{ psus }} AS p ON p.cell = r.psu
{% endmacro %}

{% macro as_full_sample(rows) %}
SELECT s.*, 0 AS rep, {{ 1.0 }} AS f FROM {{ rows }} AS s
{% endmacro %}
