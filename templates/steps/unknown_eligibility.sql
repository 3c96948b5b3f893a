{# The resolved units are kept. The sums and factors are in methods/redistribution.sql. #}

{% macro resolved(unknown) %}1 - {{ unknown }}{% endmacro %}
