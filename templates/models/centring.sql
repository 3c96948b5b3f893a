{# A number is measured from the point of its range that is nearest 0, and in units of that range. #}
{% from "models/moments.sql" import block %}

{# A constant keeps the origin 0, so that it is seen to repeat the intercept. #}
{% macro origin(low, high) %}CASE WHEN {{ low }} < {{ high }} THEN {{ m.clamp(0, low, high) }} ELSE 0 END{% endmacro %}

{% macro ranges(rows, domain, numbers) %}
SELECT {{ domain or 0 }} AS domain
{% for name in numbers %}
  {% set low, high = "MIN(" ~ name ~ ")", "MAX(" ~ name ~ ")" %}
  , {{ origin(low, high) }} AS {{ name }}_origin, COALESCE(NULLIF({{ high }} - {{ low }}, 0), NULLIF(ABS({{ high }}), 0), 1) AS {{ name }}_unit
{% endfor %}
FROM {{ rows }}
{% if domain %}GROUP BY {{ domain }}{% else %}HAVING COUNT(*) > 0{% endif %}
{% endmacro %}

{% macro centred(source, ranges, domain, kept, centred) %}
SELECT {% for name in kept %}s.{{ name }}, {% endfor %}
{% for new, (name, is_shifted) in centred.items() %}
  {{ "(s." ~ name ~ " - r." ~ name ~ "_origin)" if is_shifted else "s." ~ name }} / r.{{ name }}_unit AS {{ new }}{{ "," if not loop.last }}
{% endfor %}
FROM {{ source }} AS s
JOIN {{ ranges }} AS r ON r.domain = {{ domain }}
{% endmacro %}

{# What each of the user's `columns`, j, adds to the centred columns i. #}
{% macro matrix(columns, parts, kinds, ranges, width) %}
SELECT t.i - p.j + p.i AS i, t.i AS j, p.times * COALESCE(CASE p.kind
  {% for shifted, scaled in kinds %}
  WHEN {{ loop.index0 }} THEN {{ 1.0 }}{% for name in shifted %} * -r.{{ name }}_origin{% endfor %}{% for name in scaled %} / r.{{ name }}_unit{% endfor %}

  {% endfor %}
  END, 1) AS value
FROM {{ columns }} AS t
JOIN {{ parts }} AS p ON p.j = MOD(t.i, {{ width }})
LEFT JOIN {{ ranges }} AS r ON r.domain = {{ block("t.i", width) }}
{% endmacro %}

{% macro identity(columns) %}
SELECT i, i AS j, {{ 1.0 }} AS value FROM {{ columns }}
{% endmacro %}

{# What is left of a cancellation is 0. #}
{% macro totals(given, matrix) %}
SELECT c.i, CASE WHEN ABS(SUM(c.value * t.total)) > {{ 1e-14 }} * SUM(ABS(c.value * t.total)) THEN SUM(c.value * t.total) ELSE 0 END AS total
FROM {{ matrix }} AS c
JOIN {{ given }} AS t ON t.i = c.j
GROUP BY c.i
{% endmacro %}
