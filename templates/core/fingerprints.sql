{# Engines print doubles differently, so spell out the whole part and 60 bits of the fraction, which is exact. #}
{% macro exact_text(value, kind) %}
{% if kind in ("float", "decimal") %}
{% set x = "ABS(" ~ m.double(value) ~ ")" %}
CASE WHEN {{ x }} < 9e18 THEN CASE WHEN {{ value }} < 0 THEN '-' ELSE '' END || {{ m.text(m.bigint("FLOOR(" ~ x ~ ")")) }} || '.'
  || {{ m.text(m.bigint("FLOOR((" ~ x ~ " - FLOOR(" ~ x ~ ")) * " ~ dialect.real(2.0 ** 60) ~ ")")) }} WHEN {{ value }} IS NOT NULL THEN 'huge' END
{%- else %}{{ m.text(value) }}{% endif %}
{% endmacro %}

{# In parts, since a PostgreSQL function takes at most 100 arguments. #}
{% macro fingerprint(source, columns, part=none) %}
SELECT 'rows:' || {{ m.text("COUNT(*)") }}
{% for start in (1, 9) %}
  || ':' || {{ m.text("COALESCE(SUM(" ~ dialect.hex_to_integer.format("SUBSTRING(digest, " ~ start ~ ", 8)") ~ "), 0)") }}
{% endfor %}
  AS fingerprint{{ ", part" if part }}
FROM (
  SELECT MD5(CONCAT_WS('|', ''{% for some in columns | batch(50) %}, CONCAT_WS('|'
    {%- for name, kind in some %}, COALESCE('=' || {{ exact_text(name, kind) }}, '~'){% endfor %}){% endfor %})) AS digest
    {%- if part %}, {{ part }} AS part{% endif %}

  FROM {{ source }}
) AS hashed{{ " GROUP BY part" if part }}
{% endmacro %}
