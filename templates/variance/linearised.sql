{# wfsql/variance/linearised.py explains the pass. The nodes of stage k start at k times `span`. #}

{% macro entries(parts, sampled, earlier, span) %}
{% set nothing %}{{ 0.0 }} AS to_weight, {{ 0.0 }} AS to_factor{% endset %}
{% if earlier %}
SELECT row_no, node, gather, {{ nothing }} FROM {{ earlier }}
{% elif not sampled %}
SELECT {{ m.bigint(0) }} AS row_no, {{ m.bigint(0) }} AS node, {{ 0.0 }} AS gather, {{ nothing }}
{% endif %}
{% for column in (sampled.columns if sampled else ()) %}
{{ "UNION ALL" if earlier or not loop.first }}
SELECT row_no, {{ m.bigint(column) }} AS node, {{ 1.0 }} AS gather, {{ nothing }} FROM {{ sampled.of_row }}
{% endfor %}
{% for stage, part in parts %}
UNION ALL
SELECT row_no, {{ stage * span }} + node, {{ m.double("gather") }}, {{ m.double("to_weight") }}, {{ m.double("to_factor") }} FROM {{ part }}
{% endfor %}
{% endmacro %}

{% macro units(surveys) %}
{% for sampled, offset in surveys %}
SELECT unit + {{ offset }} AS unit, stratum + {{ offset }} AS stratum, size, fraction, scale, later FROM {{ sampled.units }}{{ " UNION ALL" if not loop.last }}
{% else %}
SELECT 0 AS unit, 0 AS stratum, 0 AS size, {{ 0.0 }} AS fraction, {{ 0.0 }} AS scale, {{ 0.0 }} AS later FROM {{ m.series(1) }} WHERE FALSE
{% endfor %}
{% endmacro %}

{% macro keys(surveys) %}
{% for sampled, offset in surveys %}
SELECT {{ m.bigint("cell") }} + {{ offset }} AS unit, {{ psu_label(sampled.psus.values | map(attribute="kind") | list, "r" if offset else "s") }} AS label
FROM {{ sampled.psus.cells.dictionary }}{{ " UNION ALL" if not loop.last }}
{% else %}
SELECT 0 AS unit, {{ m.text("''") }} AS label FROM {{ m.series(1) }} WHERE FALSE
{% endfor %}
{% endmacro %}

{% macro psu_label(kinds, survey) %}'{{ survey }}'{% for kind in kinds %} || CHR(31) || {{ m.text("v" ~ loop.index0, kind) }}{% endfor %}{% endmacro %}

{% macro shares(parts) %}
{% for stage, part in parts %}
SELECT row_no, {{ stage }} AS stage, {{ m.double("share") }} AS share FROM {{ part }}{{ " UNION ALL" if not loop.last }}
{% else %}
SELECT {{ m.bigint(0) }} AS row_no, 0 AS stage, {{ 1.0 }} AS share FROM {{ m.series(1) }} WHERE FALSE
{% endfor %}
{% endmacro %}

{% macro with_shares(shares, sharing, row) %}
{% for stage in sharing %}
LEFT JOIN (SELECT * FROM {{ shares }} WHERE stage = {{ stage }}) AS h{{ stage }} ON h{{ stage }}.row_no = {{ row }}
{% endfor %}
{% endmacro %}

{#
  What is left of a row's t when it reaches the node `early`. What a step does not pass on goes to the row's factor, so
  the row's unit gets all of it.
#}
{% macro passed(sharing, early, late, span) %}
{% for stage in sharing %}
 * CASE WHEN {{ early }} BETWEEN {{ span }} AND {{ stage * span - 1 }}{% if late %} AND {{ late }} >= {{ (stage + 1) * span }}{% endif %} THEN COALESCE(h{{ stage }}.share, 1) ELSE 1 END
{% endfor %}
{% endmacro %}

{# A step's own links, and then its spill: what its nodes add to those of earlier steps. They stay, for layer 0. #}
{% macro links(entries, shares, sharing, own, last, layers, reference, referring, offset, span) %}
{% macro spill(node) %}{{ m.integer("FLOOR(" ~ node ~ " / " ~ dialect.real(span) ~ ")") }} * {{ layers }} + {{ layers - 1 }}{% endmacro %}
SELECT CASE WHEN a.node < {{ span }} THEN 0 ELSE {{ spill("b.node") }} END AS layer, b.node AS source, a.node AS target,
  SUM(CASE WHEN a.node < {{ span }} THEN b.to_weight + b.to_factor ELSE a.gather * b.to_weight{{ passed(sharing, "a.node", "b.node", span) }} END) AS value
FROM (SELECT row_no, node, gather FROM {{ entries }} WHERE gather <> 0 AND node < {{ last * span }}) AS a
JOIN (SELECT * FROM {{ entries }} WHERE to_weight <> 0 OR to_factor <> 0) AS b
  ON b.row_no = a.row_no AND a.node < b.node - MOD(b.node, {{ span }})
{{ with_shares(shares, sharing, "a.row_no") }}
GROUP BY b.node, a.node
UNION ALL
SELECT {{ spill("node") }}, node, node, 1
FROM (
  SELECT node FROM {{ entries }} WHERE to_weight <> 0 OR to_factor <> 0 GROUP BY node
  {% for stage, part in referring %}UNION DISTINCT SELECT {{ stage * span }} + node FROM {{ part }}
  {% endfor %}
) AS nodes
{% for stage, part in referring %}{% for column in reference.columns %}
UNION ALL
SELECT 0, {{ stage * span }} + e.node, {{ offset }} + u.{{ column }}, SUM({{ m.double("e.to_factor") }})
FROM {{ part }} AS e JOIN {{ reference.of_row }} AS u ON u.row_no = e.row_no
GROUP BY e.node, u.{{ column }}
{% endfor %}{% endfor %}
{% for layer, stage, part in own %}
UNION ALL
SELECT {{ layer }}, {{ stage * span }} + source, {{ stage * span }} + target, {{ m.double("value") }} FROM {{ part }}
{% endfor %}
{% endmacro %}

{% macro sums(influence, values, gathers, shares, sharing, stage, span) %}
SELECT g.node AS rep, z.domain, z.item
{%- for value in values %}, SUM(z.{{ value }} * g.gather{{ passed(sharing, "g.node", none, span) }}) AS {{ value }}{% endfor %}

FROM {{ influence }} AS z
JOIN {{ gathers }} AS g ON g.row_no = z.link
{{ with_shares(shares, sharing, "z.link") }}
WHERE g.node < {{ (stage + 1) * span }}
GROUP BY g.node, z.domain, z.item
{% endmacro %}

{# The nodes of the stage, or without one those of every step, follow their links. The others stay. #}
{% macro carried(state, links, layer, stage, span) %}
SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
FROM {{ state }} AS s
LEFT JOIN (SELECT * FROM {{ links }} WHERE layer = {{ layer }}) AS l ON l.source = s.unit
WHERE l.source IS NOT NULL OR s.unit < {{ (stage or 1) * span }}{% if stage %} OR s.unit >= {{ (stage + 1) * span }}{% endif %}

GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
{% endmacro %}

{# A stratum's term, from its units u and their derivatives. The second part is that of the absent units, which have 0. #}
{% macro products(a, b) %}
MIN(u.scale) * COUNT(*) * ({% if a == b %}VAR_POP({{ a }}){% else %}COVAR_POP({{ a }}, {{ b }}){% endif %} + (1 - {{ m.double("COUNT(*)") }} / MIN(u.size)) * AVG({{ a }}) * AVG({{ b }}))
{%- endmacro %}

{# `pairs` has the keys, `unit`, and two derivatives a and b. #}
{% macro covariances(pairs, keys, units) %}
SELECT {{ keys | join(", ") }}, {{ m.bigint(0) }} AS gaps, SUM(products) AS covariance
FROM (
  SELECT {{ keys | join(", ") }}, {{ products("a", "b") }} AS products
  FROM {{ pairs }} AS p
  JOIN {{ units }} AS u ON u.unit = p.unit
  GROUP BY {{ keys | join(", ") }}, u.stratum
) AS by_stratum
GROUP BY {{ keys | join(", ") }}
{% endmacro %}
