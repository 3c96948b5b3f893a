{# Weights are compared to 9 decimals of the last digit kept, so that the order in which an engine adds cannot break a tie. #}

{% macro up(w, digits) %}({{ w }}{% if digits %} {{ "*" if digits > 0 else "/" }} {{ 10.0 ** (digits | abs) }}{% endif %}){% endmacro %}

{% macro down(w, digits) %}({{ w }}){% if digits %} {{ "/" if digits > 0 else "*" }} {{ 10.0 ** (digits | abs) }}{% endif %}{% endmacro %}

{% macro whole(x) %}{{ m.double("FLOOR(" ~ x ~ ")") }}{% endmacro %}

{% macro remainder(x) %}{{ m.integer("FLOOR((" ~ x ~ " - " ~ whole(x) ~ ") * 1e9 + 5e-1)") }}{% endmacro %}

{% macro half_even(x) %}{{ m.round_even(whole(x) ~ " + " ~ remainder(x) ~ " / " ~ dialect.real(1e9)) }}{% endmacro %}

{% macro nearest(rows, active, w, digits, column) %}
SELECT s.*, CASE WHEN {{ active }} THEN {{ down(half_even(up(w, digits)), digits) }} / {{ w }} ELSE 1 END AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}

{# Ids are usually sorted by area, so a multiplicative hash spreads the ties over them. #}
{% macro tie_order(rows, active, w, digits, column) %}
SELECT s.*,
  MOD(ROW_NUMBER() OVER (PARTITION BY ({{ active }}), {{ remainder(up(w, digits)) }} ORDER BY row_no) * {{ m.bigint(2654435769) }}, 4294967296) AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}

{% macro preserve_total(rows, active, w, digits, column, tie) %}
{% set x = up(w, digits) %}
{% set raised %}
CASE WHEN ROW_NUMBER() OVER (PARTITION BY ({{ active }}) ORDER BY {{ remainder(x) }} DESC, {{ tie }})
  <= {{ half_even("SUM(" ~ x ~ ") OVER ()") }} - SUM({{ whole(x) }}) OVER () THEN 1 ELSE 0 END
{%- endset %}
SELECT s.*, CASE WHEN {{ active }} THEN {{ down(whole(x) ~ " + " ~ raised, digits) }} / {{ w }} ELSE 1 END AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}

{# In the full sample the product is a round number but for its last bit, which is mended. #}
{% macro apply(source, w, out, join, ratio, digits) %}
{% set product = "s." ~ w ~ " * s." ~ ratio %}
SELECT s.*, CASE WHEN s.rep = 0 THEN {{ down(m.round_even(up(product, digits)), digits) }} + 0 ELSE {{ product }} END AS {{ out }}
FROM {{ source }} AS s
{% endmacro %}
