{% macro figures(rows, w) %}
SELECT COUNT(*) * SUM({{ w }} * {{ w }}) / NULLIF(SUM({{ w }}) * SUM({{ w }}), 0) AS deff,
  SUM({{ w }}) * SUM({{ w }}) / SUM({{ w }} * {{ w }}) AS n_eff,
  MAX({{ w }} / w0) AS weight_ratio
FROM {{ rows }}
WHERE {{ w }} <> 0
{% endmacro %}

{# A figure that an earlier step has set to the limit may pass it by rounding error. #}
{% macro broken(figure, breaks, limit) %}
{{ figure }} {{ breaks }} {{ limit * (1 + 1e-12 if breaks == ">" else 1 - 1e-12) }}
{% endmacro %}
