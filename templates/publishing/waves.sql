{# Each period is published as a run of its own. The public relations put the periods together. #}

{% macro period(sample, column, texts, time) %}
SELECT {{ column }} AS period, COUNT(*) AS n_rows, CAST({{ time }} AS {{ dialect.timestamp }}) AS computed_at
{%- for name, text in texts.items() %}, {{ m.text(text) }} AS {{ name }}{% endfor %}

FROM {{ sample }}
GROUP BY {{ column }}
{% endmacro %}

{# A part is a period's one-row table, and its rows. `column` is none if those already have the period. #}
{% macro together(parts, column) %}
{% for period, rows in parts %}
SELECT {% if column %}p.period AS {{ column }}, {% endif %}r.* FROM {{ rows }} AS r{% if column %} CROSS JOIN {{ period }} AS p{% endif %}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{# What holds for all periods has none. #}
{% macro with_shared(together, period, shared, column) %}
{{ together }}
UNION ALL
SELECT NULLIF(p.period, p.period) AS {{ column }}, r.* FROM {{ shared }} AS r CROSS JOIN {{ period }} AS p
{% endmacro %}

{% macro partitions(periods, column) %}
SELECT period AS {{ column }}, n_rows, computed_at, fingerprint, prefix FROM {{ periods }}
{% endmacro %}

{% macro runs(records, column) %}
{% for label, record in records %}
SELECT r.*, {{ m.text(label) }} AS {{ column }} FROM ({{ record }}) AS r{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro in_order(source, keys) %}
SELECT * FROM {{ source }} ORDER BY {{ range(1, keys + 1) | join(", ") }}
{% endmacro %}
