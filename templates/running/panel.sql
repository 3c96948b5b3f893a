{# A later wave's file, n, beside the earlier wave's sample, e. `pairs` has each id's name and kind in both. #}

{% macro same_unit(pairs) %}
{% for new, new_kind, old, old_kind in pairs %}
{% if new_kind == old_kind != "text" %}n.{{ new }} = e.{{ old }}{% else %}{{ m.text(m.text("n." ~ new, new_kind)) }} = {{ m.text(m.text("e." ~ old, old_kind)) }}{% endif %}{{ " AND " if not loop.last }}
{%- endfor %}
{% endmacro %}

{% macro matched(rows, earlier, later, pairs) %}
SELECT s.*, e.wfsql_row AS earlier_row
FROM {{ rows }} AS s
JOIN {{ later }} AS n ON n.wfsql_row = s.row_no
LEFT JOIN {{ earlier }} AS e ON {{ same_unit(pairs) }}
{% endmacro %}

{% macro lasting(earlier, later, pairs, columns) %}
SELECT {% for new, old, kind in columns %}
{% set now, then = m.text("n." ~ new), m.text("e." ~ old) %}
  {{ m.count_if("NOT COALESCE(" ~ now ~ " = " ~ then ~ ", " ~ now ~ " IS NULL AND " ~ then ~ " IS NULL)") }} = 0 AND COALESCE(MIN({{ now }}) <> MAX({{ now }}), FALSE) AS c{{ loop.index0 }}{{ "," if not loop.last }}
{% endfor %}
FROM {{ later }} AS n
JOIN {{ earlier }} AS e ON {{ same_unit(pairs) }}
{% endmacro %}

{% macro joined(earlier, later, pairs, columns, present, row) %}
SELECT {% for name, side, was in columns %}{{ side }}.{{ was }} AS {{ name }}, {% endfor %}n.wfsql_row IS NOT NULL AS {{ present }}, e.wfsql_row AS {{ row }}
FROM {{ earlier }} AS e
LEFT JOIN {{ later }} AS n ON {{ same_unit(pairs) }}
{% endmacro %}

{% macro with_weights(rows, earlier, columns) %}
SELECT s.*{{ m.also(columns, "e.") }}
FROM {{ rows }} AS s
JOIN {{ earlier }} AS e ON e.row_no = s.row_no
{% endmacro %}
