{# The sample beside a reference survey. #}

{% macro respelt(rows, active, categories, value, aliases, column) %}
SELECT s.*, c.own AS {{ column }}
FROM {{ rows }} AS s
LEFT JOIN {{ categories }} AS c ON c.category = {{ m.mapped(value.text, aliases) }}
{% endmacro %}

{% macro or_own(column, value) %}COALESCE({{ column }}, {{ value.text }}){% endmacro %}

{% macro unpaired(rows, reference, value, paired, column) %}
SELECT s.*, s.{{ value.sql }} IS NOT NULL AND r.paired IS NULL AS {{ column }}
FROM {{ rows }} AS s
LEFT JOIN (SELECT DISTINCT {{ paired }} AS paired FROM {{ reference }} WHERE w0 <> 0) AS r ON r.paired = s.{{ value.sql }}
{% endmacro %}

{% macro stack(rows, active, w, after, reference, columns) %}
SELECT 1 AS in_sample, row_no AS own_row, {{ w }} AS w, {{ after }} AS w_after{{ m.also(columns) }} FROM {{ rows }} WHERE {{ active }}
UNION ALL
SELECT 0, row_no, w0, w0{{ m.also(columns.values()) }} FROM {{ reference }} WHERE w0 <> 0
{% endmacro %}

{% macro shares(both, value) %}
SELECT c.*, mean_reference * (1 - mean_reference) AS variance
FROM (
  SELECT category{% for name in ("reference", "before", "after") %}, w_{{ name }} / NULLIF(SUM(w_{{ name }}) OVER (), 0) AS mean_{{ name }}{% endfor %}

  FROM (
    SELECT category, SUM(w * (1 - in_sample)) AS w_reference, SUM(w * in_sample) AS w_before, SUM(w_after * in_sample) AS w_after
    FROM (SELECT b.*, {{ value.text }} AS category FROM {{ both }} AS b) AS b
    WHERE category IS NOT NULL
    GROUP BY category
  ) AS sums
) AS c
{% endmacro %}

{% macro means(both, value) %}
SELECT '' AS category, MIN(centre) AS mean_reference,
  SUM(w * in_sample * x) / NULLIF(SUM(w * in_sample), 0) AS mean_before,
  SUM(w_after * in_sample * x) / NULLIF(SUM(w_after * in_sample), 0) AS mean_after,
  SUM(w * (1 - in_sample) * (x - centre) * (x - centre)) / SUM(w * (1 - in_sample)) AS variance
FROM (
  SELECT b.*, SUM(w * (1 - in_sample) * x) OVER () / SUM(w * (1 - in_sample)) OVER () AS centre
  FROM (SELECT in_sample, w, w_after, {{ value.number }} AS x FROM {{ both }}) AS b
) AS b
{% endmacro %}

{% macro numbered(both, weight, columns) %}
SELECT ROW_NUMBER() OVER (ORDER BY in_sample, own_row) AS row_no, 0 AS rep, {{ 1.0 }} AS f, in_sample, own_row, w AS {{ weight }}{{ m.also(columns) }}
FROM ({{ both }}) AS b
{% endmacro %}

{% macro file_of_row() %}CASE WHEN in_sample = 1 THEN 'sample' ELSE 'reference' END{% endmacro %}

{% macro handed_back(rows, active, both, in_sample, columns) %}
SELECT s.*{{ m.also(columns, "b.") }}
FROM {{ rows }} AS s
LEFT JOIN (SELECT * FROM {{ both }} WHERE in_sample = {{ in_sample }}) AS b ON b.own_row = s.row_no
{% endmacro %}

{% macro added(parts, request) %}
{% set names = request.values | map("first") | list %}
SELECT rep{{ m.also(request.by) }}{% for name in names %}, SUM({{ name }}) AS {{ name }}{% endfor %}

FROM ({% for part in parts %}SELECT rep{{ m.also(request.by) }}{{ m.also(names) }} FROM {{ part }}{{ " UNION ALL " if not loop.last }}{% endfor %}) AS parts
GROUP BY rep{{ m.also(request.by) }}
{% endmacro %}

{% macro entries_of(entries, both, in_sample) %}
SELECT b.own_row AS row_no, e.node, {{ "e.gather, e.to_weight, e.to_factor" if in_sample else "e.to_weight + e.to_factor AS to_factor" }}
FROM ({{ entries }}) AS e
JOIN {{ both }} AS b ON b.row_no = e.row_no
WHERE b.in_sample = {{ in_sample }}
{% endmacro %}

{% macro as_reference(entries) %}
SELECT row_no, node, to_weight + to_factor AS to_factor FROM ({{ entries }}) AS e
{% endmacro %}
