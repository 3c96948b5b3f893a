{# The resolved units are kept. The sums and factors are in steps/response/redistribution.sql. #}

{% macro resolved(unknown) %}1 - {{ unknown }}{% endmacro %}
