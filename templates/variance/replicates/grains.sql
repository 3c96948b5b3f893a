{# Groups of rows that are alike, and the weights of a batch of replicates on those groups. #}
{% from "core/rows.sql" import via %}
{% from "core/blocks.sql" import at_most %}
{% from "variance/replicates/factors.sql" import summed, within %}

{% macro pairs(rows, base, keys, request) %}
SELECT g.*, {{ m.integer("DENSE_RANK() OVER (ORDER BY " ~ keys | join(", ") ~ ")") if keys else 0 }} AS cell
FROM (
  SELECT psu{{ m.also(keys) }}
  {%- for name, value in request.values %}, SUM({{ 1.0 if request.copies else base }} * {{ value }}) AS {{ name }}{% endfor %}

  FROM {{ rows }} AS s{{ via(request) }}
  WHERE {{ base }} <> 0{% for key in request.by %} AND {{ key }} IS NOT NULL{% endfor %}

  GROUP BY psu{{ m.also(keys) }}
) AS g
{% endmacro %}

{# Where few pairs share a cell, summing them first gains nothing. #}
{% macro pair_by_pair(pairs, names, factors) %}
SELECT r.rep, p.cell{% for name in names %}, p.{{ name }} * r.f AS {{ name }}{% endfor %}

FROM {{ factors }} AS r
JOIN {{ pairs }} AS p ON p.psu = r.psu
WHERE r.f <> 0
{% endmacro %}

{# The multipliers are already in the sums, and the steps so far turn a weight of 1 into the cell's adjustment. #}
{% macro cell_start(spread, grain, names, multipliers) %}
SELECT s.rep{{ m.also(names, "s.") }}{{ m.also(grain.keys, "c.") }}
{%- for multiplier in multipliers if multiplier not in grain.keys %}, 1 AS {{ multiplier }}{% endfor %}, {{ 1.0 }} AS w0
FROM {{ spread }} AS s
JOIN {{ grain.cells }} AS c ON c.cell = s.cell
WHERE {% for name in names %}s.{{ name }} <> 0{{ " OR " if not loop.last }}{% endfor %}
{% endmacro %}

{# No query here filters on a weight that it computes: the engine would compute it twice. #}
{% macro amount(w, f, request) %}{{ "CASE WHEN " ~ w ~ " <> 0 THEN " ~ f ~ " ELSE 0 END" if request.copies else w }}{% endmacro %}

{% macro cell_sums(adjusted, w, request) %}
SELECT rep{{ m.also(request.by) }}
{%- for name, _ in request.values %}, SUM({{ name }} * {{ amount(w, 1, request) }}) AS {{ name }}{% endfor %}

FROM {{ adjusted }}
GROUP BY rep{{ m.also(request.by) }}
{% endmacro %}

{# How many cells each set of keys has. #}
{% macro sizes(cells, key_sets) %}
{% for keys in key_sets %}
SELECT {{ loop.index0 }} AS position, COUNT(*) AS n FROM (SELECT DISTINCT {{ keys | join(", ") }} FROM {{ cells }}) AS found{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro with_parts(source, parts) %}
SELECT s.*{% for part in parts %}, {{ m.integer("DENSE_RANK() OVER (ORDER BY " ~ part.keys | join(", ") ~ ") - 1") if part.keys else 0 }} AS part{{ loop.index0 }}{% endfor %}

FROM {{ source }} AS s
{% endmacro %}

{% macro part_start(cells, number, keys, multipliers, replicates) %}
SELECT series.i + {{ replicates.start }} AS rep, c.*
{%- for multiplier in multipliers if multiplier not in keys %}, 1 AS {{ multiplier }}{% endfor %}, {{ 1.0 }} AS w0
FROM (SELECT DISTINCT part{{ number }} AS part_cell{{ m.also(keys) }} FROM {{ cells }}) AS c CROSS JOIN {{ m.series(replicates | length) }}
{% endmacro %}

{# `factors` has a relation for each of the grain's parts, with the replicates side by side as a_0, a_1, … #}
{% macro block_sums(grain, factors, blocks, wanted, width, request) %}
{% set names = request.values | map("first") | list %}
SELECT b.block{{ m.also(request.by, "p.") }}
{%- for name in names %}{% for k in range(width) %}
{% set factor %}{% for _ in factors %}a{{ loop.index0 }}.a_{{ k }}{{ " * " if not loop.last }}{% endfor %}{% endset %}
, SUM({{ "b." ~ name ~ "_" ~ k if grain.sums_first else "p." ~ name ~ " * b.f" ~ k }} * ({{ amount(factor, 1, request) }})) AS {{ name }}_{{ k }}
{%- endfor %}{% endfor %}

{% if grain.sums_first %}
FROM ({{ summed(grain.pairs, names, blocks, wanted, width) }}) AS b
JOIN {{ grain.cells }} AS p ON p.cell = b.cell
{% else %}
FROM {{ grain.pairs }} AS p
JOIN {{ blocks }} AS b ON b.psu = p.psu AND {{ within("b.block", wanted) }}
{% endif %}
{% for part in grain.parts %}
{% set a = "a" ~ loop.index0 %}
JOIN (SELECT * FROM {{ factors[loop.index0] }} {{ at_most(part.size * wanted | length) }}) AS {{ a }}
  ON {{ m.slot(a ~ ".block", part.size, a ~ ".part_cell") }} = {{ m.slot("b.block", part.size, "p.part" ~ loop.index0) }}
{% endfor %}
GROUP BY b.block{{ m.also(request.by, "p.") }}
{% endmacro %}

{# Units are numbered closely, in the order of their PSUs. #}
{% macro members(rows, base, keys) %}
SELECT row_no, {{ m.integer("DENSE_RANK() OVER (ORDER BY psu, w0" ~ m.also(keys) ~ ")") }} AS unit
FROM {{ rows }}
WHERE {{ base }} <> 0
{% endmacro %}

{% macro units(rows, members, keys) %}
SELECT u.unit, u.first_row, u.n, s.psu, s.w0 AS base{{ m.also(keys, "s.") }}
FROM (SELECT unit, MIN(row_no) AS first_row, {{ m.integer("COUNT(*)") }} AS n FROM {{ members }} GROUP BY unit) AS u
JOIN {{ rows }} AS s ON s.row_no = u.first_row
{% endmacro %}

{% macro with_parents(units, members) %}
SELECT u.*, c.unit AS parent
FROM {{ units }} AS u
JOIN {{ members }} AS c ON c.row_no = u.first_row
{% endmacro %}

{% macro measures(rows, members, request) %}
SELECT u.unit{{ m.also(request.by) }}{% for name, value in request.values %}, {{ m.double("SUM(" ~ value ~ ")") }} AS {{ name }}{% endfor %}

FROM {{ rows }} AS s{{ via(request) }}
JOIN {{ members }} AS u ON u.row_no = s.row_no
WHERE TRUE{% for key in request.by %} AND {{ key }} IS NOT NULL{% endfor %}

GROUP BY u.unit{{ m.also(request.by) }}
{% endmacro %}

{% macro unit_start(units, keys, factors) %}
SELECT r.rep, r.f, u.unit, u.n, u.base * r.f AS w0{{ m.also(keys, "u.") }}
FROM {{ factors }} AS r
JOIN {{ units }} AS u ON u.psu = r.psu
WHERE r.f <> 0
{% endmacro %}

{# Go on from weights that are already stored, at an earlier stage and perhaps a coarser grain. #}
{% macro unit_resume(units, keys, stored, stage) %}
SELECT r.rep, r.f, u.unit, u.n, u.base * r.f AS w0{{ ", r.w AS w" ~ stage if stage }}{{ m.also(keys, "u.") }}
FROM {{ stored }} AS r
JOIN {{ units }} AS u ON u.parent = r.unit
{% endmacro %}

{% macro unit_weights(adjusted, w, keys) %}
SELECT rep, unit, n, f, {{ w }} AS w{{ m.also(keys) }}
FROM {{ adjusted }}
{% endmacro %}

{% macro unit_sums(weights, measures, request) %}
SELECT u.rep{{ m.also(request.by, "v.") }}
{%- for name, _ in request.values %}, SUM({{ amount("u.w", "u.f", request) }} * v.{{ name }}) AS {{ name }}{% endfor %}

FROM {{ weights }} AS u
JOIN {{ measures }} AS v ON v.unit = u.unit
GROUP BY u.rep{{ m.also(request.by, "v.") }}
{% endmacro %}

{# Every row in every replicate. #}
{% macro row_start(rows, columns, base, factors) %}
SELECT r.rep, r.f, s.w0 * r.f AS w0{{ m.also(columns, "s.") }}
FROM {{ factors }} AS r
JOIN (SELECT * FROM {{ rows }} WHERE {{ base }} <> 0) AS s ON s.psu = r.psu
WHERE r.f <> 0
{% endmacro %}
