{#
  Quantiles of z (R's type 7) as q0, q1, … for each `rep` and `cell`. A unit stands for `n` rows.
  Sorting every replicate's weights is slow, so count them in buckets first and sort only the buckets that matter.
#}

{% macro bucket(z) %}
CASE WHEN {{ z }} = 0 THEN 0 ELSE {{ m.integer("SIGN(" ~ z ~ ") * FLOOR((LN(ABS(" ~ z ~ ")) + 800) * 32)") }} END
{%- endmacro %}

{% macro quantiles(units, probabilities) %}
WITH buckets AS (
  SELECT rep, cell, bucket, {{ m.double("SUM(n)") }} AS n
  FROM (SELECT rep, cell, n, {{ bucket("z") }} AS bucket FROM {{ units }}) AS bucketed
  GROUP BY rep, cell, bucket
),
ranked AS (
  SELECT b.*, SUM(n) OVER (PARTITION BY rep, cell ORDER BY bucket ROWS UNBOUNDED PRECEDING) - n AS below,
    SUM(n) OVER (PARTITION BY rep, cell) - 1 AS last_rank
  FROM buckets AS b
),
wanted AS (
  SELECT * FROM ranked
  WHERE {% for p in probabilities %}(CEIL(last_rank * {{ p }}) >= below AND FLOOR(last_rank * {{ p }}) < below + n){{ " OR " if not loop.last }}{% endfor %}

),
sorted AS (
  SELECT u.rep, u.cell, u.z, b.last_rank,
    b.below + SUM(u.n) OVER (PARTITION BY u.rep, u.cell, b.bucket ORDER BY u.z ROWS UNBOUNDED PRECEDING) AS through
  FROM {{ units }} AS u
  JOIN wanted AS b ON b.rep = u.rep AND b.cell = u.cell AND b.bucket = {{ bucket("u.z") }}
)
SELECT rep, cell
{% for p in probabilities %}
  {% set rank = "last_rank * " ~ dialect.real(p) %}
  {% set lower, upper = "MIN(CASE WHEN through > FLOOR(" ~ rank ~ ") THEN z END)", "MIN(CASE WHEN through > CEIL(" ~ rank ~ ") THEN z END)" %}
  , {{ lower }} + MIN({{ rank }} - FLOOR({{ rank }})) * ({{ upper }} - {{ lower }}) AS q{{ loop.index0 }}
{% endfor %}
FROM sorted
GROUP BY rep, cell
{% endmacro %}
