{% macro factors(sums, counts, total, cell) %}
SELECT s.rep, s.{{ cell }} AS cell, s.w AS sum_found, {{ total or "c.n" }} / NULLIF(s.w, 0) AS factor
FROM {{ sums }} AS s
{% if counts %}JOIN {{ counts }} AS c ON c.rep = s.rep AND c.{{ cell }} = s.{{ cell }}{% endif %}
{% endmacro %}

{% macro apply(source, w, out, join, factors, cell) %}
SELECT s.*, COALESCE(s.{{ w }} * a.factor, 0) AS {{ out }}
FROM {{ source }} AS s
{{ join }} {{ factors }} AS a ON a.rep = s.rep AND a.cell = s.{{ cell }}
{% endmacro %}
