{# Respondents are kept. The sums and factors are in steps/response/redistribution.sql. #}

{% macro merged(rows, active, merges, cell, column) %}
SELECT s.*, c.merged AS {{ column }}
FROM {{ rows }} AS s
LEFT JOIN {{ merges }} AS c ON c.cell = s.{{ cell }}
{% endmacro %}
