{% macro clusters(psu_of_row, strata) %}
SELECT r.row_no, s.stratum, s.psu + 1 AS psu, s.fraction
FROM {{ psu_of_row }} AS r
JOIN {{ strata }} AS s ON s.psu = r.psu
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
