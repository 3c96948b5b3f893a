{# A regression as an estimate. `members` has each case's `link`, its `pattern` and `y`. #}
{% from "models/regression.sql" import pick, fitted %}

{# Each case's part in X'WX and, on the diagonal, in X'Wy. #}
{% macro terms(members, layout, pairs) %}
SELECT link, i, j, x * other AS xx, x * y AS xy
FROM (
  SELECT s.link, c.i, c.j, {{ m.double(pick("c.k", layout.values)) }} AS x, {{ pick("c.l", layout.values) }} AS other,
    CASE WHEN c.i = c.j THEN s.y ELSE 0 END AS y
  FROM {{ members }} AS s
  JOIN {{ layout.rows }} AS p ON p.link = s.pattern
  JOIN {{ pairs }} AS c ON c.cell = p.cell
) AS crossed
{% endmacro %}

{% macro as_equations(sums) %}
SELECT rep, 0 AS part, i, j, outcome AS score, moment AS slope FROM {{ sums }}
{% endmacro %}

{% macro influence(weighted, members, layout, coefficients, inverse, family) %}
SELECT s.link, e.i, w.w * (s.y - e.mu) * e.x AS z
FROM {{ weighted }} AS w
JOIN {{ members }} AS s ON s.link = w.link
JOIN (
  SELECT p.link, v.target AS i, MIN(p.mu) AS mu, SUM(v.value * {{ pick("c.k", layout.values) }}) AS x
  FROM ({{ fitted(layout.rows, layout.columns, layout.values, coefficients, family) }}) AS p
  JOIN {{ layout.columns }} AS c ON c.cell = p.cell
  JOIN {{ inverse }} AS v ON v.source = c.i
  GROUP BY p.link, v.target
) AS e ON e.link = s.pattern
{% endmacro %}
