{% macro nodes(of_row, columns) %}
{% for column in columns %}
SELECT row_no, {{ m.bigint(column) }} AS node FROM {{ of_row }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro design_facts(nodes, units) %}
SELECT MIN(fraction) AS least, MAX(fraction) AS most, {{ m.count_if("size = 1") }} AS lonely
FROM {{ units }}
WHERE unit IN (SELECT node FROM {{ nodes }})
{% endmacro %}

{# The units of stage k are numbered from k times `level`. Here each stage's start again from 1. #}
{% macro clusters(nodes, units, stages, level) %}
SELECT n.row_no
{% for stage in range(stages) %}
{% for column in ("stratum", "unit", "fraction") %}
  , MAX(CASE WHEN u.stage = {{ stage }} THEN u.{{ column }} END) AS {{ column }}{{ stage }}
{% endfor %}
{% endfor %}
FROM {{ nodes }} AS n
JOIN (
  SELECT unit AS node, stage, {{ m.double("fraction") }} AS fraction,
    DENSE_RANK() OVER (PARTITION BY stage ORDER BY stratum) AS stratum, DENSE_RANK() OVER (PARTITION BY stage ORDER BY unit) AS unit
  FROM (SELECT s.*, FLOOR(unit / {{ m.double(level) }}) AS stage FROM {{ units }} AS s) AS staged
) AS u ON u.node = n.node
GROUP BY n.row_no
{% endmacro %}

{% macro of_psus(blocks, rows) %}
SELECT * FROM {{ blocks }} WHERE psu IN (SELECT psu FROM {{ rows }})
{% endmacro %}

{% macro dates(source, value) %}
SELECT {{ m.count_if("CAST(" ~ value ~ " AS DATE) NOT BETWEEN DATE '0001-01-01' AND DATE '9999-12-31'") }} AS outside
FROM {{ source }}
{% endmacro %}

{% macro decimals(source, value) %}
SELECT {{ m.count_if("NOT is_finite") }} AS not_finite, {{ m.count_if("is_finite AND x <> FLOOR(x)") }} AS fractions,
  MAX(CASE WHEN is_finite THEN ABS({{ m.double("x") }}) END) AS largest
FROM (SELECT {{ value }} AS x, NOT {{ m.not_finite(m.double(value)) }} AS is_finite FROM {{ source }} WHERE {{ value }} IS NOT NULL) AS s
{% endmacro %}
