{#
  Covariances from the replicates. `pairs` has the keys, `unit` (the replicate), and two deviations a and b.
  A replicate in which they are NULL is left out, as a failed one is: those left in its group stand in for it, and the
  other groups for one that is emptied. Alone in its group, a replicate would always be at the mean, so it is not centred.
#}
{% macro covariances(pairs, keys, replicates, center) %}
{% set key = keys | join(", ") %}
{% set alike = "OVER (PARTITION BY " ~ key ~ ", variance_group)" %}
SELECT {{ key }}, {{ m.bigint("SUM(listed - usable)") }} AS gaps,
  CASE WHEN SUM(usable) > 1
    THEN SUM(products * members / NULLIF(usable, 0)) * MIN(all_scales) / NULLIF(SUM(CASE WHEN usable > 0 THEN scales END), 0)
  END AS covariance
FROM (
  SELECT {{ key }}, variance_group, COUNT(*) AS listed, COUNT(a) AS usable, SUM(design_scale * a * b) AS products
  FROM (
    SELECT {{ key }}, variance_group, design_scale
    {%- for x in "ab" %}, {{ x }}{% if center == "mean" %} - CASE WHEN COUNT(a) {{ alike }} > 1 THEN AVG({{ x }}) {{ alike }} ELSE 0 END AS {{ x }}{% endif %}{% endfor %}

    FROM {{ pairs }} AS p
    JOIN {{ replicates }} AS r ON r.replicate = p.unit
  ) AS centred
  GROUP BY {{ key }}, variance_group
) AS g
JOIN (
  SELECT variance_group, COUNT(*) AS members, SUM(design_scale) AS scales, SUM(SUM(design_scale)) OVER () AS all_scales
  FROM {{ replicates }}
  GROUP BY variance_group
) AS d ON d.variance_group = g.variance_group
GROUP BY {{ key }}
{% endmacro %}
