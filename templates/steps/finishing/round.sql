{# Weights are compared to 9 decimals of the last digit kept, so that the order in which an engine adds cannot break a tie. #}

{% macro up(w, digits) %}({{ w }}{% if digits %} {{ "*" if digits > 0 else "/" }} {{ 10.0 ** (digits | abs) }}{% endif %}){% endmacro %}

{% macro down(w, digits) %}({{ w }}){% if digits %} {{ "/" if digits > 0 else "*" }} {{ 10.0 ** (digits | abs) }}{% endif %}{% endmacro %}

{% macro whole(x) %}{{ m.double("FLOOR(" ~ x ~ ")") }}{% endmacro %}

{% macro remainder(x) %}{{ m.integer("FLOOR((" ~ x ~ " - " ~ whole(x) ~ ") * 1e9 + 5e-1)") }}{% endmacro %}

{% macro half_even(x) %}{{ m.round_even(whole(x) ~ " + " ~ remainder(x) ~ " / " ~ dialect.real(1e9)) }}{% endmacro %}

{% macro nearest(source, w, out, join, digits) %}
SELECT s.*, {{ down(half_even(up(w, digits)), digits) }} + 0 AS {{ out }}
FROM {{ source }} AS s
{% endmacro %}

{# Count the remainders in buckets, and sort only the bucket in which the cut falls. #}
{% macro cuts(units, digits) %}
{% set x = up("w", digits) %}
{% set bucket = m.integer("FLOOR(" ~ remainder(x) ~ " / " ~ dialect.real(1e7) ~ ")") %}
WITH buckets AS (
  SELECT rep, bucket, {{ m.double("SUM(n)") }} AS n, SUM(n * {{ whole(x) }}) AS floors, SUM(n * {{ x }}) AS total
  FROM (SELECT rep, n, w, {{ bucket }} AS bucket FROM {{ units.weights }}) AS bucketed
  GROUP BY rep, bucket
),
ranked AS (
  SELECT rep, bucket, n, SUM(n) OVER (PARTITION BY rep ORDER BY bucket DESC ROWS UNBOUNDED PRECEDING) - n AS above,
    SUM(floors) OVER (PARTITION BY rep) AS floors, SUM(total) OVER (PARTITION BY rep) AS total
  FROM buckets
),
wanted AS (
  SELECT * FROM (SELECT rep, bucket, n, {{ half_even("total") }} - floors - above AS place FROM ranked) AS placed
  WHERE place >= 1 AND place <= n
),
sorted AS (
  SELECT u.rep, {{ remainder(x) }} AS remainder, r.row_no, b.place,
    ROW_NUMBER() OVER (PARTITION BY u.rep ORDER BY {{ remainder(x) }} DESC, r.row_no) AS position
  FROM {{ units.weights }} AS u
  JOIN wanted AS b ON b.rep = u.rep AND b.bucket = {{ bucket }}
  JOIN {{ units.members }} AS r ON r.unit = u.unit
)
{# Where nothing is rounded up, the cut is NULL. #}
SELECT r.rep, s.remainder, s.row_no AS last_row
FROM (SELECT DISTINCT rep FROM ranked) AS r
LEFT JOIN (SELECT * FROM sorted WHERE position = place) AS s ON s.rep = r.rep
{% endmacro %}

{% macro preserve_total(source, w, out, join, cuts, digits) %}
{% set x = up("s." ~ w, digits) %}
{% set raised %}
CASE WHEN s.{{ w }} <> 0 AND {{ remainder(x) }} + CASE WHEN s.row_no <= c.last_row THEN 1 ELSE 0 END > c.remainder THEN 1 ELSE 0 END
{%- endset %}
SELECT s.*, {{ down(whole(x) ~ " + " ~ raised, digits) }} AS {{ out }}
FROM {{ source }} AS s
{{ join }} {{ cuts }} AS c ON c.rep = s.rep
{% endmacro %}
