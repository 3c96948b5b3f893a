{# Between a row for each replicate, and `width` replicates side by side. #}

{% macro block_of(rep, width) %}{{ m.integer("FLOOR((" ~ rep ~ " - 1) / " ~ dialect.real(width * 1.0) ~ ")") }}{% endmacro %}

{% macro side_by_side(value, prefix, width) %}
{% for k in range(width) %}, SUM(CASE WHEN MOD(rep - 1, {{ width }}) = {{ k }} THEN {{ value }} ELSE 0 END) AS {{ prefix }}{{ k }}{% endfor %}
{% endmacro %}

{% macro listed(source, keys, width) %}
SELECT * FROM (
  SELECT block * {{ width }} + i + 1 AS rep{{ m.also(keys) }}, CASE i{% for k in range(width) %} WHEN {{ k }} THEN w_{{ k }}{% endfor %} END AS w
  FROM {{ source }} CROSS JOIN {{ m.series(width) }}
) AS listed
WHERE w <> 0
{% endmacro %}

{% macro magnitudes(source, width) %}
SELECT block{% for k in range(width) %}, SUM(ABS(w_{{ k }})) AS w_{{ k }}{% endfor %} FROM {{ source }} GROUP BY block
{% endmacro %}
