{# The forms that each column's distinct cells take. Files are always read by DuckDB, so this is in its dialect. #}

{% macro findings(cells, value, number, forms, any_form, outline_code, delimiter) %}
WITH trimmed AS (SELECT position, cell, {{ value }} AS value FROM ({{ cells }})),
undressed AS (SELECT *, replace({{ number }}, '−', '-') AS bare FROM trimmed),
formed AS (
  SELECT *, CASE{% for name, pattern in forms %} WHEN regexp_full_match(bare, {{ pattern }}) THEN {{ name }}
    {#- After the commonest numbers, one test spares text all the others. #}
    {%- if loop.index == 4 %} WHEN NOT regexp_full_match(bare, {{ any_form }}) THEN 'text'{% endif %}{% endfor %} ELSE 'text' END AS form
  FROM undressed
)
SELECT position, form, suffix(value, '%'), min(value), count(*), bool_or(cell <> value), bool_or(prefix(value, '−')),
  max(CASE WHEN form = 'long_integer' THEN CAST(left(ltrim(bare, '+-'), 20) AS HUGEINT) END),
  list(value) FILTER (length(value) < 7 AND regexp_full_match(value, {{ outline_code }})),
  max(value), max(CASE WHEN contains(cell, chr(10)) THEN length(cell) - length(replace(cell, {{ delimiter }}, '')) END)
FROM formed
GROUP BY 1, 2, 3
{% endmacro %}
