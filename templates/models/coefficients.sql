{# A regression as an estimate. `members` has each case's `link`, its `pattern` and `y`. #}
{% from "models/regression.sql" import fitted %}
{% from "models/live.sql" import diverging %}

{# Each case's part in X'WX and, on the diagonal, in X'Wy. #}
{% macro terms(members, layout, pairs) %}
SELECT link, i, j, x * other AS xx, x * y AS xy
FROM (
  SELECT s.link, c.i, c.j, {{ m.double(m.pick("c.k", layout.values)) }} AS x, {{ m.pick("c.l", layout.values) }} AS other,
    CASE WHEN c.i = c.j THEN s.y ELSE 0 END AS y
  FROM {{ members }} AS s
  JOIN {{ layout.rows }} AS p ON p.link = s.pattern
  JOIN {{ pairs }} AS c ON c.cell = p.cell
) AS crossed
{% endmacro %}

{% macro influence(weighted, members, layout, coefficients, inverse, family) %}
SELECT s.link, e.i, w.w * (s.y - e.mu) * e.x AS z
FROM {{ weighted }} AS w
JOIN {{ members }} AS s ON s.link = w.link
JOIN (
  SELECT p.link, v.target AS i, MIN(p.mu) AS mu, SUM(v.value * {{ m.pick("c.k", layout.values) }}) AS x
  FROM ({{ fitted(layout.rows, layout.columns, layout.values, coefficients, family) }}) AS p
  JOIN {{ layout.columns }} AS c ON c.cell = p.cell
  JOIN {{ inverse }} AS v ON v.source = c.i
  GROUP BY p.link, v.target
) AS e ON e.link = s.pattern
{% endmacro %}

{# For compiled SQL. `matrix` takes the centred columns i to the user's columns j. #}

{# The directions that the cases leave open: what the inverse does not undo, and that of a separated fit's last step. #}
{% macro undecided(solution, slopes, inverse) %}
SELECT d.k, d.i, d.value
FROM (
  SELECT k, i, SUM(value) AS value
  FROM (
    SELECT CASE WHEN series.i = 0 THEN s.j ELSE s.i END AS k, v.target AS i, -v.value * s.value AS value
    FROM {{ slopes }} AS s
    CROSS JOIN {{ m.series(2) }}
    JOIN {{ inverse }} AS v ON v.source = CASE WHEN series.i = 0 THEN s.i ELSE s.j END
    WHERE series.i = 0 OR s.j > s.i
    UNION ALL
    SELECT i AS k, i, 1 AS value FROM {{ solution }}
  ) AS parts
  GROUP BY k, i
) AS d
JOIN {{ solution }} AS a ON a.i = d.i
JOIN {{ solution }} AS b ON b.i = d.k
LEFT JOIN {{ inverse }} AS v ON v.source = d.k AND v.target = d.k
WHERE COALESCE(v.value, 0) = 0 AND ABS(d.value) * a.scale > {{ 1e-6 }} * b.scale
UNION ALL
SELECT -1 AS k, i, drift AS value FROM ({{ diverging(solution) }}) AS moving
{% endmacro %}

{% macro estimates(solution, matrix, undecided) %}
SELECT t.j AS i, SUM(t.value * s.coefficient) AS estimate
FROM {{ matrix }} AS t
JOIN {{ solution }} AS s ON s.i = t.i
LEFT JOIN (
  SELECT DISTINCT j FROM (
    SELECT t.j FROM {{ matrix }} AS t JOIN {{ undecided }} AS d ON d.i = t.i
    GROUP BY t.j, d.k
    HAVING ABS(SUM(t.value * d.value)) > {{ 1e-6 }} * SUM(ABS(t.value * d.value))
  ) AS moved
) AS free ON free.j = t.j
WHERE free.j IS NULL
GROUP BY t.j
{% endmacro %}

{% macro to_users(inverse, matrix, estimates) %}
SELECT t.j AS target, v.source, SUM(t.value * v.value) AS value
FROM {{ inverse }} AS v
JOIN {{ matrix }} AS t ON t.i = v.target
JOIN {{ estimates }} AS e ON e.i = t.j
GROUP BY t.j, v.source
{% endmacro %}
