{# Raking keeps one factor for each category. A row's weight is multiplied by the factors of its categories. #}
{% from "core/blocks.sql" import at_most, block_of, pick, side_by_side %}
{% from "steps/calibration/margins.sql" import achieved %}

{% macro factor_of(alias, factors, row, column, size, join="JOIN", rep="rep") %}
{{ join }} {{ factors }} AS {{ alias }}
  ON {{ m.slot(alias ~ "." ~ rep, size, alias ~ ".target") }} = {{ m.slot(row ~ "." ~ rep, size, row ~ "." ~ column) }}
{% endmacro %}

{# Replicates start from the full sample's factors, `first`. #}
{% macro first_factor(first) %}{{ "COALESCE(NULLIF(e.factor, 0), 1)" if first else 1.0 }}{% endmacro %}

{% macro start(cells, targets, by_rep, first) %}
SELECT r.rep, t.target, t.domain, {{ first_factor(first) }} AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done
FROM (SELECT DISTINCT rep FROM {{ cells }}) AS r
{% if by_rep %}JOIN {{ targets }} AS t ON t.rep = r.rep{% else %}CROSS JOIN {{ targets }} AS t{% endif %}

{% if first %}LEFT JOIN {{ first }} AS e ON e.target = t.target{% endif %}
{% endmacro %}

{# Where margins come in groups: the weights of one group's cells, with the latest factors of all the others. #}
{% macro group_cells(previous, cells, groups, group, blocks) %}
{% set rep, lanes = ("block", blocks.lanes) if blocks else ("rep", [""]) %}
{% set others = groups | reject("sameas", group) | list %}
SELECT s.*{% for margin in group.margins %}, d.v{{ loop.index0 }} AS {{ margin }}{% endfor %}

FROM (
  SELECT c.{{ rep }}, c.{{ group.column }} AS cell
  {%- for k in lanes %}, SUM(c.w{{ k }}{% for other in others %} * g{{ loop.index0 }}.factor{{ k }}{% endfor %}) AS w{{ k }}{% endfor %}

  FROM {{ cells }} AS c
  {% for other in others %}
  {% set has_had_turn = loop.index0 < groups.index(group) %}
  JOIN (
    SELECT {{ m.slot("a0." ~ rep, other.size, "d.cell") }} AS slot
    {%- for k in lanes %}, {{ "MIN" if not blocks }}({% for margin in other.margins %}a{{ loop.index0 }}.factor{{ k }}{{ " * " if not loop.last }}{% endfor %}) AS factor{{ k }}{% endfor %}

    FROM {{ other.dictionary }} AS d
    {% for margin in other.margins %}
    {% set a = "a" ~ loop.index0 %}
    JOIN {{ "turn_" ~ margin if has_had_turn else previous }} AS {{ a }} ON {{ a }}.target = d.v{{ loop.index0 }}{{ " AND " ~ a ~ "." ~ rep ~ " = a0." ~ rep if not loop.first }}
    {% endfor %}
    {# Neither changes the rows, but keeps a planner from merging these small joins into those of the cells. #}
    {{ at_most(other.size * blocks.count) if blocks else "GROUP BY 1" }}
  ) AS g{{ loop.index0 }} ON g{{ loop.index0 }}.slot = {{ m.slot("c." ~ rep, other.size, "c." ~ other.column) }}
  {% endfor %}
  GROUP BY c.{{ rep }}, c.{{ group.column }}
) AS s
JOIN {{ group.dictionary }} AS d ON d.cell = s.cell
{% endmacro %}

{#
  One sweep. A margin is exact just after its turn, and later turns move it by no more than their own changes.
  So every target is met once the changes of all margins but the first add up to less than `tol`.
#}
{% macro sweep(previous, cells, blocks, groups, targets, by_rep, margins, size, tol, maxit) %}
{% set rep, lanes, cells, factors = ("block", blocks.lanes, blocks.sums, "factors") if blocks else ("rep", [""], cells, previous) %}
WITH
{% if blocks %}
factors AS {{ dialect.materialized }}({{ side_by_side(previous, ["target"], "factor", "factor", blocks.width) }}),
{% if by_rep %}goals AS {{ dialect.materialized }}({{ side_by_side(targets, ["target"], "total", "total", blocks.width) }}),{% endif %}
{% endif %}
{% for group in groups %}
{% if group.column %}
{{ group.column }} AS {{ dialect.materialized }}({{ group_cells(factors, cells, groups, group, blocks) }}),
{% endif %}
{% for margin in group.margins %}
{% set turn = loop.index0 %}
turn_{{ margin }} AS {{ dialect.materialized }}(
  SELECT s.{{ rep }}, s.target{% for k in lanes %}, COALESCE(t.total{{ k if by_rep }} / NULLIF(s.w{{ k }}, 0), 0) AS factor{{ k }}{% endfor %}

  FROM (
    SELECT c.{{ rep }}, c.{{ margin }} AS target
    {%- for k in lanes %}, SUM(c.w{{ k }}{% for other in group.margins %}{% if other != margin %} * a{{ loop.index0 }}.factor{{ k }}{% endif %}{% endfor %}) AS w{{ k }}{% endfor %}

    FROM {{ group.column or cells }} AS c
    {% for other in group.margins %}{% if other != margin %}
    {{ factor_of("a" ~ loop.index0, "turn_" ~ other if loop.index0 < turn else factors, "c", other, size, rep=rep) }}
    {% endif %}{% endfor %}
    GROUP BY c.{{ rep }}, c.{{ margin }}
  ) AS s
  JOIN {{ "goals" if blocks and by_rep else targets }} AS t ON t.target = s.target{{ " AND t." ~ rep ~ " = s." ~ rep if by_rep }}
),
{% endfor %}
{% endfor %}
updated AS (
  SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE({{ pick("MOD(p.rep - 1, " ~ blocks.width ~ ")", "n.factor_", blocks.width) if blocks else "n.factor" }}, 0) AS factor
  FROM {{ previous }} AS p
  JOIN {{ targets }} AS t ON t.target = p.target{{ " AND t.rep = p.rep" if by_rep }}
  LEFT JOIN ({% for margin in margins %}SELECT * FROM turn_{{ margin }}{{ " UNION ALL " if not loop.last }}{% endfor %}) AS n
    ON n.{{ rep }} = {{ block_of("p.rep", blocks.width) if blocks else "p.rep" }} AND n.target = p.target
),
judged AS (
  SELECT u.*,
    MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)
      OVER domains * {{ margins | length }} <= {{ tol }} AS settled,
    MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,
    MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges
  FROM updated AS u
  WINDOW domains AS (PARTITION BY rep, domain)
)
SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= {{ maxit }} AS done
FROM judged
{% endmacro %}

{# Where the sweeps did not settle, the targets are measured on the resulting weights. #}
{% macro missed(factors, cells, groups, targets, by_rep, margins, size, tol) %}
WITH unsettled AS (SELECT * FROM {{ factors }} WHERE NOT met),
unsettled_cells AS (
  SELECT c.*{% for group in groups if group.column %}{% for margin in group.margins %}, {{ group.column }}.v{{ loop.index0 }} AS {{ margin }}{% endfor %}{% endfor %}

  FROM {{ cells }} AS c
  {% for group in groups if group.column %}
  JOIN {{ group.dictionary }} AS {{ group.column }} ON {{ group.column }}.cell = c.{{ group.column }}
  {% endfor %}
  WHERE c.rep IN (SELECT rep FROM unsettled)
),
raked AS ({{ apply("unsettled_cells", "w", "raked", "JOIN", "unsettled", margins, size) }}),
achieved AS ({{ achieved("raked", margins, "raked") }})
SELECT u.rep, u.target, COALESCE(a.achieved, 0) AS achieved, ABS(COALESCE(a.achieved, 0) - t.total) / t.total AS gap
FROM unsettled AS u
JOIN {{ targets }} AS t ON t.target = u.target{{ " AND t.rep = u.rep" if by_rep }}
LEFT JOIN achieved AS a ON a.rep = u.rep AND a.target = u.target
WHERE t.total > 0 AND ABS(COALESCE(a.achieved, 0) - t.total) > {{ tol }} * t.total
{% endmacro %}

{% macro apply(source, w, out, join, factors, margins, size) %}
SELECT s.*, COALESCE(s.{{ w }}{% for margin in margins %} * a{{ loop.index0 }}.factor{% endfor %}, 0) AS {{ out }}
FROM {{ source }} AS s
{% for margin in margins %}
{{ factor_of("a" ~ loop.index0, factors, "s", margin, size, join) }}
{% endfor %}
{% endmacro %}
