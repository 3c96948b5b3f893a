{% macro clusters(psu_of_row, strata) %}
SELECT r.row_no, s.stratum, s.psu + 1 AS psu, s.fraction
FROM {{ psu_of_row }} AS r
JOIN {{ strata }} AS s ON s.psu = r.psu
{% endmacro %}

{% macro of_psus(blocks, rows) %}
SELECT * FROM {{ blocks }} WHERE psu IN (SELECT psu FROM {{ rows }})
{% endmacro %}
