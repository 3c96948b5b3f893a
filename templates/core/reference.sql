{% macro weighted(rows, active, w, weight) %}
SELECT s.*, COALESCE(s.{{ w }} * {{ weight }}, 0) AS w0 FROM {{ rows }} AS s
{% endmacro %}

{% macro in_each_replicate(sums, names, replicates) %}
SELECT series.i + {{ replicates.start }} AS rep{{ m.also(names, "s.") }}
FROM {{ sums }} AS s CROSS JOIN {{ m.series(replicates | length) }}
{% endmacro %}
