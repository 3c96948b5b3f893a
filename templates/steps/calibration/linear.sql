{# The weight times g = F(q x'λ). The moments that λ is solved from are in models/moments.sql. #}
{% import "models/moments.sql" as moments %}

{% macro apply(source, w, out, join, link, slots, coefficients, pattern, count, size) %}
{% set u = pattern ~ "_u" %}
SELECT s.*, CASE WHEN {{ u }} IS NULL THEN 0 ELSE {{ w }} * {{ moments.bounded(link, moments.free_ratio(link, u)) }} END AS {{ out }}
FROM ({{ moments.with_predictor(source, u, join, slots, coefficients, pattern, count, size) }}) AS s
{% endmacro %}

{% macro emptied(rows, active, targets, margins, column) %}
SELECT s.*, {% for margin in margins %}t{{ loop.index0 }}.total = 0{{ " OR " if not loop.last }}{% endfor %} AS {{ column }}
FROM {{ rows }} AS s
{% for margin in margins %}
LEFT JOIN {{ targets }} AS t{{ loop.index0 }} ON t{{ loop.index0 }}.target = s.{{ margin }}
{% endfor %}
{% endmacro %}

{#
  Backwards. The nodes are the coefficients λ. `rows` has u = q x'λ, and the bounds if the link names them.
  Those bound the weight itself, so a unit at one is `held`: it moves with its factor, and not with its incoming weight.
#}
{% macro ratios(rows, before, after, pattern, link) %}
SELECT row_no, link, w, w_out, slope, {{ "CASE WHEN slope = 0 THEN 1 ELSE 0 END" if link.low is string else 0 }} AS held
FROM (
  SELECT row_no, link, w, w_out, {{ moments.slope(link, "g") }} AS slope
  FROM (
    SELECT s.*, {{ pattern }} AS link, {{ before }} AS w, {{ after }} AS w_out, {{ moments.free_ratio(link, pattern ~ "_u") }} AS g
    FROM {{ rows }} AS s
    WHERE {{ pattern }} IS NOT NULL
  ) AS r
) AS r
{% endmacro %}

{% macro slopes(ratios, products, width) %}
SELECT {{ moments.block("p.i", width) }} AS block, p.i, p.j, SUM(r.slope * p.xx) AS value
FROM (SELECT link, SUM(w * slope) AS slope FROM {{ ratios }} GROUP BY link) AS r
JOIN {{ products }} AS p ON p.link = r.link
GROUP BY p.i, p.j
{% endmacro %}

{# With `keeps_totals`, a unit adds to the targets as well. #}
{% macro backward(ratios, entries, keeps_totals) %}
SELECT r.row_no, e.i AS node, COALESCE(e.q * r.slope * r.w / NULLIF(r.w_out, 0), 0) * e.x AS gather,
  ({{ "r.w " if keeps_totals }}- (1 - r.held) * r.w_out) * e.x AS to_weight, -r.held * r.w_out * e.x AS to_factor
FROM {{ ratios }} AS r
JOIN {{ entries }} AS e ON e.link = r.link
{% endmacro %}

{% macro targets_backward(rows, before, design) %}
SELECT s.row_no, e.i AS node, 0 AS gather, s.{{ before }} * e.x AS to_weight, 0 AS to_factor
FROM {{ rows }} AS s
JOIN {{ design.entries }} AS e ON e.link = s.{{ design.pattern }}
{% endmacro %}

{# Ridge adds s / cost to the diagonal, where s is the diagonal's mean. #}
{% macro ridged(slopes, costs) %}
SELECT block, i, j,
  value + CASE WHEN i = j THEN SUM(CASE WHEN i = j THEN value END) OVER (PARTITION BY block) / {{ costs | length }} / {{ cost(costs) }} ELSE 0 END AS value
FROM {{ slopes }}
{% endmacro %}

{% macro cost(costs) %}
{% if costs | unique | list | length == 1 %}{{ costs[0] }}{% else %}{{ m.pick("MOD(i, " ~ costs | length ~ ")", costs) }}{% endif %}
{% endmacro %}

{# Each domain's s is one more node, after the coefficients. #}
{% macro ridge_links(coefficients, design, costs) %}
SELECT i AS source, i AS target, {{ 1.0 }} AS value FROM {{ coefficients }}
UNION ALL
SELECT i AS source, {{ design.size }} + {{ moments.block("i", design.width) }} AS target, coefficient / {{ cost(costs) }} AS value
FROM {{ coefficients }}
{% endmacro %}

{% macro ridge_backward(ratios, design) %}
SELECT r.row_no, {{ design.size }} + e.block AS node, 0 AS gather, -r.w * e.squares / {{ design.width }} AS to_weight, 0 AS to_factor
FROM {{ ratios }} AS r
JOIN (
  SELECT link, {{ moments.block("MIN(i)", design.width) }} AS block, SUM(q * x * x) AS squares FROM {{ design.entries }} GROUP BY link
) AS e ON e.link = r.link
{% endmacro %}
