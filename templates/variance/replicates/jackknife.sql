{% macro listed(deletions, replicates) %}
SELECT r.rep, p.psu, CASE WHEN p.psu = r.psu THEN 0 WHEN p.stratum = r.stratum THEN r.rest ELSE 1 END AS f
FROM {{ deletions }} AS p
CROSS JOIN {{ deletions }} AS r
WHERE r.rep BETWEEN {{ replicates.start }} AND {{ replicates.stop - 1 }}
{% endmacro %}

{# The other strata, plus the rest of the stratum scaled up. A cell that only the deleted PSU fills comes out exactly 0. #}
{% macro spread(pairs, names, deletions, replicates) %}
{% set sums %}{% for name in names %}, SUM({{ name }}) AS {{ name }}{% endfor %}{% endset %}
WITH by_stratum AS {{ dialect.materialized }}(
  SELECT d.stratum, p.cell{{ sums }} FROM {{ pairs }} AS p JOIN {{ deletions }} AS d ON d.psu = p.psu GROUP BY d.stratum, p.cell
),
overall AS (SELECT cell{{ sums }} FROM by_stratum GROUP BY cell)
SELECT r.rep, o.cell
{% for name in names %}
  , o.{{ name }} - COALESCE(s.{{ name }}, 0) + r.rest * (COALESCE(s.{{ name }}, 0) - COALESCE(p.{{ name }}, 0)) AS {{ name }}
{% endfor %}
FROM (SELECT * FROM {{ deletions }} WHERE rep BETWEEN {{ replicates.start }} AND {{ replicates.stop - 1 }}) AS r
CROSS JOIN overall AS o
LEFT JOIN by_stratum AS s ON s.stratum = r.stratum AND s.cell = o.cell
LEFT JOIN {{ pairs }} AS p ON p.psu = r.psu AND p.cell = o.cell
{% endmacro %}
