{# Combinations of periods. Each takes a period's place: from `terms` on, wfsql_period numbers them. #}

{% macro named(coefficients) %}
{% for label, c in coefficients %}
SELECT {{ loop.index0 }} AS part, {{ m.text(label) }} AS label, {{ m.double(c) }} AS c{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro absent(named, periods) %}
SELECT n.label FROM {{ named }} AS n LEFT JOIN {{ periods }} AS p ON p.wfsql_label = n.label WHERE p.wfsql_label IS NULL
{% endmacro %}

{% macro named_terms(named, periods, described) %}
SELECT 1 AS wfsql_period, n.part, n.c, p.wfsql_period AS own_period, CASE WHEN FALSE THEN p.wfsql_period END AS shown_period,
  {{ m.text(described) }} AS described
FROM {{ named }} AS n
JOIN {{ periods }} AS p ON p.wfsql_label = n.label
{% endmacro %}

{% macro in_order(periods, kind) %}
SELECT wfsql_period, wfsql_label, ROW_NUMBER() OVER (ORDER BY {{ m.ordered("wfsql_label" if kind == "text" else "wfsql_period", kind) }}) AS place
FROM {{ periods }}
{% endmacro %}

{% macro previous_terms(in_order) %}
SELECT later.place AS wfsql_period, CASE WHEN p.place = later.place THEN 1 ELSE 0 END AS part,
  {{ m.double("CASE WHEN p.place = later.place THEN 1 ELSE -1 END") }} AS c, p.wfsql_period AS own_period, later.wfsql_period AS shown_period,
  later.wfsql_label || ' - ' || earlier.wfsql_label AS described
FROM {{ in_order }} AS later
JOIN {{ in_order }} AS earlier ON earlier.place = later.place - 1
JOIN {{ in_order }} AS p ON p.place IN (earlier.place, later.place)
{% endmacro %}

{% macro listed(terms) %}SELECT DISTINCT wfsql_period, shown_period, described FROM {{ terms }}{% endmacro %}

{% macro gathered(source, terms, columns) %}
SELECT t.wfsql_period, t.part, t.c{{ m.also(columns, "r.") }}
FROM {{ source }} AS r
JOIN {{ terms }} AS t ON t.own_period = r.wfsql_period
{% endmacro %}

{% macro shown(source, listed, columns) %}
SELECT l.shown_period AS wfsql_period{% for name in columns %}, {{ "l.described AS periods" if name == "periods" else "r." ~ name }}{% endfor %}

FROM {{ source }} AS r
JOIN {{ listed }} AS l ON l.wfsql_period = r.wfsql_period
{% endmacro %}
