{# A number is measured from the point of its range that is nearest 0, and in units of that range. #}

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
