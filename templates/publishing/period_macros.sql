{# A call that combines periods. `terms` has each period's part, label and coefficient, and `rows` all that they give. #}

{% set types = {"tag": "INTEGER", "domain": "BIGINT", "item": "BIGINT", "unit": "BIGINT", "stratum": "BIGINT", "label": "TEXT", "item_label": "TEXT"} %}
{% set numbers = ["estimate", "srs", "n", "fewest", "df", "lone", "error", "d", "size", "fraction"] %}

{% macro branch(source, given) %}
SELECT {% for name, type in types.items() %}CAST({{ given.get(name) }} AS {{ type }}) AS {{ name }}, {% endfor %}
{%- for name in numbers %}{{ m.double(given.get(name)) }} AS {{ name }}{{ ", " if not loop.last }}{% endfor %} FROM {{ source }}
{% endmacro %}

{# One relation, so that a period's sums are made once. #}
{% macro tagged(stacked, replicates) %}
{{ branch(stacked.errors, dict(tag=0, domain="domain", item="item", label="domain_label", item_label="item_label", estimate="estimate", srs="srs", n="n", fewest="fewest", df="df", lone="lone", error="error")) }}
{% for source, given in [
  (stacked.deviations, dict(tag=1, domain="domain", item="item", unit="unit", d="d")),
  (stacked.units, dict(tag=2, unit="unit", label="label", stratum="stratum", size="size", fraction="fraction")),
  (stacked.psus, dict(tag=3, label="label")),
  (replicates, dict(tag=4, unit="replicate", stratum="variance_group", d="design_scale")),
] if source %}
UNION ALL {{ branch(source, given) }}
{% endfor %}
{% endmacro %}

{% macro terms(rows) %}
SELECT part, label, {{ m.double("c") }} AS c FROM (VALUES {{ rows }}) AS terms (part, label, c)
{% endmacro %}

{% macro count(terms) %}(SELECT COUNT(*) FROM {{ terms }}){% endmacro %}

{% macro errors(rows, terms, is_paired) %}
SELECT r.part, t.c, domain, item, estimate, srs, {% for name in ["n", "fewest", "df", "lone"] %}{{ m.bigint(name) }} AS {{ name }}, {% endfor %}error,
  r.label AS domain_label, item_label
FROM {{ rows }} AS r
JOIN {{ terms }} AS t ON t.part = r.part
WHERE tag = 0
{% if is_paired %}
  AND (
    SELECT CASE WHEN MIN(n) = MAX(n) THEN 1
      ELSE {{ dialect.fail.format("'given replicates are paired by number, but the periods have ' || MIN(n) || ' and ' || MAX(n) || '. Give each the same.'") }} END
    FROM (SELECT COUNT(*) AS n FROM {{ rows }} WHERE tag = 4 GROUP BY part) AS counts
  ) = 1
{% endif %}
{% endmacro %}

{% macro deviations(rows, terms) %}SELECT part, domain, item, unit, d FROM {{ rows }} WHERE tag = 1{% endmacro %}

{% macro units(rows, terms) %}SELECT part, unit, label, stratum, size, fraction FROM {{ rows }} WHERE tag = 2{% endmacro %}

{% macro psus(rows, terms) %}SELECT label FROM {{ rows }} WHERE tag = 3{% endmacro %}

{% macro replicates(rows, terms) %}
SELECT unit AS replicate, stratum AS variance_group, d AS design_scale FROM {{ rows }} WHERE tag = 4 AND part = 0
{% endmacro %}

{# As `described` in wfsql/estimates/periods.py words it. #}
{% macro described(terms) %}
{% set size = "printf('%.6g', ABS(c))" if dialect.name == "duckdb" else m.text(m.double("to_char(ABS(c), '9.99999EEEE')")) %}
(
  SELECT regexp_replace(string_agg(CASE WHEN c < 0 THEN '- ' ELSE '+ ' END || CASE WHEN ABS(c) = 1 THEN '' ELSE {{ size }} || ' × ' END || label, ' ' ORDER BY c < 0, part), '^[+] ', '')
  FROM {{ terms }}
)
{%- endmacro %}

{% macro refusal(message, columns) %}
SELECT {% for name in columns %}{{ dialect.fail.format(message) }} AS {{ name }}{{ ", " if not loop.last }}{% endfor %}
{% endmacro %}
