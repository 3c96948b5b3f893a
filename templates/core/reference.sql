{% macro in_each_replicate(sums, names, replicates) %}
SELECT series.i + {{ replicates.start }} AS rep{{ m.also(names, "s.") }}
FROM {{ sums }} AS s CROSS JOIN {{ m.series(replicates | length) }}
{% endmacro %}
