{# A fold follows from the seed and the unit's id alone, so no row order, engine or other row can change it. #}

{% macro fold(seed, units, count) %}
{% set digest %}SUBSTR(MD5(CONCAT_WS(':', {{ seed }}{{ m.also(units | map(attribute="text")) }})), 1, 8){% endset %}
{{ m.integer("MOD(" ~ dialect.hex_to_integer.format(digest) ~ ", " ~ count ~ ")") }}
{% endmacro %}

{% macro used(rows, fold) %}
SELECT COUNT(DISTINCT {{ fold }}) AS n FROM {{ rows }}
{% endmacro %}
