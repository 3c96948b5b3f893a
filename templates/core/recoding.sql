{# missing_values and derive. #}

{# Each layer adds one derived column, which later ones may read. #}
{% macro recoded(source, read, layers, columns) %}
SELECT {{ columns | join(", ") or "1 AS one" }}
FROM {% for layer in layers | reverse %}(
  SELECT s.*, {{ layer.sql }} AS {{ layer.name }}
  FROM (SELECT s.*{% for internal, value in layer.inputs.items() %}, {{ value }} AS {{ internal }}{% endfor %} FROM {% endfor %}(
  SELECT {% for name, blanked in read.items() %}{% if blanked %}{{ blanked }} AS {% endif %}{{ name }}{{ ", " if not loop.last }}{% else %}1 AS one{% endfor %} FROM {{ source }}
) AS s{% for layer in layers %}) AS s) AS s{% endfor %}
{% endmacro %}

{# Text that holds only numbers, once its codes are gone, changes its kind. #}
{% macro blanked(value, was, kind, codes) %}
{% set kept %}CASE WHEN {{ value if was in ("int", "float", "decimal") else m.text(value) }} NOT IN ({{ codes | join(", ") }}) THEN {{ value }} END{% endset %}
{{ kept if kind == was else m.bigint(kept) if kind == "int" else m.double("REPLACE(" ~ kept ~ ", ',', '.')") }}
{% endmacro %}

{% macro banded(value, starts, nan) %}
CASE WHEN {{ value }} = {{ nan }} THEN NULL{% for start, name in starts %} WHEN {{ value }} >= {{ start }} THEN {{ name }}{% endfor %} END
{% endmacro %}
