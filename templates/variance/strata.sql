{# PSUs are numbered stratum by stratum. `own` is the stratum as sampled, and `stratum` the one after any collapsing. #}

{# Of a relation whose groups have `low` and `high`, the range of their fpc, and a count of units. #}
{% macro fraction(size) %}CASE WHEN low > 1 THEN {{ size }} / low ELSE low END{% endmacro %}
{% macro is_wrong(size) %}CASE WHEN low <> high OR low < 0 OR (low > 1 AND low < {{ size }}) THEN 1 ELSE 0 END{% endmacro %}

{# Lonely strata are pooled. One alone joins the first of the smallest strata that vary. #}
{% macro pool() %}
CASE WHEN is_lonely = 1 THEN 1000000000
  WHEN SUM(is_lonely) OVER () = 1 AND own = MIN(CASE WHEN own_size = smallest AND own_fraction < 1 THEN own END) OVER () THEN 1000000000
  ELSE own END
{%- endmacro %}

{% macro psus(rows, stratum, psu, fpc, collapse) %}
SELECT unit, own, own_size, low, high, is_wrong, is_lonely, stratum, COUNT(*) OVER (PARTITION BY stratum) AS size,
  CASE WHEN stratum = own THEN own_fraction WHEN MIN(own_fraction) OVER (PARTITION BY stratum) = 0 THEN 0
    ELSE 1 / AVG(1 / NULLIF(own_fraction, 0)) OVER (PARTITION BY stratum) END AS fraction
FROM (
  SELECT j.*, {{ pool() if collapse else "own" }} AS stratum
  FROM (
    SELECT f.*, CASE WHEN own_size = 1 AND own_fraction < 1 THEN 1 ELSE 0 END AS is_lonely
      {%- if collapse %}, MIN(CASE WHEN own_size > 1 AND own_fraction < 1 THEN own_size END) OVER () AS smallest{% endif %}

    FROM (
      SELECT p.*, {{ fraction("own_size") }} AS own_fraction, {{ is_wrong("own_size") }} AS is_wrong
      FROM (
        SELECT {{ psu }} AS unit, {{ stratum }} AS own, COUNT(*) OVER (PARTITION BY {{ stratum }}) AS own_size,
        {% if fpc %}
          MIN(MIN({{ fpc }})) OVER (PARTITION BY {{ stratum }}) AS low, MAX(MAX({{ fpc }})) OVER (PARTITION BY {{ stratum }}) AS high
        {% else %}
          {{ 0.0 }} AS low, {{ 0.0 }} AS high
        {% endif %}
        FROM {{ rows }}
        GROUP BY {{ stratum }}, {{ psu }}
      ) AS p
    ) AS f
  ) AS j
) AS pooled
{% endmacro %}

{% macro listed(psus) %}
SELECT own, own_size, low, high, is_wrong, is_lonely, stratum, MIN(fraction) AS fraction, MIN(unit) AS first_psu
FROM {{ psus }}
GROUP BY own, own_size, low, high, is_wrong, is_lonely, stratum
{% endmacro %}

{% macro with_psus(rows, psu_of_row) %}
SELECT s.*, p.psu
FROM {{ rows }} AS s
JOIN {{ psu_of_row }} AS p ON p.row_no = s.row_no
{% endmacro %}
