{#
  Gauss-Jordan elimination, one pivot in each pass, of symmetric systems: rows of block, i, j, value for i ≤ j, which
  are added up where they repeat. To solve, each i has its right side at j = -1. Without one, the result is the inverse.
#}

{# Every entry, scaled to a unit diagonal. `a` and `b` count the rows and the columns from 1. #}
{% macro start(system, solves) %}
WITH mirrored AS (
  SELECT block, CASE WHEN series.i = 0 THEN s.i ELSE j END AS i, CASE WHEN series.i = 0 THEN j ELSE s.i END AS j, value
  FROM {{ system }} AS s CROSS JOIN {{ m.series(2) }}
  WHERE series.i = 0 OR j > s.i
),
nodes AS (SELECT DISTINCT block, i FROM mirrored),
dense AS (
  SELECT block, i, j, {{ m.double("SUM(value)") }} AS value
  FROM (
    SELECT block, i, j, value FROM mirrored
    UNION ALL
    SELECT p.block, p.i, q.i AS j, 0 AS value FROM nodes AS p JOIN nodes AS q ON q.block = p.block
  ) AS entries
  GROUP BY block, i, j
),
scaled AS (
  SELECT d.*, {{ root("i") }} AS row_scale, {{ root("j") }} AS column_scale,
    DENSE_RANK() OVER (PARTITION BY block ORDER BY i) AS a, DENSE_RANK() OVER (PARTITION BY block ORDER BY j){{ " - 1" if solves }} AS b
  FROM dense AS d
)
SELECT block, i, j, a, b, row_scale * column_scale AS scale, value / row_scale / column_scale AS value, 1 AS k, FALSE AS done
FROM scaled
{% endmacro %}

{% macro root(index) %}
COALESCE(NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, {{ index }}))), 0), 1)
{%- endmacro %}

{# A pivot near 0 belongs to a redundant column, which gets 0. PostgreSQL raises on underflow. #}
{% macro sweep(previous, solves) %}
SELECT block, i, j, a, b, scale,
  CASE
    WHEN done THEN value
    WHEN NOT ABS(lead_value) > 1e-12 THEN CASE WHEN a = k OR b = k THEN 0 ELSE value END
    WHEN a = k THEN CASE WHEN b = k THEN 1 ELSE value END / lead_value
    WHEN b = k THEN -value / lead_value
    WHEN ABS(in_row) < 1e-100 OR ABS(in_column) < 1e-100 THEN value
    ELSE value - in_row * in_column / lead_value
  END AS value,
  k + 1 AS k, k >= last_row AS done
FROM (
{% if dialect.iterates %}
  {# Looking the pivot's row and column up in arrays saves two sorts in each pass. #}
  SELECT p.*, v.down[p.a] AS in_row, v.across[{{ "CASE WHEN p.b = 0 THEN 1 ELSE p.b - p.k + 2 END" if solves else "p.b" }}] AS in_column,
    v.down[p.k] AS lead_value, v.last_row
  FROM {{ previous }} AS p
  JOIN (
    SELECT block, ARRAY_AGG(value ORDER BY a) FILTER (WHERE b = k) AS down, ARRAY_AGG(value ORDER BY b) FILTER (WHERE a = k) AS across,
      MAX(a) AS last_row
    FROM {{ previous }}
    WHERE a = k OR b = k
    GROUP BY block
  ) AS v ON v.block = p.block
  {{ dialect.fence }}
{% else %}
  SELECT p.*,
    MAX(CASE WHEN b = k THEN value END) OVER (PARTITION BY block, a) AS in_row,
    MAX(CASE WHEN a = k THEN value END) OVER (PARTITION BY block, b) AS in_column,
    MAX(CASE WHEN a = k AND b = k THEN value END) OVER (PARTITION BY block) AS lead_value,
    MAX(a) OVER (PARTITION BY block) AS last_row
  FROM {{ previous }} AS p
{% endif %}
) AS crossed
{% if solves %}WHERE b = 0 OR b > k{% endif %}
{% endmacro %}

{% macro wider(system, columns) %}
SELECT block FROM {{ system }} GROUP BY block HAVING COUNT(DISTINCT i) > {{ columns }}
{% endmacro %}

{% macro solution(swept) %}
SELECT block, i, value / scale AS coefficient FROM {{ swept }}
{% endmacro %}

{% macro inverse(swept) %}
SELECT i AS source, j AS target, value / scale AS value FROM {{ swept }}
{% endmacro %}
