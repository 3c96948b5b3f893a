{# Respondents are kept. The sums and factors are in steps/response/redistribution.sql. #}

{% macro merged(rows, active, merges, cell, column) %}
SELECT s.*, c.merged AS {{ column }}
FROM {{ rows }} AS s
LEFT JOIN {{ merges }} AS c ON c.cell = s.{{ cell }}
{% endmacro %}

{# The same merges by their categories, so that they hold for other data. Any other cell is a class of its own. #}
{% macro by_rule(rows, cells, rule, column) %}
SELECT s.*,
{% if rule %}
  MIN({{ cells.column }}) OVER (
    PARTITION BY CASE WHEN {{ cells.column }} IS NULL THEN NULL
    {% for first, texts in rule %}
      WHEN {% for value in cells.values %}{% set text = texts[loop.index0] %}{{ value.text }} {% if text %}= {{ text }}{% else %}IS NULL{% endif %}{{ " AND " if not loop.last }}{% endfor %} THEN {{ -1 - first }}
    {% endfor %}
    ELSE {{ cells.column }} END
  )
{% else %}{{ cells.column }}{% endif %} AS {{ column }}
FROM {{ rows }} AS s
{% endmacro %}
