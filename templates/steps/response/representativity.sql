{# The R-indicator works on the sums of the incoming weights in the cells of the step's columns. #}
{% from "models/centring.sql" import origin %}

{% macro unknown(rows, before, after, final, covariates, responded) %}
SELECT {% for each in covariates %}{{ m.count_if(missing(each)) }} AS {{ each.level }}{{ ", " if not loop.last }}{% endfor %}

FROM {{ rows }}
WHERE {{ before }} <> 0 AND {{ responded }} = 0
{% endmacro %}

{# A number whose square would overflow is as good as missing. #}
{% macro missing(covariate) %}
{% if covariate.number %}NOT COALESCE(ABS({{ covariate.value.number }}) < {{ 1e100 }}, FALSE){% else %}{{ covariate.value.sql }} IS NULL{% endif %}
{% endmacro %}

{% macro cells(rows, before, after, final, covariates, y) %}
SELECT 0 AS rep, 0 AS fold, n, w, wy
{% for each in covariates %}
  {% set key = "k" ~ loop.index0 %}
  {% if each.number %}
  , CASE WHEN {{ key }} IS NULL THEN 1 ELSE 0 END AS {{ each.level }}, 
    COALESCE({{ key }} - {{ origin("MIN(" ~ key ~ ") OVER ()", "MAX(" ~ key ~ ") OVER ()") }}, 0) AS {{ each.number }}
  {% else %}
  , {{ m.integer("DENSE_RANK() OVER (ORDER BY " ~ m.ordered(key, each.value.kind) ~ ") - 1") }} AS {{ each.level }}
  {% endif %}
{% endfor %}
FROM (
  SELECT COUNT(*) AS n, SUM(w) AS w, SUM(w * y) AS wy{% for each in covariates %}, k{{ loop.index0 }}{% endfor %}

  FROM (
    SELECT {{ before }} AS w, {{ y }} AS y
    {% for each in covariates %}
      , {% if each.number %}CASE WHEN {{ missing(each) }} THEN NULL ELSE {{ each.value.number }} END{% else %}{{ each.value.sql }}{% endif %} AS k{{ loop.index0 }}
    {% endfor %}
    FROM {{ rows }}
    WHERE {{ before }} <> 0
  ) AS r
  GROUP BY {% for each in covariates %}k{{ loop.index0 }}{{ ", " if not loop.last }}{% endfor %}

) AS summed
{% endmacro %}

{% macro levels(cells, covariates) %}
SELECT {% for each in covariates %}MAX({{ each.level }}) + 1 AS {{ each.level }}{{ ", " if not loop.last }}{% endfor %}

FROM {{ cells }}
{% endmacro %}

{% macro squares(fitted) %}
SELECT COALESCE(SUM(w * (mu - mean) * (mu - mean)), -1) AS squares
FROM {{ fitted }} CROSS JOIN (SELECT SUM(w * mu) / NULLIF(SUM(w), 0) AS mean FROM {{ fitted }}) AS overall
{% endmacro %}

{% macro numbers(fitted, covariate) %}
SELECT rep, 0 AS cell, n, {{ covariate.number }} AS z FROM {{ fitted }} WHERE {{ covariate.level }} = 0
{% endmacro %}

{% macro classes(fitted, covariate, cuts) %}
SELECT SUM(w) AS w, SUM(w * mu) AS wp
FROM (
  SELECT w, mu, {{ covariate.level }} AS category,
    0{% for cut in cuts %} + CASE WHEN {{ covariate.number }} > {{ cut }} THEN 1 ELSE 0 END{% endfor %} AS quintile
  FROM {{ fitted }}
) AS classed
GROUP BY category, quintile
{% endmacro %}
