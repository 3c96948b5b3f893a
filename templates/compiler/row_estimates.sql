{# wfsql/compiler/row_estimates.py says why these stand beside estimates/. A figure is a part, a domain and an item. #}
{% import "estimates/statistics.sql" as statistics %}

{% macro figure(row="") %}{{ row }}part, {{ row }}domain, {{ row }}item{% endmacro %}
{% macro same_figure(a, b) %}{{ a }}.part = {{ b }}.part AND {{ a }}.domain = {{ b }}.domain AND {{ a }}.item = {{ b }}.item{% endmacro %}
{% macro carried() %}MIN(estimate) AS estimate, MIN(srs) AS srs{% endmacro %}

{% macro keys(parts) %}
{% for part in parts %}
SELECT {{ loop.index }} AS part, d.domain, i.item, {{ part.name }} AS name, {{ part.statistic }} AS statistic,
  {{ m.text(part.level) }} AS level, {{ m.text(part.label) }} AS label, {{ part.kind }} AS kind, {{ part.bounds }} AS bounds,
  {{ m.text(part.filter) }} AS kept_by, {{ part.ci_level }} AS ci_level, {{ part.min_n }} AS min_n, {{ part.least_n }} AS least_n
FROM {{ part.subject.domains }} AS d CROSS JOIN {{ part.subject["items"] }} AS i
{{ "UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro cases(parts) %}
{% for part in parts %}
SELECT {{ loop.index }} AS part, link, domain, item, y, x FROM {{ part.subject.cases }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro influence(keys, cases, rows, w) %}
SELECT {{ figure() }}, row_no, n, estimate,
  CASE kind WHEN 'total' THEN {{ statistics.net("yy", "estimate * estimate / NULLIF(size, 0)") }} * size
    WHEN 'count' THEN estimate * (size - estimate)
    WHEN 'proportion' THEN estimate * (1 - estimate)
    ELSE {{ statistics.net("yy + estimate * estimate * xx", "2 * estimate * xy") }} * size / NULLIF(sum_x * sum_x, 0)
  END / NULLIF(cases - 1, 0) AS srs,
  COALESCE(CASE WHEN kind IN ('total', 'count') THEN w * y ELSE w * (y - estimate * x) / NULLIF(sum_x, 0) END, 0) AS t, {{ 0.0 }} AS u
FROM (
  SELECT p.*,
    CASE WHEN kind IN ('total', 'count') THEN COALESCE(SUM(w * y) OVER figures, 0) ELSE SUM(w * y) OVER figures / NULLIF(SUM(w * x) OVER figures, 0) END AS estimate,
  {% for name, value in {"cases": "n", "size": "w * n", "sum_x": "w * x", "yy": "w * y * y", "xy": "w * x * y", "xx": "w * x * x"}.items() %}
    SUM({{ value }}) OVER figures AS {{ name }}{{ "," if not loop.last }}
  {% endfor %}
  FROM (
    SELECT {{ figure("k.") }}, k.kind, s.row_no, s.{{ w }} AS w, CASE WHEN c.link IS NOT NULL AND s.{{ w }} <> 0 THEN 1 ELSE 0 END AS n,
      CASE WHEN c.item = k.item THEN c.y ELSE 0 END AS y, c.x
    FROM {{ rows }} AS s
    CROSS JOIN {{ keys }} AS k
    LEFT JOIN {{ cases }} AS c ON c.part = k.part AND c.domain = k.domain AND c.link = s.row_no
  ) AS p
  WINDOW figures AS (PARTITION BY {{ figure() }})
) AS summed
{% endmacro %}

{% macro composed(first, second) %}
SELECT a.source, b.target, SUM(a.value * b.value) AS value
FROM {{ first }} AS a
JOIN {{ second }} AS b ON b.source = a.target
GROUP BY a.source, b.target
{% endmacro %}

{#
  The rule of wfsql/core/derivative.py. `u` is what has gone to the row's factor so far.
  A node's first row is repeated for each of its links, and takes the node's sum to the link's target.
#}
{% macro back(state, entries, shares, links) %}
{% set by_entry %}
SELECT s.*, {{ "COALESCE(h.share, 1)" if shares else 1 }} AS share
{% if entries %}
  , e.node, e.to_weight, e.to_factor, SUM(e.gather * s.t) OVER (PARTITION BY {{ figure("s.") }}, e.node) AS {{ "gathered" if links else "total" }}
{% endif %}
{% if links %}, ROW_NUMBER() OVER (PARTITION BY {{ figure("s.") }}, e.node ORDER BY s.row_no) AS place{% endif %}

FROM {{ state }} AS s
{% if shares %}LEFT JOIN {{ shares }} AS h ON h.row_no = s.row_no{% endif %}

{% if entries %}LEFT JOIN {{ entries }} AS e ON e.row_no = s.row_no{% endif %}
{% endset %}
SELECT {{ figure() }}, row_no, MIN(n) AS n, {{ carried() }},
  MIN(share * t){{ " + COALESCE(SUM(to_weight * total), 0)" if entries }} AS t,
  MIN(u + (1 - share) * t){{ " + COALESCE(SUM(to_factor * total), 0)" if entries }} AS u
{% if links %}
FROM (
  SELECT s.*, i, SUM(l.value * s.gathered) OVER (PARTITION BY {{ figure("s.") }}, COALESCE(l.target, s.node)) AS total
  FROM ({{ by_entry }}) AS s
  CROSS JOIN {{ m.series(2) }}
  LEFT JOIN {{ links }} AS l ON l.source = CASE WHEN i = 1 AND s.place = 1 THEN s.node END
  WHERE i = 0 OR l.source IS NOT NULL
) AS linked
WHERE i = 0
{% else %}
FROM ({{ by_entry }}) AS by_entry
{% endif %}
GROUP BY {{ figure() }}, row_no
{% endmacro %}

{% macro without_errors(state) %}
SELECT {{ figure() }}, {{ carried() }}, SUM(n) AS n FROM {{ state }} GROUP BY {{ figure() }}
{% endmacro %}

{# A row counts in its unit at each stage of sampling, and as a case in its PSU alone. #}
{% macro errors(state, sampled) %}
SELECT {{ figure() }}, {{ carried() }}, SUM(n) AS n, SQRT(ABS(SUM(squares))) AS error, SUM(held) AS held, SUM(later) AS later,
  SUM(CASE WHEN held > 0 AND fraction < 1 THEN size - 1 ELSE 0 END) AS spare, MIN(CASE WHEN held > 0 THEN fraction END) AS fraction
FROM (
  SELECT {{ figure() }}, {{ carried() }}, SUM(n) AS n, MIN(v.scale) * COUNT(*) * VAR_POP(d) AS squares, {{ m.count_if("n > 0") }} AS held,
    {{ m.sum_if("n > 0", "v.later") }} AS later, MIN(v.size) AS size, MIN(v.fraction) AS fraction
  FROM (
    SELECT {{ figure() }}, {{ carried() }}, r.unit, SUM(n * r.is_psu) AS n, SUM(t + u) AS d
    FROM {{ state }} AS s
    JOIN (
    {% for column in sampled.columns %}
      SELECT row_no, {{ column }} AS unit, {{ 1 if loop.first else 0 }} AS is_psu FROM {{ sampled.of_row }}{{ " UNION ALL" if not loop.last }}
    {% endfor %}
    ) AS r ON r.row_no = s.row_no
    GROUP BY {{ figure() }}, r.unit
  ) AS by_unit
  JOIN {{ sampled.units }} AS v ON v.unit = by_unit.unit
  GROUP BY {{ figure() }}, v.stratum
) AS by_stratum
GROUP BY {{ figure() }}
{% endmacro %}

{% macro bound(sign) %}
{% set certain %}POWER((1 - ci_level) / 2, {{ 1.0 }} / n){% endset %}
{% set k = "(t * t * CASE WHEN estimate IN (0, 1) THEN " ~ dialect.real(1.0) ~ " / n ELSE se * se / (estimate * (1 - estimate)) END)" %}
CASE WHEN se IS NULL THEN NULL
  WHEN bounds = 'symmetric' THEN estimate {{ sign }} COALESCE(t, 0) * se
  WHEN estimate NOT BETWEEN 0 AND 1 THEN NULL
  WHEN bounds = 'wilson' THEN (estimate + {{ k }} / 2 {{ sign }} SQRT({{ k }} * (estimate * (1 - estimate) + {{ k }} / 4))) / (1 + {{ k }})
  WHEN estimate = 0 THEN {{ 0 if sign == "-" else "1 - " ~ certain }}
  WHEN estimate = 1 THEN {{ certain if sign == "-" else 1 }}
  ELSE estimate / (estimate + (1 - estimate) / EXP({{ sign }}LEAST(t * se / (estimate * (1 - estimate)), 500)))
END
{% endmacro %}

{% macro published(keys, errors, levels, fixed_df=none) %}
{% set unknown = m.double("NULL") %}
SELECT name, statistic, level, label AS domain, estimate, se,
  {{ bound("-") if levels else unknown }} AS ci_lower, {{ bound("+") if levels else unknown }} AS ci_upper,
  df, n, se / NULLIF(ABS(estimate), 0) AS cv, se * se / NULLIF(srs, 0) AS deff,
  CASE WHEN n = 0 THEN 'empty' WHEN estimate IS NULL THEN 'undefined' WHEN is_lone THEN 'one_psu' WHEN n < min_n THEN 'few_cases' END AS flag,
  {{ m.bigint(0 if levels else "NULL") }} AS empty_replicates, kept_by AS filter, {{ "ci_level" if levels else unknown }} AS ci_level, {{ unknown }} AS p_value,
  {{ m.text("NULL") }} AS periods, {{ unknown }} AS overlap
FROM (
  SELECT f.*{% if levels %}, CASE ci_level{% for level, t in levels %} WHEN {{ level }} THEN {{ t }}{% endfor %} END AS t{% endif %}

  FROM (
    SELECT k.*, e.estimate, e.srs, e.n,
    {% if levels %}
      {% set is_lone = "(kind NOT IN ('total', 'count') AND held = 1 AND fraction < 1)" %}
      {{ is_lone }} AS is_lone, CASE WHEN estimate IS NOT NULL AND NOT {{ is_lone }} THEN e.error END AS se,
      CASE WHEN n > 0 AND NOT {{ is_lone }} THEN {{ m.bigint(fixed_df or "GREATEST(CASE WHEN spare > 0 AND held > 1 THEN LEAST(spare, held - 1) ELSE ROUND(later) END, 1)") }} END AS df
    {% else %}
      FALSE AS is_lone, {{ unknown }} AS se, {{ m.bigint("NULL") }} AS df
    {% endif %}
    FROM {{ errors }} AS e
    JOIN {{ keys }} AS k ON {{ same_figure("k", "e") }}
    WHERE e.n >= k.least_n
  ) AS f
) AS judged
{% endmacro %}
