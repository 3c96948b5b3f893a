{# Quantiles of a study variable, on the full sample. #}

{% macro distribution(weighted) %}
SELECT domain, y,
  SUM(w) OVER (PARTITION BY domain ORDER BY y ROWS UNBOUNDED PRECEDING) / NULLIF(SUM(w) OVER (PARTITION BY domain), 0) AS share
FROM (SELECT domain, y, SUM(w) AS w FROM {{ weighted }} GROUP BY domain, y) AS distinct_values
{% endmacro %}

{# The smallest value whose share reaches each p. #}
{% macro reaching(distribution, wanted, slack) %}
SELECT t.slot, MIN(d.y) AS y
FROM {{ wanted }} AS t
JOIN {{ distribution }} AS d ON d.domain = t.domain AND d.share >= t.p - {{ slack }}
GROUP BY t.slot
{% endmacro %}

{# A domain's quantiles cut it into `count` + 1 parts. #}
{% macro between_cuts(cases, cuts, count) %}
SELECT c.link, {{ m.integer("c.domain * " ~ (count + 1) ~ " + " ~ m.count_if("c.y > q.y")) }} AS part
FROM {{ cases }} AS c
JOIN {{ cuts }} AS q ON q.domain = c.domain
WHERE c.part IS NOT NULL
GROUP BY c.link, c.domain
{% endmacro %}
