{# The tables of counts as one list of targets. Categories are text: c0, c1, … The domain's come first. #}
{% from "steps/calibration/totals.sql" import names %}

{% macro sorted_by(width) %}{% for i in range(width) %}, {{ m.ordered("c" ~ i, "text") }}{% endfor %}{% endmacro %}

{% macro each_margin(margins) %}{{ m.pick("series.i", margins) }}{% endmacro %}

{% macro of_reference(rows, variables) %}
SELECT {% for variable in variables %}{{ variable.text }} AS c{{ loop.index0 }}, {% endfor %}total
FROM (
  SELECT {{ variables | map(attribute="sql") | join(", ") }}, SUM(w0) AS total
  FROM {{ rows }} WHERE w0 <> 0 GROUP BY {{ variables | map(attribute="sql") | join(", ") }}
) AS sums
{% endmacro %}

{#
  Each table is scaled to the size of its domain: the one given, or else that of the largest table.
  With `keeps_missing`, each also has a target for the units that skipped it. Its total follows from the weights.
#}
{% macro targets(tables, width, domain_size, population_size, sizes, keeps_missing) %}
{% set domain = names(domain_size) %}
{% set by_domain %}{% for i in range(domain_size) %}{{ m.ordered("c" ~ i, "text") }}, {% endfor %}{% endset %}
WITH stacked AS (
{% for table in tables %}
  SELECT {{ loop.index0 }} AS margin, {% for i in range(width) %}{{ "c" ~ i if i < table.variables | length else m.text("''") }} AS c{{ i }}, {% endfor %}total AS given, FALSE AS is_missing
  FROM {{ table.tidy }}
  {% if keeps_missing and table.variables | length > domain_size %}
  UNION ALL
  SELECT DISTINCT {{ loop.index0 }}, {{ domain }}{% for i in range(domain_size, width) %}{{ m.text("NULL") }}, {% endfor %}{{ 0.0 }}, TRUE FROM {{ table.tidy }}
  {% endif %}
  {{ "UNION ALL" if not loop.last }}
{% endfor %}
),
summed AS (
  SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY {{ domain }}margin) AS domain_sum
  FROM stacked AS s
),
sized AS (
{% if sizes %}
  SELECT s.*, p.total AS domain_size
  FROM summed AS s
  LEFT JOIN {{ sizes.tidy }} AS p ON TRUE{% for i in range(domain_size) %} AND p.c{{ i }} = s.c{{ i }}{% endfor %}

{% else %}
  SELECT s.*, {% if population_size %}domain_sum * {{ population_size }} / NULLIF(table_sum, 0){% else %}domain_sum{% endif %} AS domain_size
  FROM summed AS s
{% endif %}
)
SELECT
  {{ m.integer("ROW_NUMBER() OVER (ORDER BY margin" ~ sorted_by(width) ~ ") - 1") }} AS target,
  {{ m.integer("DENSE_RANK() OVER (ORDER BY " ~ by_domain[:-2] ~ ") - 1") if domain_size else 0 }} AS domain,
  margin, {{ names(width) }}is_missing, given, table_sum, domain_sum, domain_size,
  COALESCE(given * (MAX(domain_size) OVER ({{ "PARTITION BY " ~ domain[:-2] if domain_size }}) / NULLIF(domain_sum, 0)), 0) AS total
FROM sized
{% endmacro %}

{# Without one `population_size`, each domain has its own size and its own shares. #}
{% macro not_shares(targets, population_size, tables) %}
{% set found = "table_sum" if population_size else "domain_sum" %}
SELECT margin, MIN(target) AS target, {{ found }} AS found FROM {{ targets }}
WHERE margin < {{ tables }}
{%- for size in [1.0, 100.0, population_size or "domain_size"] %} AND ABS({{ found }} - {{ size }}) > 0.025 * {{ size }}{% endfor %}

GROUP BY margin, {{ found }}
{% endmacro %}

{# The tables that hold shares. A domain's counts become shares of its own size. #}
{% macro shares(targets, tables, by_domain) %}
SELECT margin, domain, domain_size,
  {{ "CASE WHEN ABS(domain_sum - domain_size) < 0.025 * domain_size THEN domain_sum / domain_size ELSE domain_sum END AS " if by_domain }}table_sum
FROM {{ targets }}
WHERE margin < {{ tables }}
{% endmacro %}

{# A row that is inactive here can still have a weight in a replicate, so `of_any` has its target too. #}
{% macro classify(rows, active, targets, margin, variables, column, of_any, skippable=()) %}
{% set skipped %}({% for variable in skippable %}{{ variable.sql }} IS NULL{{ " OR " if not loop.last }}{% endfor %}){% endset %}
SELECT s.*, CASE WHEN {{ active }} THEN t.target END AS {{ column }}, t.target AS {{ of_any }}
FROM {{ rows }} AS s
{% if variables %}
LEFT JOIN (SELECT * FROM {{ targets }} WHERE margin = {{ margin }}) AS t
  ON {% if skippable %}t.is_missing = {{ skipped }} AND {% endif %}
  {%- for variable in variables %}
    {%- if variable in skippable %}COALESCE(t.c{{ loop.index0 }}, '') = CASE WHEN {{ skipped }} THEN '' ELSE {{ variable.text }} END
    {%- else %}t.c{{ loop.index0 }} = {{ variable.text }}{% endif %}{{ " AND " if not loop.last }}
  {%- endfor %}
{% else %}
CROSS JOIN (SELECT MIN(target) AS target FROM {{ targets }} WHERE margin = {{ margin }}) AS t
{% endif %}
{% endmacro %}

{% macro unfilled(targets, rows, margins) %}
SELECT t.*
FROM {{ targets }} AS t
LEFT JOIN (SELECT DISTINCT {{ each_margin(margins) }} AS target FROM {{ rows }} CROSS JOIN {{ m.series(margins | length) }}) AS found ON found.target = t.target
WHERE t.total > 0 AND found.target IS NULL
{% endmacro %}

{% macro by_target(sums) %}
{% for column, relation in sums.items() %}
SELECT rep, {{ column }} AS target, w FROM {{ relation }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{#
  The targets of each replicate, where they follow from weights: the reference's, in the tables from `first` on, and
  the sample's, in the share that skipped a table.
#}
{% macro goals(targets, width, cells, incoming, reference, first, is_sized) %}
WITH given AS (
  SELECT r.rep, t.target, t.domain, t.margin, {{ names(width, "t.") }}t.is_missing, t.domain_size,
    {% if reference %}CASE WHEN t.margin >= {{ first }} THEN COALESCE(v.w, 0) ELSE t.given END{% else %}t.given{% endif %} AS given,
    {{ "COALESCE(i.w, 0)" if incoming else 0.0 }} AS incoming
  FROM (SELECT DISTINCT rep FROM {{ cells }}) AS r
  CROSS JOIN {{ targets }} AS t
  {% if reference %}LEFT JOIN ({{ by_target(reference) }}) AS v ON v.rep = r.rep AND v.target = t.target{% endif %}

  {% if incoming %}LEFT JOIN ({{ by_target(incoming) }}) AS i ON i.rep = r.rep AND i.target = t.target{% endif %}

),
summed AS (
  SELECT g.*, SUM(given) OVER same AS all_given, SUM(incoming) OVER same AS all_incoming,
    COALESCE(SUM(CASE WHEN is_missing THEN incoming END) OVER same / NULLIF(SUM(incoming) OVER same, 0), 0) AS skipped
  FROM given AS g
  WINDOW same AS (PARTITION BY rep, domain, margin)
)
SELECT s.*, full_size * CASE WHEN is_missing THEN skipped ELSE COALESCE(given / NULLIF(all_given, 0), 0) * (1 - skipped) END AS total
FROM (SELECT s.*, MAX({{ "domain_size" if is_sized else "all_given" }}) OVER (PARTITION BY rep, domain) AS full_size FROM summed AS s) AS s
{% endmacro %}

{# Each replicate's sum of `w` in each target. #}
{% macro achieved(cells, margins, w) %}
SELECT rep, target, SUM(w) AS achieved
FROM (SELECT rep, {{ each_margin(margins) }} AS target, {{ w }} AS w FROM {{ cells }} CROSS JOIN {{ m.series(margins | length) }}) AS by_margin
GROUP BY rep, target
{% endmacro %}

{% macro effects(rows, before, after, final, margins) %}
SELECT target, COUNT(*) AS n, {{ m.count_if("w_out <> 0") }} AS n_kept,
  SUM(w_in) AS weight_in, SUM(w_out) AS weight_out, SUM(w_final) AS weight_final
FROM (
  SELECT {{ each_margin(margins) }} AS target, {{ before }} AS w_in, {{ after }} AS w_out, {{ final }} AS w_final
  FROM {{ rows }} CROSS JOIN {{ m.series(margins | length) }}
  WHERE {{ before }} <> 0
) AS by_margin
WHERE target IS NOT NULL
GROUP BY target
{% endmacro %}
