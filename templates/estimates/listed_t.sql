{# A list, and then a series in 1 / df. #}
{% macro of_df(series, listed) %}
CASE WHEN df <= {{ listed | length }} THEN {{ m.double("CASE df" ~ whens(listed) ~ " END") }}
  ELSE {{ series[0] }}{% for each in series[1:] %} + ({{ each }}{% endfor %}{{ ") / df" * (series | length - 1) }} END
{% endmacro %}

{% macro whens(listed) %}{% for t in listed %} WHEN {{ loop.index }} THEN {{ t | string }}{% endfor %}{% endmacro %}

{% macro critical(freedoms, t) %}
SELECT df, {{ t }} AS t FROM (SELECT DISTINCT df FROM {{ freedoms }} AS f WHERE df > 0) AS listed
{% endmacro %}
