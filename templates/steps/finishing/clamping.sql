{#
  Bounds are on z, the weight over its `scale`. However many passes there are, the result has one form: z at or past a
  cut goes to that bound, and any other z becomes z * multiplier + shift. So a pass only has to move those numbers.
#}

{% macro scaled(units, cell, scale) %}
SELECT rep, {{ cell or 0 }} AS cell, n, {{ scale }} AS scale, w / {{ scale }} AS z
FROM {{ units }}
{% if cell %}WHERE {{ cell }} IS NOT NULL{% endif %}
{% endmacro %}

{% macro fixed_bounds(units, low, high) %}
SELECT rep, cell, {{ low }} AS low, {{ high }} AS high FROM (SELECT DISTINCT rep, cell FROM {{ units }}) AS cells
{% endmacro %}

{% macro start(bounds) %}
SELECT rep, cell, low, high, {{ -infinity }} AS low_cut, {{ infinity }} AS high_cut, {{ 1.0 }} AS multiplier, {{ 0.0 }} AS shift,
  {{ m.bigint(0) }} AS held, 0 AS passes, FALSE AS done
FROM {{ bounds }}
{% endmacro %}

{% macro clamp_pass(previous, units, sharing, maxit, is_grouped) %}
{# A weight within rounding error of its bound is at it: it takes no share in proportion, but is not outside. #}
{% set inward = -1e-12 if sharing == "uniform" else 1e-12 %}
{% set is_free = "u.z > c.low_cut AND u.z < c.high_cut" %}
{# A weight that is held at one bound stays there, so the cuts only close in on each other. #}
WITH cuts AS (
  SELECT rep, cell, low, high, held, passes,
    CASE WHEN multiplier > 0 THEN {{ m.clamp("(low * " ~ dialect.real(1 + inward) ~ " - shift) / multiplier", "low_cut", "high_cut") }} ELSE high_cut END AS low_cut,
    CASE WHEN multiplier > 0 THEN {{ m.clamp("(high * " ~ dialect.real(1 - inward) ~ " - shift) / multiplier", "low_cut", "high_cut") }} ELSE high_cut END AS high_cut
  FROM {{ previous }}
),
sums AS (
  SELECT u.rep, {{ "u.cell" if is_grouped else "0 AS cell" }},
    SUM(CASE WHEN {{ is_free }} THEN 0 ELSE 1 END) AS held,
    SUM(CASE WHEN u.z >= c.high_cut THEN u.z - c.high WHEN u.z <= c.low_cut THEN u.z - c.low ELSE 0 END * u.n * u.scale) AS excess,
    SUM(CASE WHEN {{ is_free }} THEN u.n * u.scale{{ " * u.z" if sharing != "uniform" }} ELSE 0 END) AS free
  FROM {{ units }} AS u
  JOIN cuts AS c ON c.rep = u.rep{{ " AND c.cell = u.cell" if is_grouped }}
  GROUP BY u.rep{{ ", u.cell" if is_grouped }}
)
{% set share = "CASE WHEN s.free > 0 THEN s.excess / s.free ELSE 0 END" %}
SELECT c.rep, c.cell, c.low, c.high, c.low_cut, c.high_cut,
  {{ 1.0 }}{{ " + " ~ share if sharing == "proportional" }} AS multiplier,
  {{ share if sharing == "uniform" else 0.0 }} AS shift,
  {{ m.bigint("s.held") }} AS held, c.passes + 1 AS passes,
  s.held = c.held OR s.free <= 0 OR c.passes + 1 >= {{ maxit }} AS done
FROM cuts AS c
JOIN sums AS s ON s.rep = c.rep AND s.cell = c.cell
{% endmacro %}

{% macro apply(source, w, out, join, clamps, cell, scale) %}
SELECT s.*,
  CASE
    WHEN s.{{ w }} = 0 OR c.rep IS NULL THEN 0
    WHEN s.{{ w }} >= c.high_cut * s.{{ scale }} THEN c.high * s.{{ scale }}
    WHEN s.{{ w }} <= c.low_cut * s.{{ scale }} THEN c.low * s.{{ scale }}
    ELSE s.{{ w }} * c.multiplier + c.shift * s.{{ scale }}
  END AS {{ out }}
FROM {{ source }} AS s
{{ join }} {{ clamps }} AS c ON c.rep = s.rep{% if cell %} AND c.cell = s.{{ cell }}{% endif %}
{% endmacro %}

{% macro freedom(rows, before, after, final, clamps, cell, scale) %}
SELECT s.row_no, c.cell, c.shift, s.{{ before }} AS w_in, s.{{ after }} AS w_out,
  CASE WHEN s.{{ before }} > c.low_cut * s.{{ scale }} AND s.{{ before }} < c.high_cut * s.{{ scale }} THEN 1 ELSE 0 END AS is_free
FROM {{ rows }} AS s
JOIN {{ clamps }} AS c ON c.cell = s.{{ cell }}
WHERE s.{{ before }} <> 0
{% endmacro %}

{# A bound, and an equal share of the excess, grow with the factor and not with the incoming weight. #}
{% macro shares(units) %}
SELECT row_no, is_free * (1 - shift / w_out) AS share FROM {{ units }} WHERE w_out <> 0 AND (is_free = 0 OR shift <> 0)
{% endmacro %}

{# The node is the cell's shift, or the logarithm of its multiplier. Both keep the cell's total. #}
{% macro backward(units, sharing) %}
SELECT row_no, cell AS node,
{% if sharing == "uniform" %}
  COALESCE(is_free / NULLIF(w_out, 0), 0) AS gather, (1 - is_free) * w_in / free AS to_weight,
  ((is_free - 1) * w_out - is_free * shift) / free AS to_factor
{% else %}
  is_free AS gather, (w_in - is_free * w_out) / free AS to_weight, (is_free - 1) * w_out / free AS to_factor
{% endif %}
FROM (
  SELECT u.*, SUM(is_free{{ " * w_out" if sharing != "uniform" }}) OVER (PARTITION BY cell) AS free,
    SUM(is_free{{ " * w_in" if sharing != "uniform" }}) OVER (PARTITION BY cell) AS room
  FROM {{ units }} AS u
) AS summed
WHERE room > 0 AND free <> 0
{% endmacro %}

{% macro effects(rows, clamps, cell, scale, before, after, final) %}
{% set low, high = "c.low * s." ~ scale, "c.high * s." ~ scale %}
SELECT c.cell, c.low, c.high, c.multiplier, c.shift, c.passes,
  COUNT(*) AS n, {{ m.count_if(after ~ " <> 0") }} AS n_kept, SUM({{ before }}) AS weight_in, SUM({{ after }}) AS weight_out,
  {{ m.count_if(after ~ " = " ~ low) }} AS n_at_floor, {{ m.count_if(after ~ " = " ~ high) }} AS n_at_cap,
  {{ m.count_if(after ~ " < " ~ low ~ " * (1 - 1e-9) OR " ~ after ~ " > " ~ high ~ " * (1 + 1e-9)") }} AS n_outside,
  {{ m.sum_if(before ~ " > " ~ high, before ~ " - " ~ high) }} AS weight_cut,
  {{ m.sum_if(before ~ " < " ~ low, low ~ " - " ~ before) }} AS weight_raised
FROM {{ rows }} AS s
JOIN {{ clamps }} AS c ON c.cell = s.{{ cell }}
GROUP BY c.cell, c.low, c.high, c.multiplier, c.shift, c.passes
{% endmacro %}
