{#
  The statement behind each table macro, in DuckDB's own SQL. It takes the steps of wfsql/estimates/.
  `call` has the parts that the macro's arguments decide; templates/publishing/calls.sql makes them.
#}

{# A column's type is not known until the call, so these two take any. #}
{% macro text(value) %}
CASE WHEN typeof({{ value }}) IN ('FLOAT', 'DOUBLE') AND ABS(TRY_CAST({{ value }} AS DOUBLE)) < 1e15 AND TRY_CAST({{ value }} AS DOUBLE) % 1 = 0
  THEN CAST(TRY_CAST({{ value }} AS BIGINT) AS VARCHAR) ELSE CAST({{ value }} AS VARCHAR) END
{%- endmacro %}

{% macro number(value, name) %}
CASE WHEN isfinite(TRY_CAST({{ value }} AS DOUBLE)) THEN TRY_CAST({{ value }} AS DOUBLE)
  WHEN {{ value }} IS NULL THEN NULL
  ELSE COALESCE(
    {{ m.number(m.text(value), "text") }},
    error({{ name }} || ' must be a finite number, but it holds ' || {{ m.text(value) }} || '. Leave such rows out with filter.')
  )
END
{%- endmacro %}

{% macro present(value) %}{{ value }} IS NOT NULL AND NOT (typeof({{ value }}) IN ('FLOAT', 'DOUBLE') AND isnan(TRY_CAST({{ value }} AS DOUBLE))){% endmacro %}

{% macro shown(labels, value, name) %}
{% if labels -%}
COALESCE((SELECT l.label FROM {{ labels }} AS l WHERE LOWER(l.name) = LOWER({{ name }}) AND l.code = {{ text(value) }}), {{ text(value) }})
{%- else %}{{ text(value) }}{% endif %}
{% endmacro %}

{% macro given(sample, rows, surviving, call, kind) %}
SELECT * FROM (
  SELECT ({{ call.filter }}
    ) AS wfsql_met, s.wfsql_row AS link, s.{{ call.column }} AS y{{ ", s." ~ call.denominator ~ " AS x" if kind == "ratio" }},
    0 AS k0{{ call.each_by(", s.{column} AS {key}") }}
  FROM {{ sample }} AS s
  WHERE s.wfsql_row IN (SELECT row_no FROM {{ rows }} WHERE {{ surviving }} <> 0)
)
WHERE TRUE{{ call.each_by(" AND " ~ present("{key}")) }}
{% endmacro %}

{% macro domains(given, labels, call) %}
{% set keys = "k0" ~ call.each_by(", {key}") %}
SELECT {{ keys }}, {{ m.integer("ROW_NUMBER() OVER (ORDER BY " ~ keys ~ ")") }} AS domain,
  NULLIF(concat_ws(', ', NULL{{ call.each_by(", {name} || '=' || " ~ shown(labels, "d.{key}", "{name}")) }}), '') AS label
FROM (SELECT DISTINCT {{ keys }} FROM {{ given }}) AS d
{% endmacro %}

{% macro cases(given, domains, call, kind) %}
SELECT * FROM (
  SELECT link, domain, domain AS part, {{ "y" if kind == "proportion" else number("y", call.name) }} AS y,
    {{ number("x", call.denominator_name) if kind == "ratio" else 1 }} AS x
  FROM (
    SELECT g.*, d.domain, CASE WHEN wfsql_met IS NULL THEN 0 ELSE {{ number("wfsql_met", "'filter'") }} END AS met
    FROM {{ given }} AS g JOIN {{ domains }} AS d USING (k0{{ call.each_by(", {key}") }})
  )
  WHERE CASE WHEN met IN (0, 1) THEN met = 1 ELSE error('filter must be a condition: true or false, or 1 or 0.') END
  {# This keeps the optimiser from looking at the values of rows that the filter leaves out. #}
  OFFSET 0
)
WHERE {{ present("y") }} AND x IS NOT NULL
{% endmacro %}

{# The rows that each domain has: its categories, its quantiles, or just one. #}
{% macro items(cases, labels, call, kind) %}
{% if kind == "proportion" %}
SELECT {{ m.integer("ROW_NUMBER() OVER (ORDER BY y)") }} AS item, y, {{ shown(labels, "c.y", call.name) }} AS label
FROM (SELECT DISTINCT y FROM {{ cases }}) AS c RIGHT JOIN (SELECT 1) ON TRUE
{% elif kind == "quantile" %}
SELECT {{ m.integer("ROW_NUMBER() OVER (ORDER BY p)") }} AS item, p, {{ m.text("p") }} AS label
FROM (SELECT DISTINCT UNNEST({{ call.p }}) AS p)
{% else %}
SELECT 1 AS item, {{ m.text("NULL") }} AS label
{% endif %}
{% endmacro %}

{% macro reaching(shares, p, slack, of) %}
(SELECT MIN(s.y) FROM {{ shares }} AS s WHERE s.domain = {{ of }}.domain AND {{ p }} BETWEEN -{{ slack }} AND 1 + {{ slack }} AND s.share >= LEAST({{ p }}, 1) - {{ slack }})
{%- endmacro %}

{% macro cuts(domains, items, shares, slack) %}
SELECT d.domain, i.item, {{ reaching(shares, "i.p", slack, "d") }} AS cut FROM {{ domains }} AS d CROSS JOIN {{ items }} AS i
{% endmacro %}

{# Every statistic is worked out from the sums of y and x, by domain and item. #}
{% macro terms(cases, items, cuts, kind) %}
{% if kind == "proportion" %}
SELECT link, domain, item, 1 AS y FROM {{ cases }} JOIN {{ items }} USING (y)
{% elif kind == "quantile" %}
SELECT link, domain, item, {{ m.integer("y <= cut") }} AS y, x FROM {{ cases }} JOIN {{ cuts }} USING (domain)
{% else %}
SELECT link, domain, 1 AS item, y, x FROM {{ cases }}
{% endif %}
{% endmacro %}

{# The value in the full sample, and in each replicate that did not fail. #}
{% macro thetas(domains, items, full, replicated, replicates, kind) %}
SELECT domain, item, rep,
  {% if kind == "total" %}COALESCE(top, 0)
  {% elif kind == "proportion" %}COALESCE(top, 0) / NULLIF(SUM(top) OVER (PARTITION BY domain, rep), 0)
  {% else %}top / NULLIF(bottom, 0)
  {% endif %} AS theta
FROM (SELECT domain FROM {{ domains }})
CROSS JOIN (SELECT item FROM {{ items }})
CROSS JOIN (SELECT 0 AS rep UNION ALL SELECT replicate FROM {{ replicates }} WHERE status = 'ok')
LEFT JOIN (FROM {{ full }}{% if replicated %} UNION ALL BY NAME FROM {{ replicated }}{% endif %}) USING (domain, item, rep)
{% endmacro %}

{# Those left in a group stand in for the rest, and the other groups for one that is emptied. #}
{% macro errors(thetas, replicates, center) %}
SELECT domain, item, SUM(usable) AS usable,
  CASE WHEN SUM(usable) > 1 THEN SQRT(SUM(squares * members / usable) * (SELECT SUM(design_scale) FROM {{ replicates }}) / NULLIF(SUM(scale), 0)) END AS error
FROM (
  SELECT domain, item, variance_group, COUNT(*) AS usable, SUM(design_scale * (deviation - centre) ** 2) AS squares
  FROM (
    SELECT *, {{ "CASE WHEN COUNT(*) OVER alike > 1 THEN AVG(deviation) OVER alike ELSE 0 END" if center == "mean" else 0 }} AS centre
    FROM (
      SELECT t.domain, t.item, r.variance_group, r.design_scale, t.theta - e.theta AS deviation
      FROM {{ thetas }} AS t
      JOIN {{ thetas }} AS e ON e.domain = t.domain AND e.item = t.item AND e.rep = 0
      JOIN {{ replicates }} AS r ON r.replicate = t.rep
    )
    WHERE deviation IS NOT NULL
    WINDOW alike AS (PARTITION BY domain, item, variance_group)
  )
  GROUP BY ALL
)
JOIN (SELECT variance_group, COUNT(*) AS members, SUM(design_scale) AS scale FROM {{ replicates }} GROUP BY ALL) USING (variance_group)
GROUP BY ALL
{% endmacro %}

{# wfsql/variance/student.py explains these two. #}
{% macro mass_beyond(angle, t) %}
({{ t.last }} - {{ angle }}) * list_dot_product(
  [{% for weight in t.weights %}{{ weight }}, {% endfor %}],
  [COS({{ angle }} + ({{ t.last }} - {{ angle }}) * node) ** {{ t.df - 1 }} FOR node IN [{% for node in t.nodes %}{{ node }}, {% endfor %}]]
)
{%- endmacro %}

{% macro critical_value(t, level) %}
WITH RECURSIVE newton(step, angle) AS (
  SELECT 0, 0e0
  UNION ALL
  SELECT step + 1, angle + ({{ mass_beyond("angle", t) }} - (1 - {{ level }}) * {{ t.mass }}) / COS(angle) ** {{ t.df - 1 }}
  FROM newton WHERE step < {{ t.steps }}
)
SELECT SQRT({{ t.df }}) * TAN(angle) AS t FROM newton WHERE step = {{ t.steps }}
{% endmacro %}

{% macro net(squares, explained) %}CASE WHEN {{ squares }} - {{ explained }} > 1e-12 * ({{ squares }}) THEN {{ squares }} - {{ explained }} ELSE 0 END{% endmacro %}

{# The variance under simple random sampling, times n - 1. #}
{% macro spread(kind, slack) %}
{% if kind in ("mean", "total") %}{{ net("sum_yy", "sum_y ** 2 / NULLIF(size, 0)") }} {{ "* size" if kind == "total" else "/ NULLIF(size, 0)" }}
{% elif kind == "ratio" %}{{ net("sum_yy + theta ** 2 * sum_xx", "2 * theta * sum_xy") }} * size / NULLIF(sum_x ** 2, 0)
{% elif kind == "proportion" %}theta * (1 - theta)
{% else %}CASE WHEN theta < 1 - {{ slack }} AND ci_upper > ci_lower THEN theta * (1 - theta) END
{% endif %}
{% endmacro %}

{% macro bounds(kind, shares, level, slack, widest) %}
{% for sign, name in [("-", "ci_lower"), ("+", "ci_upper")] %}
  {% if kind == "quantile" %}{{ reaching(shares, "(e.theta " ~ sign ~ " e.margin)", slack, "e") }}
  {% elif kind == "proportion" %}
  {% set certain = "((1 - " ~ level ~ ") / 2) ** (1 / n)" %}
  CASE WHEN t IS NULL THEN NULL
    WHEN theta = 0 THEN {{ 0 if sign == "-" else "1 - " ~ certain }}
    WHEN theta = 1 THEN {{ certain if sign == "-" else 1 }}
    WHEN theta BETWEEN 0 AND 1 AND margin IS NOT NULL
      THEN theta / (theta + (1 - theta) / EXP({{ sign }}LEAST(margin / (theta * (1 - theta)), {{ widest }})))
  END
  {% else %}theta {{ sign }} margin
  {% endif %} AS {{ name }}{{ "," if loop.first }}
{% endfor %}
{% endmacro %}

{% macro result(domains, items, thetas, errors, moments, replicates, critical, shares, cuts, guard, call, kind, df, slack, widest) %}
SELECT {{ call.name }}{{ " || ' / ' || " ~ call.denominator_name if kind == "ratio" }} AS name, '{{ kind }}' AS statistic,
  item_label AS level, domain_label AS domain, estimate, se, ci_lower, ci_upper, {{ m.bigint(df if df is not none else "NULL") }} AS df, n,
  se / NULLIF(ABS(estimate), 0) AS cv,
  CASE WHEN n > 1 THEN error ** 2 * (n - 1) / NULLIF({{ spread(kind, slack) }}, 0) END AS deff,
  CASE WHEN n = 0 THEN 'empty' WHEN estimate IS NULL THEN 'undefined' WHEN n < {{ call.min_n }} THEN 'few_cases'
    WHEN gaps > 0 THEN 'empty_replicates' WHEN gaps = 0 AND se IS NULL THEN 'open_interval' END AS flag,
  gaps AS empty_replicates, {{ call.filter_text }} AS filter, {{ m.double(call.level if df is not none else "NULL") }} AS ci_level
FROM (
  SELECT *, {{ "(ci_upper - ci_lower) / (2 * t)" if kind == "quantile" else "error" }} AS se
  FROM (
    SELECT *, {{ bounds(kind, shares, call.level, slack, widest) }}
    FROM (
      SELECT domain, item, d.label AS domain_label, i.label AS item_label, theta, {{ "cut" if kind == "quantile" else "theta" }} AS estimate,
        error, t, t * error AS margin, COALESCE(o.n, 0) AS n, o.* EXCLUDE (domain, n),
        {{ m.bigint("(SELECT NULLIF(" ~ m.count_if("status = 'ok'") ~ ", 0) FROM " ~ replicates ~ ") - " ~ "found") }} AS gaps
      FROM (
        SELECT domain, item, ANY_VALUE(theta) FILTER (rep = 0) AS theta, COUNT(theta) FILTER (rep > 0) AS found FROM {{ thetas }} GROUP BY ALL
      )
      JOIN {{ domains }} AS d USING (domain)
      JOIN {{ items }} AS i USING (item)
      {% if kind == "quantile" %}JOIN {{ cuts }} USING (domain, item){% endif %}

      LEFT JOIN {{ errors }} USING (domain, item)
      LEFT JOIN {{ moments }} AS o USING (domain)
      CROSS JOIN {{ critical }}
    ) AS e
  )
) AS r
WHERE {{ guard }}
ORDER BY r.domain, r.item
{% endmacro %}
