{# The time is in UTC. #}
{% macro run(time, format_version, texts) %}
SELECT CAST({{ time }} AS {{ dialect.timestamp }}) AS run_at, {{ format_version }} AS format_version
{%- for name, text in texts.items() %}, {{ m.text(text) }} AS {{ name }}{% endfor %}
{% endmacro %}
