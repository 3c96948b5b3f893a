{# Population totals, from a table as it was given to one row for each cell. Categories are text: c0, c1, … #}

{% macro names(size, prefix="") %}{% for i in range(size) %}{{ prefix }}c{{ i }}, {% endfor %}{% endmacro %}

{# A category that is `none` comes from the headings of a wide table. #}
{% macro raw(inputs, categories, totals) %}
{% for heading, total in totals %}
SELECT {% for category in categories %}{{ category.text if category else heading }} AS c{{ loop.index0 }}, {% endfor %}{{ total.number }} AS total
FROM {{ inputs }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro uncaptioned(raw, labels) %}
SELECT * FROM {{ raw }}
WHERE total IS NOT NULL OR NOT (FALSE{% for texts in labels %}{% if texts %} OR COALESCE(c{{ loop.index0 }}, '') IN ({{ texts | join(", ") }}){% endif %}{% endfor %})
{% endmacro %}

{# For each variable, `sums` maps the label of a sum to the categories that it adds up, or to none for all. #}
{% macro marked(raw, sums) %}
SELECT r.*, FALSE{% for labels in sums %}{% if labels %} OR COALESCE(c{{ loop.index0 }}, '') IN ({{ labels | join(", ") }}){% endif %}{% endfor %} AS is_sum
FROM {{ raw }} AS r
{% endmacro %}

{% macro unusable(marked, size, is_counts) %}
SELECT * FROM {{ marked }}
WHERE {{ m.not_finite("total") }}{{ " OR total < 0" if is_counts }}
{%- for i in range(size) %} OR (c{{ i }} IS NULL AND NOT is_sum){% endfor %}
{% endmacro %}

{# A row such as "Total", or "North, Total", must be the sum of the rows that it covers, up to their rounding. #}
{% macro wrong_sums(marked, sums, rounding) %}
{% set size = sums | length %}
SELECT {{ names(size, "s.") }}s.total, COALESCE(SUM(p.total), 0) AS parts
FROM (SELECT DISTINCT * FROM {{ marked }} WHERE is_sum) AS s
LEFT JOIN {{ marked }} AS p ON NOT p.is_sum
{% for labels in sums %}
  {% set c = "c" ~ loop.index0 %}
  AND (s.{{ c }} IS NULL OR s.{{ c }} = p.{{ c }}
  {%- for label, parts in labels.items() %} OR (s.{{ c }} = {{ label }}{% if parts %} AND p.{{ c }} IN ({{ parts | join(", ") }}){% endif %}){% endfor %})
{% endfor %}
GROUP BY {{ names(size, "s.") }}s.total
HAVING ABS(COALESCE(SUM(p.total), 0) - s.total)
  > 1e-9 * ABS(s.total) + LEAST({{ rounding.unit / 2 }} * (COUNT(p.total) + 1), {{ rounding.most }} * ABS(s.total))
{% endmacro %}

{% macro tidy(marked, aliases) %}
SELECT {{ names(aliases | length) }}SUM(total) AS total, COUNT(*) AS n
FROM (
  SELECT {% for pairs in aliases %}{{ m.mapped("c" ~ loop.index0, pairs) }} AS c{{ loop.index0 }}, {% endfor %}total
  FROM {{ marked }}
  WHERE NOT is_sum
) AS respelt
{% if aliases %}GROUP BY {{ names(aliases | length)[:-2] }}{% endif %}
{% endmacro %}

{% macro covered(rows, table, column) %}
SELECT s.*, t.total IS NULL AS {{ column }}
FROM {{ rows }} AS s
LEFT JOIN {{ table.tidy }} AS t
  ON {% for variable in table.variables %}t.c{{ loop.index0 }} = {{ variable.text }}{{ " AND " if not loop.last }}{% endfor %}
{% endmacro %}
