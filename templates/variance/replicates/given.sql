{# Factors that the user gives, checked and laid out as in factors.sql. #}

{% macro matched(inputs, replicate, factor, keys, aliases, cells) %}
SELECT CASE WHEN {{ replicate.sql }} IS NOT NULL THEN DENSE_RANK() OVER (ORDER BY {{ m.ordered(replicate.sql, replicate.kind) }}) END AS rep,
  p.cell AS psu, {{ factor.number }} AS f,
  CONCAT_WS('/', {{ replicate.text }}{% for key in keys %}, {{ key.text }}{% endfor %}) AS place
FROM {{ inputs }} AS g
LEFT JOIN {{ cells.dictionary }} AS p ON
{% for key in keys %}
  {{ m.text("p.v" ~ loop.index0, cells.values[loop.index0].kind) }} = {{ m.mapped(key.text, aliases[loop.index0]) }}{{ " AND" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro unusable(given) %}
SELECT place FROM {{ given }} WHERE rep IS NULL OR {{ m.not_finite("f") }} OR f < 0
{% endmacro %}

{% macro unmatched(given) %}
SELECT place FROM {{ given }} WHERE psu IS NULL
{% endmacro %}

{% macro repeated(given) %}
SELECT MIN(place) AS place FROM {{ given }} WHERE psu IS NOT NULL GROUP BY rep, psu HAVING COUNT(*) > 1
{% endmacro %}

{% macro count(given) %}
SELECT MAX(rep) AS n FROM {{ given }}
{% endmacro %}

{% macro from_rows(given, psus, width) %}
WITH placed AS (SELECT {{ m.integer("FLOOR((rep - 1) / " ~ dialect.real(width) ~ ")") }} AS block, g.* FROM {{ given }} AS g)
SELECT b.block, p.cell AS psu{% for k in range(width) %}, {{ m.sum_if("g.rep = b.block * " ~ width ~ " + " ~ (k + 1), "g.f") }} AS f{{ k }}{% endfor %}

FROM (SELECT DISTINCT block FROM placed) AS b
CROSS JOIN {{ psus }} AS p
LEFT JOIN placed AS g ON g.block = b.block AND g.psu = p.cell
GROUP BY b.block, p.cell
{% endmacro %}

{% macro first_fault(rows, active, base, weights, multipliers, names, column, signed) %}
SELECT s.*, CASE
{% for weight in weights %}
  WHEN CASE WHEN {{ base.number }} = 0 THEN {% if multipliers %}FALSE{% else %}{{ weight.number }} <> 0{% endif %} ELSE {{ m.not_finite(weight.number) }}{% if not signed %} OR {{ weight.number }} < 0{% endif %} END THEN {{ names[loop.index0] }}
{% endfor %}
END AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}

{% macro factor(weight, base, multipliers) %}
{% if multipliers %}CASE WHEN {{ base.number }} <> 0 THEN {{ weight.number }} END{% else %}{{ weight.number }} / NULLIF({{ base.number }}, 0){% endif %}
{% endmacro %}

{% macro sums(rows, base, weights, multipliers) %}
SELECT i, base, CASE i{% for weight in weights %} WHEN {{ loop.index0 }} THEN t{{ loop.index0 }}{% endfor %} END AS total
FROM (
  SELECT SUM({{ base.number }}) AS base
  {%- for weight in weights %}, SUM({{ weight.number }}{% if multipliers %} * {{ base.number }}{% endif %}) AS t{{ loop.index0 }}{% endfor %}

  FROM {{ rows }} WHERE {{ base.number }} <> 0
) AS summed
CROSS JOIN {{ m.series(weights | length) }}
{% endmacro %}

{% macro unequal(rows, base, weights, multipliers, cluster) %}
SELECT s.*, {{ cluster[0].sql }} IS NOT NULL AND (
{% for weight in weights %}
  MAX({{ factor(weight, base, multipliers) }}) OVER members - MIN({{ factor(weight, base, multipliers) }}) OVER members > 1e-9{{ " OR" if not loop.last }}
{% endfor %}
) AS unequal
FROM {{ rows }} AS s
WINDOW members AS (PARTITION BY {{ cluster | map(attribute="sql") | join(", ") }})
{% endmacro %}

{% macro from_columns(rows, base, weights, multipliers, width) %}
{% for block in weights | batch(width) %}
SELECT {{ loop.index0 }} AS block, row_no AS psu
{%- for k in range(width) %}, {% if k < block | length %}COALESCE({{ factor(block[k], base, multipliers) }}, 0){% else %}{{ 0.0 }}{% endif %} AS f{{ k }}{% endfor %}

FROM {{ rows }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}
