{# The sums behind the report's charts. #}

{# The weight of the cases that each stage drops: as it entered the stage, and at the base. #}
{% macro losses(rows, stages) %}
SELECT COUNT(*) AS n
{% for stage in range(1, stages) %}
{% set before = "w" ~ (stage - 1) %}
{% set lost = before ~ " <> 0 AND w" ~ stage ~ " = 0" %}
  , {{ m.sum_if(lost, before) }} AS weight_lost{{ stage }}, {{ m.sum_if(lost, "w0") }} AS base_lost{{ stage }}
{% endfor %}
FROM {{ rows }}
{% endmacro %}

{# The units that reach a step, and those that it keeps. A cluster is one unit, at the mean weight of its members. #}
{% macro response(rows, weight, kept, inputs, cluster) %}
{% set flag = "CASE WHEN " ~ kept ~ " <> 0 THEN 1 ELSE 0 END" %}
SELECT {{ m.count_if("kept = 1") }} AS n, COUNT(*) AS n_all, {{ m.sum_if("kept = 1", "w") }} AS weight, SUM(w) AS weight_all
FROM (
{% if cluster %}
  SELECT MIN({{ flag }}) AS kept, AVG({{ weight }}) AS w
  FROM {{ rows }} AS s
  JOIN {{ inputs }} AS c ON c.row_no = s.row_no
  WHERE {{ weight }} <> 0
  GROUP BY {% for value in cluster %}c.{{ value.sql }}{{ ", " if not loop.last }}{% endfor %}

{% else %}
  SELECT {{ flag }} AS kept, {{ weight }} AS w FROM {{ rows }} WHERE {{ weight }} <> 0
{% endif %}
) AS units
{% endmacro %}

{# Each stage's weights over their mean, in `bins` bins for each doubling. The end bins take all that lies beyond. #}
{% macro histograms(rows, means, bins, first, last) %}
{% for mean in means %}
{% set w = "w" ~ loop.index0 %}
{% set bin = "FLOOR(LN(ABS(" ~ w ~ ") / " ~ m.double(mean) ~ ") / LN(" ~ m.double(2) ~ ") * " ~ bins ~ " + " ~ m.double(0.5) ~ ")" %}
SELECT {{ loop.index0 }} AS stage, bin, COUNT(*) AS n
FROM (
  SELECT {{ m.integer("CASE WHEN " ~ w ~ " > 0 THEN " ~ m.clamp(bin, first, last) ~ " ELSE " ~ first ~ " END") }} AS bin
  FROM {{ rows }}
  WHERE {{ w }} <> 0
) AS binned
GROUP BY bin{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}
