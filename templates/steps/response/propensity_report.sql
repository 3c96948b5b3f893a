{# A propensity `p` against the response `y`, on the full sample. With `share`, a cluster counts once. #}
{% from "models/moments.sql" import column_of, value_of %}
{% from "models/centring.sql" import origin %}

{# Tenths of the weight, with ties kept together. `concordant` sums to the AUC's numerator. #}
{% macro deciles(rows, before, after, final, p, y, share) %}
WITH ties AS (
  SELECT tie, {{ m.double("SUM(share)") }} AS n, SUM(w) AS weight, SUM(w * p) AS fitted, SUM(w * y) AS observed
  FROM (
    SELECT FLOOR({{ p }} * {{ 1e9 }} + {{ 0.37 }}) AS tie, {{ p }} AS p, {{ y }} AS y, {{ share }} AS share, {{ before }} * {{ share }} AS w
    FROM {{ rows }}
    WHERE {{ p }} IS NOT NULL
  ) AS r
  GROUP BY tie
),
{# Without the parentheses, Spark reads `upward - weight` as one name. #}
ranked AS (
  SELECT t.*, ((SUM(weight) OVER upward) - weight / 2) / NULLIF(SUM(weight) OVER (), 0) AS midpoint,
    (SUM(weight - observed) OVER upward) - (weight - observed) / 2 AS refusing_below
  FROM ties AS t
  WINDOW upward AS (ORDER BY tie ROWS UNBOUNDED PRECEDING)
)
SELECT decile, SUM(n) AS n, SUM(weight) AS weight, SUM(fitted) AS fitted, SUM(observed) AS observed,
  SUM(observed * refusing_below) AS concordant
FROM (SELECT r.*, {{ m.integer(m.clamp("CEIL(midpoint * 10 - 1e-9)", 1, 10)) }} AS decile FROM ranked AS r) AS r
GROUP BY decile
{% endmacro %}

{% macro extremes(rows, before, after, final, p, y, share, small, floor, large) %}
SELECT MIN({{ p }}) AS smallest, MAX({{ p }}) AS largest, MIN(CASE WHEN {{ y }} = 1 THEN {{ p }} END) AS smallest_kept,
  {{ m.double(m.sum_if(p ~ " < " ~ dialect.real(small), share)) }} AS small,
  {{ m.double(m.sum_if(p ~ " <= " ~ dialect.real(floor), share)) }} AS floored,
  {{ m.double(m.sum_if(y ~ " = 1 AND " ~ p ~ " < " ~ dialect.real(large), share)) }} AS large
FROM {{ rows }}
WHERE {{ p }} IS NOT NULL
{% endmacro %}

{% macro origins(rows, before, after, final, p, y, share, coding) %}
SELECT
{% for term in coding.terms %}
  {% set x = term.numbers | join(" * ") %}
  {{ m.double(origin("MIN(" ~ x ~ ")", "MAX(" ~ x ~ ")") if x and not term.factors else 0) }} AS t{{ loop.index0 }}{{ "," if not loop.last }}
{% endfor %}
  , COUNT(*) AS n
FROM {{ rows }}
WHERE {{ p }} IS NOT NULL
{% endmacro %}

{# A number is measured from its origin, or its variance would be lost in rounding. #}
{% macro balance(rows, before, after, final, p, y, share, coding, origins) %}
SELECT i, SUM(w * x) AS everyone, SUM(w * x * x) AS squares, SUM(w * y * x) AS kept, SUM(w_out * x) AS adjusted
FROM (
  SELECT {{ column_of(coding) }} AS i, {{ value_of(coding) }} - {{ m.pick("series.i", origins) }} AS x, {{ y }} AS y,
    {{ before }} * {{ share }} AS w, {{ after }} * {{ share }} AS w_out
  FROM {{ rows }} CROSS JOIN {{ m.series(coding.terms | length) }}
  WHERE {{ p }} IS NOT NULL {{ dialect.fence }}
) AS e
GROUP BY i
{% endmacro %}

{% macro balance_totals(rows, before, after, final, p, y, share) %}
SELECT SUM({{ before }} * {{ share }}) AS everyone, SUM({{ before }} * {{ share }} * {{ y }}) AS kept, SUM({{ after }} * {{ share }}) AS adjusted
FROM {{ rows }}
WHERE {{ p }} IS NOT NULL
{% endmacro %}

{# For the alerts of compiled SQL: the units, or clusters, whose propensity is under `least`. #}
{% macro below(rows, before, after, final, p, y, share, least, cluster, only_kept) %}
SELECT {{ m.text("NULL") }} AS item FROM {{ rows }}
WHERE {{ p }} < {{ least }}{{ " AND " ~ y ~ " = 1" if only_kept }}{{ " AND " ~ cluster ~ " = row_no" if cluster }}
{% endmacro %}

{% macro unanswered(rows, before, after, final, p, y, share, coding) %}
SELECT i
FROM (
  SELECT {{ column_of(coding) }} AS i, {{ y }} AS y
  FROM {{ rows }} CROSS JOIN {{ m.series(coding.terms | length) }}
  WHERE {{ p }} IS NOT NULL AND series.i IN (0{% for term in coding.terms %}{{ ", " ~ loop.index0 if term.factors and not term.numbers }}{% endfor %})
) AS e
GROUP BY i
HAVING MAX(y) = 0
{% endmacro %}
