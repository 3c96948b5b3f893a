{# Raking with a floor and a cap: the weight is w × Π a, clipped. A factor counts copies, so all is by copy here. #}
{% from "steps/calibration/raking.sql" import factor_of, first_factor %}
{% from "steps/calibration/margins.sql" import achieved %}

{% macro cells(units, margins) %}
SELECT rep{{ m.also(margins) }}, w / f AS z, SUM(n * f) AS n
FROM {{ units }}
WHERE w > 0{% for margin in margins %} AND {{ margin }} IS NOT NULL{% endfor %}

GROUP BY rep{{ m.also(margins) }}, w / f
{% endmacro %}

{% macro start(cells, targets, by_rep, margin, first, floor, cap) %}
SELECT rep, target, domain, total, mean * {{ floor or 0.0 }} AS low, {% if cap %}mean * {{ cap }}{% else %}{{ infinity }}{% endif %} AS high,
  factor, {{ 0.0 }} AS achieved, 0 AS sweeps, FALSE AS met, FALSE AS done
FROM (
  SELECT r.rep, t.target, t.domain, t.total, {{ first_factor(first) }} AS factor,
    COALESCE(SUM(CASE WHEN t.margin = 0 THEN t.total END) OVER domains / SUM(c.n) OVER domains, 0) AS mean
  FROM (SELECT DISTINCT rep FROM {{ cells }}) AS r
  JOIN {{ targets }} AS t ON {{ "t.rep = r.rep" if by_rep else "TRUE" }}
  LEFT JOIN (SELECT rep, {{ margin }} AS target, SUM(n) AS n FROM {{ cells }} GROUP BY rep, {{ margin }}) AS c
    ON c.rep = r.rep AND c.target = t.target
  {% if first %}LEFT JOIN {{ first }} AS e ON e.target = t.target{% endif %}

  WINDOW domains AS (PARTITION BY r.rep, t.domain)
) AS sized
{% endmacro %}

{#
  The ratio by which each category of one margin meets its target exactly. Its clipped sum is piecewise linear in the
  ratio, with a bend wherever a weight leaves the floor or reaches the cap, so the two bends around the target give it.
  A target past the last bend is out of reach: all its weights go to that bound.
#}
{% macro ratios(cells, margin, previous, floor, cap) %}
{% set is_cap = "series.i = 1" if floor and cap else "TRUE" if cap else "FALSE" %}
SELECT rep, target, COALESCE(r0 + (r1 - r0) * (total - s0) / (s1 - s0){{ ", r0" if cap }}{{ ", r1" if floor }}, total / free) AS ratio
FROM (
  SELECT b.rep, b.target, p.total, SUM(ABS(b.slope)) AS free,
    MAX(CASE WHEN b.reached <= p.total THEN b.bend END) AS r0, MAX(CASE WHEN b.reached <= p.total THEN b.reached END) AS s0,
    MIN(CASE WHEN b.reached > p.total THEN b.bend END) AS r1, MIN(CASE WHEN b.reached > p.total THEN b.reached END) AS s1
  FROM (
    SELECT rep, target, bend, slope,
    {% if floor %}
      SUM(at_floor) OVER category + bend * (SUM(slope) OVER so_far) - (SUM(slope * bend) OVER so_far) AS reached
    {% else %}
      bend * ((SUM(slope) OVER so_far) - (SUM(slope) OVER category)) - (SUM(slope * bend) OVER so_far) AS reached
    {% endif %}
    FROM (
      SELECT rep, {{ margin }} AS target, CASE WHEN {{ is_cap }} THEN high ELSE low END / v AS bend,
        CASE WHEN {{ is_cap }} THEN -n ELSE n END * v AS slope, CASE WHEN {{ is_cap }} THEN 0 ELSE n * low END AS at_floor
      FROM {{ cells }}{% if floor and cap %} CROSS JOIN {{ m.series(2) }}{% endif %}

      WHERE v > 0
    ) AS bends
    WINDOW category AS (PARTITION BY rep, target), so_far AS (PARTITION BY rep, target ORDER BY bend)
  ) AS b
  JOIN {{ previous }} AS p ON p.rep = b.rep AND p.target = b.target
  GROUP BY b.rep, b.target, p.total
) AS around
{% endmacro %}

{% macro sweep(previous, cells, margins, size, floor, cap, tol, maxit) %}
WITH cells_0 AS {{ dialect.materialized }}(
  SELECT c.rep{{ m.also(margins, "c.") }}, c.n, a0.low, a0.high, c.z{% for margin in margins %} * a{{ loop.index0 }}.factor{% endfor %} AS v
  FROM {{ cells }} AS c
  {% for margin in margins %}
  {{ factor_of("a" ~ loop.index0, previous, "c", margin, size) }}
  {% endfor %}
),
{% for margin in margins %}
turn_{{ loop.index0 }} AS {{ dialect.materialized }}({{ ratios("cells_" ~ loop.index0, margin, previous, floor, cap) }}),
cells_{{ loop.index }} AS {{ dialect.materialized }}(
  SELECT c.rep{{ m.also(margins, "c.") }}, c.n, c.low, c.high, c.v * COALESCE(r.ratio, 1) AS v
  FROM cells_{{ loop.index0 }} AS c
  {{ factor_of("r", "turn_" ~ loop.index0, "c", margin, size, "LEFT JOIN") }}
),
{% endfor %}
updated AS (
  SELECT p.rep, p.target, p.domain, p.total, p.low, p.high, p.sweeps + 1 AS sweeps, COALESCE(r.ratio, 1) AS ratio,
    p.factor * COALESCE(r.ratio, 1) AS factor, COALESCE(a.achieved, 0) AS achieved
  FROM {{ previous }} AS p
  LEFT JOIN ({% for margin in margins %}SELECT * FROM turn_{{ loop.index0 }}{{ " UNION ALL " if not loop.last }}{% endfor %}) AS r
    ON r.rep = p.rep AND r.target = p.target
  LEFT JOIN ({{ achieved("cells_" ~ margins | length, margins, "n * " ~ m.clamp("v", "low", "high")) }}) AS a ON a.rep = p.rep AND a.target = p.target
),
judged AS (
  SELECT u.*, MAX(ABS(achieved - total) - {{ tol }} * total) OVER domains <= 0 AS met,
    MAX(ABS(ratio - 1)) OVER domains < 1e-14 OR MAX(ABS(LN(NULLIF(factor, 0)))) OVER domains > 60 AS is_stuck
  FROM updated AS u
  WINDOW domains AS (PARTITION BY rep, domain)
)
SELECT rep, target, domain, total, low, high, factor, achieved, sweeps, met, met OR COALESCE(is_stuck, TRUE) OR sweeps >= {{ maxit }} AS done
FROM judged
{% endmacro %}

{% macro missed(factors, tol) %}
SELECT rep, target, achieved, COALESCE(ABS(achieved - total) / NULLIF(total, 0), 1) AS gap
FROM {{ factors }}
WHERE ABS(achieved - total) > {{ tol }} * total
{% endmacro %}

{# `side` is 1 at the cap, -1 at the floor, and 0 between them. #}
{% macro apply(source, w, out, join, factors, margins, size, side) %}
{% set free %}s.{{ w }}{% for margin in margins %} * a{{ loop.index0 }}.factor{% endfor %}{% endset %}
SELECT s.*, CASE WHEN {{ free }} >= a0.high * s.f THEN 1 WHEN {{ free }} <= a0.low * s.f THEN -1 ELSE 0 END AS {{ side }},
  CASE WHEN s.{{ w }} > 0 AND {{ free }} IS NOT NULL THEN {{ m.clamp(free, "a0.low * s.f", "a0.high * s.f") }} ELSE 0 END AS {{ out }}
FROM {{ source }} AS s
{% for margin in margins %}
{{ factor_of("a" ~ loop.index0, factors, "s", margin, size, join) }}
{% endfor %}
{% endmacro %}

{% macro at_bounds(rows, before, after, final, factors, first, side) %}
SELECT MIN(a.target) AS target, a.low, a.high, {{ m.count_if(side ~ " < 0") }} AS n_at_floor, {{ m.count_if(side ~ " > 0") }} AS n_at_cap
FROM {{ rows }} AS s
JOIN {{ factors }} AS a ON a.target = s.{{ first }}
GROUP BY a.domain, a.low, a.high
{% endmacro %}
