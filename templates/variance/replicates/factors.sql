{# The factor table has a row for each PSU and each block of replicates, with a column for each replicate of the block. #}
{% from "core/blocks.sql" import pick %}

{% macro within(column, numbers) %}{{ column }} BETWEEN {{ numbers.start }} AND {{ numbers.stop - 1 }}{% endmacro %}

{# Only for a part of a block: the filter turns a cross join into a slower one. #}
{% macro only(replicates, wanted, width) %}
{% if replicates | length < width * wanted | length %}WHERE {{ within("rep", replicates) }}{% endif %}
{% endmacro %}

{% macro of_draws(draws, width) %}
SELECT block, psu{% for k in range(width) %}, undrawn + per_draw * n{{ k }} AS f{{ k }}{% endfor %}

FROM {{ draws }}
{% endmacro %}

{% macro listed(blocks, wanted, replicates, width) %}
SELECT * FROM (
  SELECT block * {{ width }} + i + 1 AS rep, psu, {{ pick("i", "f", width) }} AS f
  FROM {{ blocks }} CROSS JOIN {{ m.series(width) }}
  WHERE {{ within("block", wanted) }}
) AS listed
{{ only(replicates, wanted, width) }}
{% endmacro %}

{% macro summed(pairs, names, blocks, wanted, width) %}
SELECT b.block, p.cell
{%- for name in names %}{% for k in range(width) %}, SUM(p.{{ name }} * b.f{{ k }}) AS {{ name }}_{{ k }}{% endfor %}{% endfor %}

FROM {{ pairs }} AS p
JOIN {{ blocks }} AS b ON b.psu = p.psu
WHERE {{ within("b.block", wanted) }}
GROUP BY b.block, p.cell
{% endmacro %}

{% macro spread(pairs, names, blocks, wanted, replicates, width) %}
SELECT * FROM (
  SELECT block * {{ width }} + i + 1 AS rep, cell{% for name in names %}, {{ pick("i", name ~ "_", width) }} AS {{ name }}{% endfor %}

  FROM ({{ summed(pairs, names, blocks, wanted, width) }}) AS summed
  CROSS JOIN {{ m.series(width) }}
) AS spread
{{ only(replicates, wanted, width) }}
{% endmacro %}
