{# Unknown eligibility and weighting classes: in each cell, the kept units take over the weight of the others. #}

{% macro whole_clusters(rows, active, disposition) %}
SELECT s.*,
  CASE WHEN {{ active }} THEN MIN({{ disposition.own }}) OVER members END AS {{ disposition.kept }},
  CASE WHEN {{ active }} THEN {{ 1.0 }} / COUNT(*) OVER members END AS {{ disposition.share }}
FROM {{ rows }} AS s
WINDOW members AS (PARTITION BY {{ disposition.cluster }})
{% endmacro %}

{% macro factors(sums, cell) %}
SELECT rep, {{ cell }} AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor
FROM {{ sums }}
{% endmacro %}

{# The node is the logarithm of the cell's factor. #}
{% macro backward(rows, before, after, final, factors, cell, disposition) %}
SELECT s.row_no, a.cell AS node, s.{{ disposition.kept }} AS gather,
  s.{{ before }} * {{ disposition.share }} * (1 / a.sum_all - s.{{ disposition.kept }} / a.sum_kept) AS to_weight, 0 AS to_factor
FROM {{ rows }} AS s
JOIN {{ factors }} AS a ON a.cell = s.{{ cell }}
WHERE s.{{ before }} <> 0 AND a.sum_kept <> 0 AND a.sum_all <> 0
{% endmacro %}

{% macro partial_clusters(rows, disposition) %}
SELECT COUNT(DISTINCT {{ disposition.cluster }}) AS clusters, COUNT(*) AS respondents
FROM {{ rows }}
WHERE {{ disposition.own }} = 1 AND {{ disposition.kept }} = 0
{% endmacro %}
