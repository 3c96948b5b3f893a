{# The rules for the cap. The passes are in steps/finishing/clamping.sql. #}

{# Weights that are so often below 1 are not population weights, so 1 is no floor for them. #}
{% macro default_floor(rows, w, upper) %}
SELECT n, n_below, {% if upper is none or upper > 1 %}CASE WHEN 5 * n_below > n THEN {{ -infinity }} ELSE {{ 1.0 }} END{% else %}{{ -infinity }}{% endif %} AS low
FROM (SELECT COUNT(*) AS n, {{ m.count_if(w ~ " < 1 - 1e-12") }} AS n_below FROM {{ rows }} WHERE {{ w }} <> 0) AS counted
{% endmacro %}

{% macro floor_of(floor) %}(SELECT MIN(low) FROM {{ floor }}){% endmacro %}

{% macro tukey(units, quantiles) %}
SELECT rep, cell, q1 + 3 * (q1 - q0) AS cap FROM {{ quantiles }}
{% endmacro %}

{#
  Among 100 cutoffs t from the median to the 0.999 quantile, the first that minimises (Σ max(w - t, 0))² + Σ min(w, t)².
  A weight in bin b lies above the first b cutoffs. Σ w² is the same for every t, and is left out.
#}
{% macro potter(units, quantiles) %}
WITH bins AS (
  SELECT rep, bin, {{ m.double("SUM(n)") }} AS n, SUM(n * z) AS total, SUM(n * z * z) AS squares
  FROM (
    SELECT u.rep, u.n, u.z, {{ m.integer("CEIL(LEAST((u.z - q.q0) / (q.q1 - q.q0) * 99, 100))") }} AS bin
    FROM {{ units }} AS u
    JOIN {{ quantiles }} AS q ON q.rep = u.rep
    WHERE u.z > q.q0 AND q.q1 > q.q0
  ) AS binned
  GROUP BY rep, bin
),
above AS (
  SELECT q.rep, q.cell, i, q.q0 + (q.q1 - q.q0) * i / 99 AS t,
    SUM(COALESCE(b.n, 0)) OVER higher AS n, SUM(COALESCE(b.total, 0)) OVER higher AS total,
    SUM(COALESCE(b.squares, 0)) OVER higher AS squares
  FROM {{ quantiles }} AS q
  CROSS JOIN {{ m.series(100) }}
  LEFT JOIN bins AS b ON b.rep = q.rep AND b.bin = i + 1
  WINDOW higher AS (PARTITION BY q.rep ORDER BY i DESC ROWS UNBOUNDED PRECEDING)
)
{# Cutoffs can tie exactly, and rounding error must not decide between them. #}
SELECT rep, cell, MIN(t) AS cap
FROM (
  SELECT l.*, MIN(loss) OVER (PARTITION BY rep) + 1e-12 * MAX(squares) OVER (PARTITION BY rep) AS least_loss
  FROM (SELECT a.*, (total - n * t) * (total - n * t) + n * t * t - squares AS loss FROM above AS a) AS l
) AS ranked
WHERE loss <= least_loss
GROUP BY rep, cell
{% endmacro %}

{% macro below(low) %}cap < GREATEST({{ low }}, 0){% endmacro %}

{% macro bounds(caps, low) %}
SELECT rep, cell, {{ low }} AS low, GREATEST(cap, {{ low }}) AS high FROM {{ caps }}
{% endmacro %}
