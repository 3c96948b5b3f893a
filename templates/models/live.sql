{# Newton's method within one statement. It takes the steps that wfsql/solvers/newton.py takes in a run. #}
{% from "core/elimination.sql" import solution %}

{% macro listed(columns, rows) %}
SELECT * FROM (VALUES {% for row in rows %}({% for value in row %}{{ value }}{{ ", " if not loop.last }}{% endfor %}){{ ", " if not loop.last }}{% endfor %}) AS listed ({{ columns | join(", ") }})
{% endmacro %}

{% macro pinned(found, known, values) %}
SELECT {% for value in values %}d.v{{ loop.index0 }}, {% endfor %}k.cell
FROM ({{ found }}) AS d
LEFT JOIN {{ known }} AS k
  ON {% for value in values %}k.t{{ loop.index0 }} = {{ m.text("d.v" ~ loop.index0, value.kind) }}{{ " AND " if not loop.last }}{% endfor %}
{% endmacro %}

{% macro start(targets, moments, newton) %}
SELECT t.block, t.i, t.target, t.size, COALESCE(NULLIF(SQRT(ABS(d.value)), 0), 1) AS scale, {{ m.double("t.start") }} AS coefficient,
  {{ 0.0 }} AS step, {{ 0.0 }} AS drift, {{ newton.LEAST_DAMPING }} AS damping, {{ infinity }} AS best, {{ infinity }} AS gap, 0 AS steps, 0 AS tries, FALSE AS done
FROM {{ targets }} AS t
LEFT JOIN {{ moments }} AS d ON d.block = t.block AND d.i = t.i AND d.j = t.i
{% endmacro %}

{# A step that overshoots is dropped. The next pass then starts from the same point, with more damping. #}
{% macro step(previous, sums, moments, swept, maxit, tol, newton) %}
WITH trial AS (SELECT 0 AS rep, block, i, coefficient + step AS coefficient FROM {{ previous }}),
sums AS {{ dialect.materialized }}({{ sums }}),
measured AS (
  SELECT r.*, SQRT(SUM(POWER(residual / scale, 2)) OVER (PARTITION BY block)) AS norm,
    SUM(residual * step) OVER (PARTITION BY block) AS descent, MAX(ABS(residual) / size) OVER (PARTITION BY block) AS worst,
    MAX(ABS(step)) OVER (PARTITION BY block) > 0 AS moved, MAX(gap) OVER (PARTITION BY block) <= {{ tol }} AS was_met
  FROM (
    SELECT p.*, p.target - COALESCE(s.total, 0) AS residual
    FROM {{ previous }} AS p
    LEFT JOIN sums AS s ON s.block = p.block AND s.i = p.i AND s.j = p.i
  ) AS r
),
judged AS {{ dialect.materialized }}(
  SELECT block, i, target, size, scale, residual, accepted,
    CASE WHEN accepted THEN coefficient + step ELSE coefficient END AS coefficient,
    CASE WHEN norm > best / 5 AND norm < best / 2 THEN step WHEN was_met THEN drift ELSE 0 END AS drift,
    CASE WHEN NOT moved THEN damping WHEN NOT accepted THEN GREATEST(damping * 10, {{ newton.FIRST_DAMPING }})
      ELSE GREATEST(damping / CASE WHEN damping > {{ newton.FIRST_DAMPING }} THEN 10 ELSE 1000 END, {{ newton.LEAST_DAMPING }}) END AS damping,
    CASE WHEN accepted THEN LEAST(best, norm) ELSE best END AS best,
    CASE WHEN accepted THEN ABS(residual) / size ELSE gap END AS gap,
    steps + CASE WHEN accepted AND moved THEN 1 ELSE 0 END AS steps, tries + 1 AS tries,
    COALESCE(
      accepted AND (worst <= {{ tol * newton.POLISH }} OR worst <= {{ tol }} AND NOT norm < best / 2 OR moved AND steps + 1 >= {{ maxit }})
        OR NOT (accepted OR moved) OR damping > {{ 1e29 }} OR tries > {{ 10 * maxit + 60 }},
      TRUE
    ) AS done
  FROM (SELECT r.*, norm < {{ infinity }} AND (descent >= 0 OR norm < 0.9 * best) AS accepted FROM measured AS r) AS r
),
equations AS {{ dialect.materialized }}(
  SELECT e.block, e.i, e.j, e.slope + e.moment * b.damping AS value
  FROM (
    SELECT block, i, j, slope, 0 AS moment FROM sums
    UNION ALL SELECT block, i, j, 0 AS slope, value AS moment FROM {{ moments }}
    UNION ALL SELECT block, i, -1 AS j, residual AS slope, 0 AS moment FROM judged
  ) AS e
  JOIN (SELECT DISTINCT block, damping FROM judged WHERE accepted AND NOT done) AS b ON b.block = e.block
),
swept AS {{ dialect.materialized }}({{ swept }})
SELECT p.block, p.i, p.target, p.size, p.scale, p.coefficient, COALESCE(s.coefficient, 0) AS step, p.drift,
  p.damping, p.best, p.gap, p.steps, p.tries, p.done
FROM judged AS p
LEFT JOIN ({{ solution("swept") }}) AS s ON s.block = p.block AND s.i = p.i
{% endmacro %}

{% macro unmet(gaps, tol) %}
SELECT block, i FROM {{ gaps }} WHERE NOT COALESCE(gap <= {{ tol }}, FALSE)
{% endmacro %}

{# Where a likelihood has no maximum, each step gains only a factor of e. `drift` is the last step, if it was such a one.
   Rounding can hide that once the targets are met, so the step before is then kept. #}
{% macro diverging(solution) %}
SELECT block, i, drift
FROM (SELECT s.*, MAX(ABS(drift) * scale) OVER (PARTITION BY block) AS furthest FROM {{ solution }} AS s WHERE steps >= 12) AS s
WHERE ABS(drift) * scale > {{ 1e-4 }} * furthest
{% endmacro %}

{% macro named(source, names) %}
SELECT DISTINCT {{ m.pick("MOD(i, " ~ names | length ~ ")", names) }} AS item
FROM ({{ source }}) AS found
{% endmacro %}
