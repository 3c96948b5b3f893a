{#
  A plan for the estimators of estimates/ that reads the rows once; wfsql/compiler/row_estimates.py says why.
  Each figure is a `domain` of its own, and its `item` is the number of its statistic, which is one of `parts`.
#}
{% import "estimates/statistics.sql" as statistics %}
{% import "estimates/series.sql" as series %}
{% from "variance/linearised.sql" import products %}

{% set carried = "MIN(estimate) AS estimate, MIN(srs) AS srs" %}

{# The expression that the caller writes for the row's part. #}
{% macro by_part(parts) %}
{% set items = {} %}
{% for part in parts %}{% set _ = items.setdefault(caller(part) | trim, []).append(loop.index0) %}{% endfor %}
{% if items | length == 1 %}{{ items | first }}{% else %}CASE{% for sql, some in items.items() %} WHEN item IN ({{ some | join(", ") }}) THEN {{ sql }}{% endfor %} END{% endif %}
{% endmacro %}

{% macro keys(parts) %}
SELECT k.*, ROW_NUMBER() OVER (ORDER BY part, own_domain, own_item) AS domain
FROM (
{% for part in parts %}
  SELECT {{ loop.index0 }} AS part, d.domain AS own_domain, i.item AS own_item, {{ m.text(part.level) }} AS level, {{ m.text(part.label) }} AS label
  FROM {{ part.subject.domains }} AS d CROSS JOIN {{ part.subject["items"] }} AS i{{ " UNION ALL" if not loop.last }}
{% endfor %}
) AS k
{% endmacro %}

{% macro influence(parts, keys, rows, w) %}
SELECT domain, item, row_no, n, estimate, {% call(part) by_part(parts) %}{{ statistics.srs(part.kind, "cases") }}{% endcall %} AS srs,
  COALESCE({% call(part) by_part(parts) %}{{ statistics.deviation(part.kind, "w * y", "w * x", "NULLIF(sum_x, 0)") }}{% endcall %}, 0) AS t, {{ 0.0 }} AS u
FROM (
  SELECT p.*, {% call(part) by_part(parts) %}{{ statistics.theta(part.kind, "SUM(w * y) OVER figures", "SUM(w * x) OVER figures") }}{% endcall %} AS estimate
  {% for name, value in {"cases": "n", "size": "w * n", "sum_x": "w * x", "yy": "w * y * y", "xy": "w * x * y", "xx": "w * x * x"}.items() %}
    , SUM({{ value }}) OVER figures AS {{ name }}
  {% endfor %}
  FROM (
    SELECT k.domain, k.part AS item, s.row_no, s.{{ w }} AS w, CASE WHEN c.link IS NOT NULL AND s.{{ w }} <> 0 THEN 1 ELSE 0 END AS n,
      CASE WHEN c.item = k.own_item THEN c.y ELSE 0 END AS y, c.x
    FROM {{ rows }} AS s
    CROSS JOIN {{ keys }} AS k
    LEFT JOIN (
    {% for part in parts %}
      SELECT {{ loop.index0 }} AS part, link, domain, item, y, x FROM {{ part.subject.cases }}{{ " UNION ALL" if not loop.last }}
    {% endfor %}
    ) AS c ON c.part = k.part AND c.domain = k.own_domain AND c.link = s.row_no
  ) AS p
  WINDOW figures AS (PARTITION BY domain)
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
  , e.node, e.to_weight, e.to_factor, SUM(e.gather * s.t) OVER (PARTITION BY s.domain, e.node) AS {{ "gathered" if links else "total" }}
{% endif %}
{% if links %}, ROW_NUMBER() OVER (PARTITION BY s.domain, e.node ORDER BY s.row_no) AS place{% endif %}

FROM {{ state }} AS s
{% if shares %}LEFT JOIN {{ shares }} AS h ON h.row_no = s.row_no{% endif %}

{% if entries %}LEFT JOIN {{ entries }} AS e ON e.row_no = s.row_no{% endif %}
{% endset %}
SELECT domain, item, row_no, MIN(n) AS n, {{ carried }},
  MIN(share * t){{ " + COALESCE(SUM(to_weight * total), 0)" if entries }} AS t,
  MIN(u + (1 - share) * t){{ " + COALESCE(SUM(to_factor * total), 0)" if entries }} AS u
{% if links %}
FROM (
  SELECT s.*, i, SUM(l.value * s.gathered) OVER (PARTITION BY s.domain, COALESCE(l.target, s.node)) AS total
  FROM ({{ by_entry }}) AS s
  CROSS JOIN {{ m.series(2) }}
  LEFT JOIN {{ links }} AS l ON l.source = CASE WHEN i = 1 AND s.place = 1 THEN s.node END
  WHERE i = 0 OR l.source IS NOT NULL
) AS linked
WHERE i = 0
{% else %}
FROM ({{ by_entry }}) AS by_entry
{% endif %}
GROUP BY domain, item, row_no
{% endmacro %}

{% macro without_errors(state) %}
SELECT domain, item, {{ carried }}, SUM(n) AS n, SUM(n) AS fewest, {{ m.bigint("NULL") }} AS df, 0 AS lone, {{ m.double("NULL") }} AS error, {{ m.bigint("NULL") }} AS gaps
FROM {{ state }}
GROUP BY domain, item
{% endmacro %}

{# A row counts in its unit at each stage of sampling, and as a case in its PSU alone. #}
{% macro errors(parts, state, sampled) %}
{% set is_lone %}{% call(part) by_part(parts) %}{{ series.is_lone(part.kind in statistics.totals) }}{% endcall %}{% endset %}
SELECT domain, item, estimate, srs, n, n AS fewest, {{ series.freedom_of(is_lone, sampled.fixed_df) }},
  CASE WHEN estimate IS NOT NULL AND NOT {{ is_lone }} THEN SQRT(ABS(squares)) END AS error, 0 AS gaps
FROM (
  SELECT domain, item, {{ carried }}, SUM(n) AS n, SUM(squares) AS squares, SUM(held) AS held, SUM(later) AS later,
    SUM(CASE WHEN held > 0 THEN spare END) AS spare, MIN(CASE WHEN held > 0 THEN fraction END) AS fraction
  FROM (
    SELECT domain, item, {{ carried }}, SUM(n) AS n, {{ products("d", "d") }} AS squares, {{ m.count_if("n > 0") }} AS held,
      {{ m.sum_if("n > 0", "u.later") }} AS later, {{ series.of_stratum }}
    FROM (
      SELECT domain, item, {{ carried }}, r.unit, SUM(n * r.is_psu) AS n, SUM(t + u) AS d
      FROM {{ state }} AS s
      JOIN (
      {% for column in sampled.columns %}
        SELECT row_no, {{ column }} AS unit, {{ 1 if loop.first else 0 }} AS is_psu FROM {{ sampled.of_row }}{{ " UNION ALL" if not loop.last }}
      {% endfor %}
      ) AS r ON r.row_no = s.row_no
      GROUP BY domain, item, r.unit
    ) AS by_unit
    JOIN {{ sampled.units }} AS u ON u.unit = by_unit.unit
    GROUP BY domain, item, u.stratum
  ) AS by_stratum
  GROUP BY domain, item
) AS summed
{% endmacro %}

{% macro margins(parts, errors) %}
SELECT e.*, {{ series.margin }} AS margin
FROM (SELECT e.*, {% call(part) by_part(parts) %}{{ part.t }}{% endcall %} AS t FROM {{ errors }} AS e) AS e
{% endmacro %}

{% macro bounded(parts, source) %}
{% macro end(sign) %}{% call(part) by_part(parts) %}{{ series.bound(part.interval, sign, part.ci_level) }}{% endcall %}{% endmacro %}
{{ series.between(source, end("-"), end("+")) }}
{% endmacro %}

{% macro published(parts, keys, bounded) %}
{% macro each(name) %}{% call(part) by_part(parts) %}{{ part[name] }}{% endcall %}{% endmacro %}
{% set result = "(" ~ series.result(bounded, none, each("min_n")) ~ ")" %}
{{ series.published(result, keys, none, each("name"), each("statistic"), "d.level", "d.label", each("filter"), each("ci_level"), "n >= " ~ each("least_n")) }}
{% endmacro %}
