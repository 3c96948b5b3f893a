{# What every template may call, as `m.…`. Differences between engines come from `dialect`. #}

{% macro double(value) %}CAST({{ value }} AS {{ dialect.double }}){% endmacro %}

{% macro integer(value) %}CAST({{ value }} AS INTEGER){% endmacro %}

{% macro bigint(value) %}CAST({{ value }} AS BIGINT){% endmacro %}

{% macro same(left, right) %}{{ dialect.null_safe_equal.format(left, right) }}{% endmacro %}

{% macro round_even(value) %}{{ dialect.round_even.format(value) }}{% endmacro %}

{# NaN sorts above infinity on every engine. #}
{% macro not_finite(value) %}({{ value }} IS NULL OR NOT ABS({{ value }}) < {{ infinity }}){% endmacro %}

{% macro clamp(value, low, high) %}LEAST(GREATEST({{ value }}, {{ low }}), {{ high }}){% endmacro %}

{% macro count_if(condition) %}COUNT(CASE WHEN {{ condition }} THEN 1 END){% endmacro %}

{% macro sum_if(condition, value) %}COALESCE(SUM(CASE WHEN {{ condition }} THEN {{ value }} END), 0){% endmacro %}

{# One integer for a replicate and one of `size` items: a join on it is twice as fast as on the pair.
   With at most 200,000 replicates, 10,000 items fit 32 bits, which is faster again. #}
{% macro slot(replicate, size, item) %}({{ bigint(replicate) if size > 10000 else replicate }} * {{ size }} + {{ item }}){% endmacro %}

{# The same order on every engine. #}
{% macro ordered(value, kind) %}{{ dialect.byte_order.format(value) if kind == "text" else value }} NULLS LAST{% endmacro %}

{# The same spelling on every engine: 3.0 is '3'. #}
{% macro text(value, kind="other") %}
{% if kind == "text" %}{{ value }}
{%- elif kind == "float" -%}
CASE WHEN ABS({{ value }}) < 1e15 AND {{ value }} = FLOOR({{ value }}) THEN {{ text(bigint(value)) }} ELSE {{ text(value) }} END
{%- else %}CAST({{ value }} AS {{ dialect.text }}){% endif %}
{% endmacro %}

{# Text is read as a flag; other text gives NULL. #}
{% macro number(value, kind) %}
{% if kind == "text" -%}
CASE WHEN LOWER(TRIM({{ value }})) IN ('1', 'true', 'yes') THEN {{ 1.0 }} WHEN LOWER(TRIM({{ value }})) IN ('0', 'false', 'no') THEN {{ 0.0 }} END
{%- else %}{{ double(integer(value) if kind == "bool" else value) }}{% endif %}
{% endmacro %}

{# A comma before each name, to follow other columns. #}
{% macro also(names, prefix="") %}{% for name in names %}, {{ prefix }}{{ name }}{% endfor %}{% endmacro %}

{# The choice at a position, counted from 0. #}
{% macro pick(position, choices) %}CASE {{ position }}{% for choice in choices %} WHEN {{ loop.index0 }} THEN {{ choice }}{% endfor %} END{% endmacro %}

{# A text, with each of some spellings replaced by another. #}
{% macro mapped(text, pairs) %}{% if pairs %}CASE {{ text }}{% for old, new in pairs %} WHEN {{ old }} THEN {{ new }}{% endfor %} ELSE {{ text }} END{% else %}{{ text }}{% endif %}{% endmacro %}

{# The whole numbers from 0 below `size`, in a column `i`. #}
{% macro series(size) %}(VALUES {% for i in range(size) %}({{ i }}){{ ", " if not loop.last }}{% endfor %}) AS series (i){% endmacro %}
