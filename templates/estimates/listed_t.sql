{# A list, and then Fisher's series about the normal quantile z. #}
{% macro of_df(z, listed) %}
CASE WHEN df <= {{ listed | length }} THEN {{ m.double("CASE df" ~ whens(listed) ~ " END") }}
  ELSE {{ z }} + ({{ (z ** 3 + z) / 4 }} + ({{ (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96 }} + ({{ (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384 }}
  + {{ (79 * z ** 9 + 776 * z ** 7 + 1482 * z ** 5 - 1920 * z ** 3 - 945 * z) / 92160 }} / df) / df) / df) / df END
{% endmacro %}

{% macro whens(listed) %}{% for t in listed %} WHEN {{ loop.index }} THEN {{ t | string }}{% endfor %}{% endmacro %}

{% macro critical(freedoms, t) %}
SELECT df, {{ t }} AS t FROM (SELECT DISTINCT df FROM {{ freedoms }} AS f WHERE df > 0) AS listed
{% endmacro %}
