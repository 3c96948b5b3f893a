{% macro with_weight(rows, active, weighted, weight) %}
SELECT s.*, w.surviving
FROM {{ rows }} AS s
JOIN (SELECT row_no, {{ weight }} AS surviving FROM {{ weighted }}) AS w ON w.row_no = s.row_no
{% endmacro %}

{% macro values(rows, domain, y) %}
SELECT row_no AS link, {{ domain }} AS domain, {{ y }} AS y FROM {{ rows }} WHERE {{ domain }} IS NOT NULL
{% endmacro %}
