{# Population totals, from a table as it was given to one row for each cell. Categories are text: c0, c1, … #}

{% macro names(size, prefix="") %}{% for i in range(size) %}{{ prefix }}c{{ i }}, {% endfor %}{% endmacro %}

{# A category that is `none` comes from the headings of a wide table. #}
{% macro raw(inputs, categories, totals) %}
{% for heading, total in totals %}
SELECT {% for category in categories %}{{ category.text if category else heading }} AS c{{ loop.index0 }}, {% endfor %}{{ total.number }} AS total
FROM {{ inputs }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro inline(counts) %}
SELECT * FROM (VALUES {% for category, count in counts %}({{ category }}, {{ count }}){{ ", " if not loop.last }}{% endfor %}) AS margin (c0, total)
{% endmacro %}

{% macro categories(rows, active, value) %}
SELECT {{ value.text }} AS category
FROM (SELECT DISTINCT {{ value.sql }} FROM {{ rows }} WHERE {{ active }} AND {{ value.sql }} IS NOT NULL) AS found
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
  SELECT
  {% for pairs in aliases %}
    {% set c = "c" ~ loop.index0 %}
    {% if pairs %}CASE {{ c }}{% for old, new in pairs %} WHEN {{ old }} THEN {{ new }}{% endfor %} ELSE {{ c }} END AS {% endif %}{{ c }},
  {% endfor %}
    total
  FROM {{ marked }}
  WHERE NOT is_sum
) AS respelt
{% if aliases %}GROUP BY {{ names(aliases | length)[:-2] }}{% endif %}
{% endmacro %}

{# All tables of counts, numbered, each scaled to the population size or else to the largest table of its domain. #}
{% macro targets(tables, width, domain_size, population_size) %}
{% set domain = names(domain_size) %}
{% set by_domain %}{% for i in range(domain_size) %}{{ m.ordered("c" ~ i, "text") }}, {% endfor %}{% endset %}
WITH stacked AS (
{% for table in tables %}
  SELECT {{ loop.index0 }} AS margin, {% for i in range(width) %}{{ "c" ~ i if i < table.variables | length else m.text("''") }} AS c{{ i }}, {% endfor %}total AS given
  FROM {{ table.tidy }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
),
summed AS (
  SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY {{ domain }}margin) AS domain_sum
  FROM stacked AS s
),
sized AS (
  SELECT s.*, {% if population_size %}domain_sum * {{ population_size }} / NULLIF(table_sum, 0){% else %}domain_sum{% endif %} AS domain_size
  FROM summed AS s
)
SELECT
  {{ m.integer("ROW_NUMBER() OVER (ORDER BY margin" ~ sorted_by(width) ~ ") - 1") }} AS target,
  {{ m.integer("DENSE_RANK() OVER (ORDER BY " ~ by_domain[:-2] ~ ") - 1") if domain_size else 0 }} AS domain,
  margin, {{ names(width) }}table_sum, domain_size,
  COALESCE(given * (MAX(domain_size) OVER ({{ "PARTITION BY " ~ domain[:-2] if domain_size }}) / NULLIF(domain_sum, 0)), 0) AS total
FROM sized
{% endmacro %}

{% macro sorted_by(width) %}{% for i in range(width) %}, {{ m.ordered("c" ~ i, "text") }}{% endfor %}{% endmacro %}

{% macro not_shares(targets, population_size) %}
SELECT DISTINCT margin, table_sum FROM {{ targets }}
WHERE {% for size in [1.0, 100.0, population_size] %}ABS(table_sum / {{ size }} - 1) > 0.025{{ " AND " if not loop.last }}{% endfor %}
{% endmacro %}

{# A row that is inactive here can still have a weight in a replicate, so `of_any` has its target too. #}
{% macro classify(rows, active, targets, margin, variables, column, of_any) %}
SELECT s.*, CASE WHEN {{ active }} THEN t.target END AS {{ column }}, t.target AS {{ of_any }}
FROM {{ rows }} AS s
{% if variables %}
LEFT JOIN (SELECT * FROM {{ targets }} WHERE margin = {{ margin }}) AS t
  ON {% for variable in variables %}t.c{{ loop.index0 }} = {{ variable.text }}{{ " AND " if not loop.last }}{% endfor %}
{% else %}
CROSS JOIN (SELECT MIN(target) AS target FROM {{ targets }} WHERE margin = {{ margin }}) AS t
{% endif %}
{% endmacro %}

{% macro unfilled(targets, rows, margin, column) %}
SELECT t.*
FROM {{ targets }} AS t
LEFT JOIN (SELECT DISTINCT {{ column }} AS target FROM {{ rows }}) AS found ON found.target = t.target
WHERE t.margin = {{ margin }} AND t.total > 0 AND found.target IS NULL
{% endmacro %}

{% macro covered(rows, table, column) %}
SELECT s.*, t.total IS NULL AS {{ column }}
FROM {{ rows }} AS s
LEFT JOIN {{ table.tidy }} AS t
  ON {% for variable in table.variables %}t.c{{ loop.index0 }} = {{ variable.text }}{{ " AND " if not loop.last }}{% endfor %}
{% endmacro %}
