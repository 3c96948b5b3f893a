{#
  Between a row for each replicate, and a row for each `block` of `width` of them, side by side in `lanes`.
  A query that names its columns `<name>{{ lane }}` serves both: without blocks there is one lane, with no suffix.
#}

{% macro block_of(rep, width) %}{{ m.integer("FLOOR((" ~ rep ~ " - 1) / " ~ dialect.real(width * 1.0) ~ ")") }}{% endmacro %}

{# It drops no row, but tells the planner which side of a join is the small one. #}
{% macro at_most(rows) %}LIMIT {{ rows }}{% endmacro %}

{% macro pick(position, prefix, width) %}CASE {{ position }}{% for k in range(width) %} WHEN {{ k }} THEN {{ prefix }}{{ k }}{% endfor %} END{% endmacro %}

{# The column `value` as the columns `<name>_<k>`. A replicate that `source` lacks has 0. #}
{% macro side_by_side(source, keys, value, name, width) %}
SELECT block{{ m.also(keys) }}{% for k in range(width) %}, SUM(CASE WHEN lane = {{ k }} THEN v ELSE 0 END) AS {{ name }}_{{ k }}{% endfor %}

FROM (SELECT {{ block_of("rep", width) }} AS block, MOD(rep - 1, {{ width }}) AS lane{{ m.also(keys) }}, {{ value }} AS v FROM {{ source }}) AS listed
GROUP BY block{{ m.also(keys) }}
{% endmacro %}

{# Rows of nothing but 0 are left out. #}
{% macro listed(source, keys, width, names=["w"]) %}
SELECT * FROM (
  SELECT block * {{ width }} + series.i + 1 AS rep{{ m.also(keys, "b.") }}{% for name in names %}, {{ pick("series.i", name ~ "_", width) }} AS {{ name }}{% endfor %}

  FROM {{ source }} AS b CROSS JOIN {{ m.series(width) }}
) AS listed
WHERE {% for name in names %}{{ name }} <> 0{{ " OR " if not loop.last }}{% endfor %}
{% endmacro %}

{% macro magnitudes(source, width) %}
SELECT block{% for k in range(width) %}, SUM(ABS(w_{{ k }})) AS w_{{ k }}{% endfor %} FROM {{ source }} GROUP BY block
{% endmacro %}
