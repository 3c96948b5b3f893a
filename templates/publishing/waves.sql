{# Each table holds all periods, told apart by `wfsql_period`. `index` has a row for each period. #}

{% macro period(key, sample, column, texts, time) %}
SELECT {{ key }} AS wfsql_period, {{ column }} AS period, COUNT(*) AS n_rows, CAST({{ time }} AS {{ dialect.timestamp }}) AS computed_at
{%- for name, text in texts.items() %}, {{ m.text(text) }} AS {{ name }}{% endfor %}

FROM {{ sample }}
GROUP BY {{ column }}
{% endmacro %}

{% macro record(record, label, column) %}
SELECT r.*, {{ m.text(label) }} AS {{ column }} FROM ({{ record }}) AS r
{% endmacro %}

{# A part is a relation and its columns, with none for each that it lacks. A first, empty branch then gives the types. #}
{% macro united(parts, typed) %}
{% if typed %}
SELECT {% for name, number in typed %}t{{ number }}.{{ name }}{{ ", " if not loop.last }}{% endfor %}

FROM {% for number in typed | map("last") | unique %}{{ parts[number][0] }} AS t{{ number }}{{ " CROSS JOIN " if not loop.last }}{% endfor %}

WHERE FALSE UNION ALL
{% endif %}
{% for rows, columns in parts %}
SELECT {% for name in columns %}{{ name }}{{ ", " if not loop.last }}{% endfor %} FROM {{ rows }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{# `column` is none if the rows have the period already. #}
{% macro joined(rows, columns, index, column, join="JOIN") %}
SELECT {% if column %}p.period AS {{ column }}, {% endif %}{% for name in columns %}r.{{ name }}{{ ", " if not loop.last }}{% endfor %}

FROM {{ rows }} AS r
{{ join }} {{ index }} AS p ON p.wfsql_period = r.wfsql_period
{% endmacro %}

{% macro of_period(rows, index, key, column) %}
SELECT p.period AS {{ column }}, r.* FROM {{ rows }} AS r CROSS JOIN {{ index }} AS p WHERE p.wfsql_period = {{ key }}
{% endmacro %}

{# A result keeps its order, and no period may have the key. #}
{% macro result_of_period(rows, index, key, column) %}
SELECT (SELECT period FROM {{ index }} WHERE wfsql_period = {{ key }}) AS {{ column }}, r.* FROM {{ rows }} AS r
{% endmacro %}

{# In halves, since engines limit how deep a statement nests. #}
{% macro together(statements) %}
{% if statements | length == 1 %}{{ statements[0] }}{% else %}
({{ together(statements[:statements | length // 2]) }}) UNION ALL ({{ together(statements[statements | length // 2:]) }})
{%- endif %}
{% endmacro %}

{#
  The statements of the periods at the places `wfsql_chosen`. `periods` is a text with an entry for each:
  `width` numbers, of which the first picks its pattern.
  These and then the `holes` are the pattern's arguments.
#}
{% macro written_at_call(patterns, periods, width, holes) %}
{% if dialect.name == "duckdb" %}
[
  format([{{ patterns | join(", ") }}][CAST(wfsql_entry[1] AS INTEGER)]{% for i in range(width) %}, wfsql_entry[{{ i + 1 }}]{% endfor %}, {{ holes | join(", ") }})
  FOR wfsql_entry IN [string_split(string_split({{ periods }}, ';')[wfsql_place], ' ') FOR wfsql_place IN wfsql_chosen]
]
{% else %}
ARRAY(
  SELECT format((ARRAY[{{ patterns | join(", ") }}])[CAST(wfsql_entry[1] AS INTEGER)], VARIADIC wfsql_entry || ARRAY[{{ holes | join(", ") }}])
  FROM unnest(wfsql_chosen) WITH ORDINALITY AS wfsql_periods (wfsql_place, wfsql_line), string_to_array(split_part({{ periods }}, ';', wfsql_place), ' ') AS wfsql_entry
  ORDER BY wfsql_line
)
{% endif %}
{% endmacro %}

{# What holds for all periods has none. #}
{% macro with_shared(together, shared, column) %}
{{ together }}
UNION ALL
SELECT NULL AS {{ column }}, r.* FROM {{ shared }} AS r
{% endmacro %}

{% macro in_order(source, keys) %}
SELECT * FROM {{ source }} ORDER BY {{ range(1, keys + 1) | join(", ") }}
{% endmacro %}
