{#
  Every statistic but a regression is Σ w y, or Σ w y / Σ w x, in a domain. `terms` has link, domain, item, y and x.
  A case of a share is in one item: its category, or for a quantile the first cut that it does not pass.
#}
{% set totals = ("total", "count") %}

{% macro distribution(weighted) %}
SELECT domain, y, n,
  SUM(w) OVER (PARTITION BY domain ORDER BY y ROWS UNBOUNDED PRECEDING) / NULLIF(SUM(w) OVER (PARTITION BY domain), 0) AS share
FROM (SELECT domain, y, COUNT(*) AS n, SUM(w) AS w FROM {{ weighted }} GROUP BY domain, y) AS distinct_values
{% endmacro %}

{# The smallest value whose share reaches p, and the count of cases that have it. #}
{% macro cuts(distribution, items, slack) %}
SELECT c.*, d.n AS tied
FROM (
  SELECT d.domain, i.item, i.p, MIN(d.y) AS cut
  FROM {{ distribution }} AS d
  JOIN {{ items }} AS i ON d.share >= i.p - {{ slack }}
  GROUP BY d.domain, i.item, i.p
) AS c
JOIN {{ distribution }} AS d ON d.domain = c.domain AND d.y = c.cut
{% endmacro %}

{% macro between_cuts(cases, cuts) %}
SELECT c.link, c.domain, {{ m.integer(m.count_if("c.y > q.cut")) }} AS item, {{ 1.0 }} AS y, {{ 1.0 }} AS x
FROM {{ cases }} AS c
JOIN {{ cuts }} AS q ON q.domain = c.domain
GROUP BY c.link, c.domain
{% endmacro %}

{% macro moments(weighted) %}
SELECT 0 AS rep, domain, item, SUM(w * y) AS sum_y, SUM(w * x) AS sum_x, SUM(w * y * y) AS yy, SUM(w * x * y) AS xy, SUM(w * x * x) AS xx
FROM {{ weighted }}
GROUP BY domain, item
{% endmacro %}

{% macro influence(weighted) %}
SELECT link, domain, item, w * y AS sum_y, w * x AS sum_x FROM {{ weighted }}
{% endmacro %}

{# Every item of a share, beside the sum of its domain. #}
{% macro spread_out(sums, items, kind) %}
SELECT d.rep, d.domain, i.item, d.sum_x,
  {% if kind == "quantile" %}SUM(COALESCE(s.sum_y, 0)) OVER (PARTITION BY d.rep, d.domain ORDER BY i.item ROWS UNBOUNDED PRECEDING){% else %}COALESCE(s.sum_y, 0){% endif %} AS sum_y
FROM (SELECT rep, domain, SUM(sum_y) AS sum_x FROM {{ sums }} GROUP BY rep, domain) AS d
CROSS JOIN {{ items }} AS i
LEFT JOIN {{ sums }} AS s ON s.rep = d.rep AND s.domain = d.domain AND s.item = i.item
{% endmacro %}

{# A plan may find the sums in its own way, but takes each statistic's arithmetic from these three. #}
{% macro theta(kind, y="s.sum_y", x="s.sum_x") %}{{ "COALESCE(" ~ y ~ ", 0)" if kind in totals else y ~ " / NULLIF(" ~ x ~ ", 0)" }}{% endmacro %}

{# What a part y, x of the sums adds to the estimate. #}
{% macro deviation(kind, y, x, whole_x) %}{{ y if kind in totals else "(" ~ y ~ " - estimate * " ~ x ~ ") / " ~ whole_x }}{% endmacro %}

{# The variance under simple random sampling of as many cases, with replacement. #}
{% macro srs(kind, n="n") %}
{% if kind == "total" %}{{ net("yy", "estimate * estimate / NULLIF(size, 0)") }} * size
{%- elif kind == "count" %}estimate * (size - estimate)
{%- elif kind in ("mean", "ratio") %}{{ net("yy + estimate * estimate * xx", "2 * estimate * xy") }} * size / NULLIF(sum_x * sum_x, 0)
{%- else %}estimate * (1 - estimate)
{%- endif %} / NULLIF({{ n }} - 1, 0)
{%- endmacro %}

{# A sum of squares less a part of it, and 0 where only rounding is left. #}
{% macro net(squares, explained) %}CASE WHEN {{ squares }} - {{ explained }} > 1e-12 * ({{ squares }}) THEN {{ squares }} - {{ explained }} ELSE 0 END{% endmacro %}

{% macro points(supports, items, sums, kind) %}
SELECT domain, item, estimate, sum_x, {{ srs(kind) }} AS srs
FROM (
  SELECT d.domain, i.item, d.n, d.size, {{ theta(kind) }} AS estimate, s.sum_x{{ ", s.yy, s.xy, s.xx" if kind in ("mean", "total", "ratio") }}
  FROM {{ supports }} AS d
  CROSS JOIN {{ items }} AS i
  LEFT JOIN {{ sums }} AS s ON s.domain = d.domain AND s.item = i.item
) AS found
{% endmacro %}

{# Each replicate's difference from the estimate, which is NULL where it has no value. #}
{% macro replicated(points, sums, replicates, kind) %}
SELECT p.domain, p.item, r.replicate AS unit, {{ theta(kind) }} - p.estimate AS d
FROM {{ points }} AS p
CROSS JOIN (SELECT replicate FROM {{ replicates }} WHERE status = 'ok') AS r
LEFT JOIN {{ sums }} AS s ON s.rep = r.replicate AND s.domain = p.domain AND s.item = p.item
{% endmacro %}

{% macro linearised(points, sums, kind) %}
SELECT p.domain, p.item, s.rep AS unit, {{ deviation(kind, "s.sum_y", "s.sum_x", "p.sum_x") }} AS d
FROM {{ points }} AS p
JOIN {{ sums }} AS s ON s.domain = p.domain AND s.item = p.item
WHERE p.estimate IS NOT NULL
{% endmacro %}

{# A regression's coefficients come from numpy, and `influence` has each row's effect on them. #}
{% macro by_coefficient(influence, width) %}
SELECT link, {{ m.integer("FLOOR(i / " ~ dialect.real(width) ~ ")") }} AS domain, {{ m.integer("MOD(i, " ~ width ~ ")") }} AS item, z AS d FROM {{ influence }}
{% endmacro %}

{% macro solved(live, subject, width) %}
SELECT d.domain, i.item, c.estimate AS d
FROM {{ subject.domains }} AS d
CROSS JOIN {{ subject.items }} AS i
LEFT JOIN {{ live }} AS c ON c.i = d.domain * {{ width }} + i.item
{% endmacro %}

{% macro coefficients(values, supports, influence, weighted) %}
SELECT v.domain, v.item, CASE WHEN {{ m.not_finite("v.d") }} THEN NULL ELSE v.d END AS estimate,
  {% if influence %}z.squares * d.size / NULLIF(d.n - 1, 0){% else %}{{ m.double("NULL") }}{% endif %} AS srs
FROM {{ values }} AS v
JOIN {{ supports }} AS d ON d.domain = v.domain
{% if influence %}
LEFT JOIN (
  SELECT z.domain, z.item, SUM(z.d * z.d / c.w) AS squares FROM {{ influence }} AS z JOIN {{ weighted }} AS c ON c.link = z.link GROUP BY z.domain, z.item
) AS z ON z.domain = v.domain AND z.item = v.item
{% endif %}
{% endmacro %}

{% macro refitted(values, replicates) %}
SELECT domain, item, unit, CASE WHEN {{ m.not_finite("d") }} THEN NULL ELSE d END AS d
FROM {{ values }} AS v
JOIN {{ replicates }} AS r ON r.replicate = v.unit AND r.status = 'ok'
{% endmacro %}
