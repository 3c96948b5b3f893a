{#
  The parts of a derivative (see wfsql/core/derivative.py) that belong to a generalised linear model.
  Its nodes are its coefficients, part by part, from `first`.
#}
{% from "models/regression.sql" import by_cell, mean, variance %}

{# Each distinct row's entries and fitted value, under each part's coefficients. #}
{% macro entries(layout, kept, coefficients, family, first) %}
SELECT p.{{ kept | join(", p.") }}, b.part, {{ first }} + b.part * {{ layout.width }} + c.i AS node,
  {{ m.pick("c.k", layout.values) }} AS x, {{ mean(family, layout.values) }} AS mu
FROM {{ layout.rows }} AS p
JOIN ({{ by_cell(coefficients, layout.columns, layout.values) }}) AS b ON b.cell = p.cell
JOIN {{ layout.columns }} AS c ON c.cell = p.cell
{% endmacro %}

{% macro slopes(equations, width, first) %}
SELECT {{ first }} + part AS block, {{ first }} + part * {{ width }} + i AS i, {{ first }} + part * {{ width }} + j AS j, slope AS value
FROM ({{ equations }}) AS equations
{% endmacro %}

{# A row moves the coefficients of the parts that it trains, by its score. #}
{% macro scores(rows, before, entries, pattern, training) %}
{% set score %}{{ training.share }} * (s.{{ training.y }} - e.mu) * e.x{% endset %}
SELECT s.row_no, e.node, 0 AS gather,
  {% if training.weighted %}s.{{ before }} * {{ score }} AS to_weight, 0{% else %}0 AS to_weight, {{ score }}{% endif %} AS to_factor
FROM {{ rows }} AS s
JOIN {{ entries }} AS e ON e.link = s.{{ pattern }}{{ " AND e.part <> e.fold" if training.folds.count }}
{% endmacro %}

{# How each distinct row's prediction moves with each coefficient. #}
{% macro gradients(entries, family) %}
SELECT link, node, x{{ variance(family) }} AS gradient FROM {{ entries }} WHERE part = fold
{% endmacro %}

{% macro population_gradient(entries, family, part) %}
SELECT node, SUM(n * x{{ variance(family) }}) AS gradient FROM ({{ entries }}) AS e WHERE part = {{ part }} GROUP BY node
{% endmacro %}
