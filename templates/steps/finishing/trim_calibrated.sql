{# Linear calibration in which each unit has bounds of its own on g. A factor counts copies, so it scales the bounds. #}
{% import "models/moments.sql" as moments %}

{% macro cells(units, bounds, pattern, cell) %}
SELECT u.rep, u.{{ pattern }}, u.n * u.w AS w,
  LEAST(b.low * u.f / u.w, b.high * u.f / u.w) AS low, GREATEST(b.low * u.f / u.w, b.high * u.f / u.w) AS high
FROM {{ units }} AS u
JOIN {{ bounds }} AS b ON b.cell = u.{{ cell }}
{% endmacro %}

{% macro apply(source, w, out, join, link, slots, coefficients, bounds, cell, pattern, count, size) %}
{% set u = pattern ~ "_u" %}
SELECT s.*,
  CASE WHEN {{ u }} IS NULL OR {{ w }} = 0 THEN 0
  ELSE {{ m.clamp(w ~ " * " ~ moments.free_ratio(link, u), "b.low * s.f", "b.high * s.f") }} END AS {{ out }}
FROM ({{ moments.with_predictor(source, u, join, slots, coefficients, pattern, count, size) }}) AS s
{{ join }} {{ bounds }} AS b ON b.cell = s.{{ cell }}
{% endmacro %}

{% macro at_bounds(rows, bounds, cell, before, after, final) %}
SELECT b.cell, {{ m.count_if(after ~ " <= b.low") }} AS n_at_floor, {{ m.count_if(after ~ " >= b.high") }} AS n_at_cap,
  {{ m.sum_if(before ~ " > b.high", before ~ " - b.high") }} AS weight_cut,
  {{ m.sum_if(before ~ " < b.low", "b.low - " ~ before) }} AS weight_raised
FROM {{ rows }} AS s
JOIN {{ bounds }} AS b ON b.cell = s.{{ cell }}
GROUP BY b.cell
{% endmacro %}

{% macro with_bounds(rows, before, bounds, cell) %}
SELECT s.*, LEAST(b.low / {{ before }}, b.high / {{ before }}) AS low, GREATEST(b.low / {{ before }}, b.high / {{ before }}) AS high
FROM {{ rows }} AS s
JOIN {{ bounds }} AS b ON b.cell = s.{{ cell }}
{% endmacro %}
