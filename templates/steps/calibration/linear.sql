{# The weight times g = F(q x'λ). The moments that λ is solved from are in models/moments.sql. #}
{% import "models/moments.sql" as moments %}

{% macro apply(source, w, out, join, link, slots, coefficients, pattern, count, size) %}
{% set u = pattern ~ "_u" %}
SELECT s.*, CASE WHEN {{ u }} IS NULL THEN 0 ELSE {{ w }} * {{ moments.bounded(link, moments.free_ratio(link, u)) }} END AS {{ out }}
FROM ({{ moments.with_predictor(source, u, join, slots, coefficients, pattern, count, size) }}) AS s
{% endmacro %}
