{# PSUs are numbered stratum by stratum. #}
{% macro sizes(rows, stratum, psu, fpc) %}
SELECT {{ stratum }} AS stratum, MIN({{ psu }}) AS first_psu, MAX({{ psu }}) AS last_psu,
  MIN({{ fpc or 0.0 }}) AS low, MAX({{ fpc or 0.0 }}) AS high
FROM {{ rows }}
WHERE {{ stratum }} IS NOT NULL
GROUP BY {{ stratum }}
{% endmacro %}
