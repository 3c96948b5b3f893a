{# A learner's predictions are stored, one for each replicate and each distinct set of covariates and fold. #}

{% macro predict(source, column, join, predictions, pattern) %}
SELECT s.*, p.prediction AS {{ column }}
FROM {{ source }} AS s
{{ join }} {{ predictions }} AS p ON p.rep = s.rep AND p.link = s.{{ pattern }}
{% endmacro %}
