{# p is the chance of being in the sample rather than in the reference. The model is in models/. #}

{% macro apply(predicted, w, out, p) %}
SELECT s.*, COALESCE(s.{{ w }} * (1 - s.{{ p }}) / NULLIF(s.{{ p }}, 0), 0) AS {{ out }}
FROM ({{ predicted }}) AS s
{% endmacro %}

{% macro backward(rows, gradients, pattern, p) %}
SELECT s.row_no, g.node, -g.gradient / (s.{{ p }} * (1 - s.{{ p }})) AS gather, 0 AS to_weight, 0 AS to_factor
FROM {{ rows }} AS s
JOIN {{ gradients }} AS g ON g.link = s.{{ pattern }}
WHERE s.{{ p }} > 0 AND s.{{ p }} < 1
{% endmacro %}
