{# What a coefficient's design effect needs of the full sample. #}

{% macro sandwiches(influence, weighted) %}
SELECT e.i, SUM(e.z * e.z / w.w) AS sandwich
FROM ({{ influence }}) AS e
JOIN {{ weighted }} AS w ON w.link = e.link
GROUP BY e.i
{% endmacro %}
