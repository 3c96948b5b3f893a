{% macro factors(sums, counts, total, cell) %}
SELECT s.rep, s.{{ cell }} AS cell, s.w AS sum_found, {{ total or "c.n" }} / NULLIF(s.w, 0) AS factor
FROM {{ sums }} AS s
{% if counts %}JOIN {{ counts }} AS c ON c.rep = s.rep AND c.{{ cell }} = s.{{ cell }}{% endif %}
{% endmacro %}

{# The node is the logarithm of the cell's factor. A count of units grows with their factors. #}
{% macro backward(rows, before, after, final, cell, counts) %}
SELECT row_no, {{ cell }} AS node, 1 AS gather, -{{ before }} / SUM({{ before }}) OVER (PARTITION BY {{ cell }}) AS to_weight,
  {% if counts %}{{ 1.0 }} / COUNT(*) OVER (PARTITION BY {{ cell }}){% else %}0{% endif %} AS to_factor
FROM {{ rows }}
WHERE {{ before }} <> 0
{% endmacro %}
