{# The sums behind the report's charts. #}

{# The cases that each stage drops, and those that it keeps. `kept` has a condition for each stage from 1. #}
{% macro flow(rows, kept) %}
SELECT COUNT(*) AS n
{% for condition in kept %}
{% set stage, before = loop.index, "w" ~ loop.index0 %}
{% set lost, keeps = before ~ " <> 0 AND w" ~ stage ~ " = 0", before ~ " <> 0 AND " ~ condition %}
  , {{ m.sum_if(lost, before) }} AS weight_lost{{ stage }}, {{ m.sum_if(lost, "w0") }} AS base_lost{{ stage }}
  , {{ m.count_if(keeps) }} AS n_kept{{ stage }}, {{ m.sum_if(keeps, before) }} AS weight_kept{{ stage }}
{% endfor %}
FROM {{ rows }}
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
