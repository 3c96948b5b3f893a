{% macro kept(ineligible) %}1 - {{ ineligible }}{% endmacro %}
