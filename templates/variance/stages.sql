{# The units of each stage of sampling. `above` is the product of the sampling fractions of the stages above. #}
{% from "variance/strata.sql" import fraction, is_wrong %}

{% macro first(psus) %}
SELECT {{ m.bigint("unit") }} AS unit, {{ m.bigint("stratum") }} AS stratum, size, fraction, {{ 1.0 }} AS above, {{ m.bigint("unit") }} AS psu, 0 AS is_wrong
FROM {{ psus }}
{% endmacro %}

{% macro numbered(rows, active, first, parent, strata, values, stratum, unit) %}
{% set within = parent ~ m.also(strata | map(attribute="sql")) %}
SELECT s.*, {{ first }} + DENSE_RANK() OVER (ORDER BY {{ within }}) AS {{ stratum }},
  {{ first }} + DENSE_RANK() OVER (ORDER BY {{ within }}{{ m.also(values | map(attribute="sql")) }}) AS {{ unit }}
FROM {{ rows }} AS s
{% endmacro %}

{% macro later(rows, parents, parent, stratum, unit, fpc) %}
SELECT u.unit, u.stratum, u.size, {{ fraction("u.size") }} AS fraction, p.above * p.fraction AS above, p.psu, {{ is_wrong("u.size") }} AS is_wrong
FROM (
  SELECT {{ unit }} AS unit, {{ stratum }} AS stratum, {{ parent }} AS parent, COUNT(*) OVER (PARTITION BY {{ stratum }}) AS size,
    MIN(MIN({{ fpc or 0.0 }})) OVER (PARTITION BY {{ stratum }}) AS low, MAX(MAX({{ fpc or 0.0 }})) OVER (PARTITION BY {{ stratum }}) AS high
  FROM {{ rows }}
  GROUP BY {{ parent }}, {{ stratum }}, {{ unit }}
) AS u
JOIN {{ parents }} AS p ON p.unit = u.parent
{% endmacro %}

{% macro judged(rows, units, unit) %}
SELECT s.*, u.is_wrong FROM {{ rows }} AS s JOIN {{ units }} AS u ON u.unit = s.{{ unit }}
{% endmacro %}

{# A stratum of n units has n - 1 degrees of freedom, so each of them brings 1 - 1/n to its PSU. #}
{% macro units(levels) %}
SELECT unit, stratum, size, fraction, scale,
  {% if levels | length > 1 %}SUM(CASE WHEN unit <> psu AND scale > 0 THEN 1 - {{ 1.0 }} / size ELSE 0 END) OVER (PARTITION BY psu){% else %}{{ 0.0 }}{% endif %} AS later
FROM (
{% for level in levels %}
  SELECT unit, stratum, size, fraction, psu, CASE WHEN size > 1 THEN above * (1 - fraction) * size / (size - 1) ELSE 0 END AS scale
  FROM {{ level }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
) AS levels
{% endmacro %}

{% macro counted(units, level) %}
SELECT {{ m.bigint("ROUND(SUM(later))") }} AS later FROM {{ units }} WHERE unit < {{ level }}
{% endmacro %}
