{#
  A PostgreSQL function writes its statements as text when it is called, and a helper runs them with the caller's rights.
  The first macros are the expressions that write the parts, as in calls.sql. `checked` is the result of `arguments`.
#}

{% macro literal(text) %}quote_nullable({{ text }}){% endmacro %}

{% macro column(name, role) %}quote_ident(checked.columns[{{ 1 if name == '"value"' else 2 }}]){% endmacro %}

{% macro each_by(pattern) %}
COALESCE((
  SELECT string_agg(format({{ pattern }}, quote_ident(one), quote_literal(written), 'k' || i), '' ORDER BY i)
  FROM unnest(checked.by_columns, checked.by_names) WITH ORDINALITY AS each_by (one, written, i)
), '')
{%- endmacro %}

{% macro fraction(value, role) %}format('CAST(%L AS DOUBLE PRECISION)', {{ value }}){% endmacro %}

{% macro fractions(values, role) %}format('CAST(%L AS DOUBLE PRECISION[])', checked.fractions){% endmacro %}

{% macro count(value, role) %}CAST({{ value }} AS TEXT){% endmacro %}

{# PL/pgSQL allows no parameter the name of a result's column, so the function itself is in SQL. #}
{% macro definition(parameters, columns, body) %}
({{ parameters | join(", ") }})
RETURNS TABLE ({% for name, kind in columns %}{{ name }} {{ kind }}{{ ", " if not loop.last }}{% endfor %})
LANGUAGE sql STABLE
SET jit = off SET enable_nestloop = off SET work_mem = '64MB' SET extra_float_digits = 3 SET DateStyle = ISO SET standard_conforming_strings = on
AS {{ body }}
{% endmacro %}

{% macro body(arguments, run, digest, names, columns, statements) %}
SELECT result.*
FROM {{ arguments }}(
    {{ digest }}, ARRAY["value"{{ ', "denominator"' if "denominator" in names }}], to_jsonb("by"), {{ 'to_jsonb("p")' if "p" in names else "'0.5'" }}, "level", "min_n"
  ) AS checked,
  {{ run }}({{ statements }}) AS result ({% for name, kind in columns %}{{ name }} {{ kind }}{{ ", " if not loop.last }}{% endfor %})
{% endmacro %}

{% macro typed(rows, columns) %}
SELECT {% for name, kind in columns %}CAST({{ name }} AS {{ kind }}) AS {{ name }}{{ ", " if not loop.last }}{% endfor %} FROM {{ rows }}
{% endmacro %}

{% macro run() %}
(statements TEXT[]) RETURNS SETOF record LANGUAGE plpgsql STABLE AS $$
DECLARE
  statement TEXT;
BEGIN
  FOREACH statement IN ARRAY statements LOOP
    RETURN QUERY EXECUTE statement;
  END LOOP;
END $$
{% endmacro %}

{% macro arguments(body) %}
(
  digest TEXT, names TEXT[], by_given JSONB, p JSONB, level DOUBLE PRECISION, min_n BIGINT,
  OUT columns TEXT[], OUT by_columns TEXT[], OUT by_names TEXT[], OUT fractions DOUBLE PRECISION[]
) LANGUAGE plpgsql STABLE AS {{ body }}
{% endmacro %}

{% macro listed(value) %}ARRAY(SELECT jsonb_array_elements_text(CASE WHEN jsonb_typeof({{ value }}) = 'array' THEN {{ value }} WHEN {{ value }} IS NOT NULL THEN jsonb_build_array({{ value }}) END)){% endmacro %}

{# A name is only ever looked up among the sample's columns. #}
{% macro checks(sample, anchor) %}
DECLARE
  wanted TEXT;
  found_as TEXT;
BEGIN
  IF NOT EXISTS (SELECT FROM {{ anchor }} AS a WHERE strpos(a.publication, digest) > 0) THEN
    RAISE 'the run was published again since this statement or transaction began. Call the function again.';
  END IF;
  IF (level > 0 AND level < 1) IS NOT TRUE THEN RAISE 'level must be a number above 0 and below 1.'; END IF;
  IF (min_n > 0) IS NOT TRUE THEN RAISE 'min_n must be a whole number above 0.'; END IF;
  fractions := {{ listed("p") }};
  IF cardinality(fractions) = 0 THEN RAISE 'p is empty.'; END IF;
  IF (0 < ALL (fractions) AND 1 > ALL (fractions)) IS NOT TRUE THEN RAISE 'p must be a number above 0 and below 1.'; END IF;
  by_names := {{ listed("by_given") }};
  FOREACH wanted IN ARRAY names || by_names LOOP
    IF wanted IS NULL THEN RAISE 'NULL is not the name of a column.'; END IF;
    SELECT attname INTO found_as FROM pg_attribute
    WHERE attrelid = CAST({{ sample }} AS regclass) AND attnum > 0 AND NOT attisdropped AND LOWER(CAST(attname AS TEXT) COLLATE "default") = LOWER(wanted COLLATE "default")
    ORDER BY attname <> wanted
    LIMIT 1;
    IF NOT FOUND THEN RAISE 'the published sample has no column %.', quote_literal(wanted); END IF;
    columns := columns || found_as;
  END LOOP;
  by_columns := columns[cardinality(names) + 1:];
END
{% endmacro %}

{% macro home() %}SELECT current_schema() AS schema_name{% endmacro %}

{% macro type_of(source, column) %}SELECT format_type(pg_typeof({{ column }}), -1) AS name FROM {{ source }} LIMIT 1{% endmacro %}

{# With periods: as in calls.sql. The helper `choices` gives a row for each combination, or one for the periods that are named. #}
{% macro over_periods(each, combination, choices) %}
ARRAY(
  SELECT wfsql_statement
  FROM {{ choices }}("change", "average", "periods", "coefficients"),
    unnest(CASE WHEN wfsql_form IS NULL THEN {{ each }} ELSE ARRAY[{{ combination }}] END) WITH ORDINALITY AS wfsql_statements (wfsql_statement, wfsql_order)
  ORDER BY wfsql_chosen, wfsql_order
)
{%- endmacro %}

{% macro choices(body) %}
(change TEXT[], average TEXT[], periods TEXT[], coefficients DOUBLE PRECISION[])
RETURNS TABLE (wfsql_form TEXT, wfsql_chosen INTEGER[], wfsql_labels TEXT[], wfsql_c DOUBLE PRECISION[]) LANGUAGE plpgsql STABLE AS {{ body }}
{% endmacro %}

{% macro choosing(labels, known) %}
DECLARE
  labels TEXT[] := ARRAY[{{ labels | join(", ") }}];
  wanted TEXT;
BEGIN
  IF num_nonnulls(change, average, periods) > 1 THEN RAISE 'give only one of change, average and periods.'; END IF;
  IF coefficients IS NOT NULL AND (cardinality(periods) = cardinality(coefficients) AND 0 <> ALL (coefficients)
    AND '-Infinity' < ALL (coefficients) AND 'Infinity' > ALL (coefficients)) IS NOT TRUE THEN
    RAISE 'coefficients needs periods, and a number other than 0 for each.';
  END IF;
  wfsql_form := CASE WHEN change IS NOT NULL THEN 'change' WHEN average IS NOT NULL THEN 'average' WHEN coefficients IS NOT NULL THEN 'periods' END;
  wfsql_c := CASE wfsql_form WHEN 'change' THEN ARRAY[-1, 1] WHEN 'average' THEN array_fill({{ 1.0 }} / NULLIF(cardinality(average), 0), ARRAY[cardinality(average)]) ELSE coefficients END;
  IF change = ARRAY['previous'] THEN
    IF cardinality(labels) = 1 THEN RAISE 'the run has only one period.'; END IF;
    FOR place IN 2..cardinality(labels) LOOP
      wfsql_chosen := ARRAY[place - 1, place];
      wfsql_labels := labels[place - 1:place];
      RETURN NEXT;
    END LOOP;
    RETURN;
  END IF;
  IF cardinality(change) <> 2 THEN RAISE 'change is two periods, or ''previous''.'; END IF;
  wfsql_labels := COALESCE(change, average, periods, labels);
  FOREACH wanted IN ARRAY wfsql_labels LOOP
    IF array_position(labels, wanted) IS NULL THEN RAISE 'there is no period %. %', quote_nullable(wanted), {{ known }}; END IF;
    EXIT WHEN array_position(labels, wanted) = ANY (wfsql_chosen);
    wfsql_chosen := wfsql_chosen || array_position(labels, wanted);
  END LOOP;
  IF cardinality(wfsql_chosen) IS DISTINCT FROM cardinality(wfsql_labels) THEN RAISE 'name one period or more, and each once.'; END IF;
  RETURN NEXT;
END
{% endmacro %}

{% macro late_parts(parts) %}
(
  SELECT string_agg(format('SELECT %s AS part, r.* FROM (%s) AS r', wfsql_i - 1, wfsql_part), ' UNION ALL ' ORDER BY wfsql_i)
  FROM unnest({{ parts }}) WITH ORDINALITY AS wfsql_parts (wfsql_part, wfsql_i)
)
{%- endmacro %}

{% macro late_terms(labels) %}
(SELECT string_agg(format('(%s, %L, %L)', wfsql_i - 1, wfsql_labels[wfsql_i], wfsql_c[wfsql_i]), ', ') FROM generate_series(1, cardinality(wfsql_chosen)) AS wfsql_i)
{%- endmacro %}

{% macro late_key(keys) %}CASE WHEN "change" = ARRAY['previous'] THEN (ARRAY{{ keys }})[wfsql_chosen[2]] ELSE 0 END{% endmacro %}

{% macro late_form() %}quote_literal(wfsql_form){% endmacro %}
