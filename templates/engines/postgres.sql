{# What wfsql asks of PostgreSQL's catalogue. A `relation` is a quoted name, as a text. #}

{# Fails on a server that only speaks the protocol. #}
{% macro server() %}
SELECT version(), pg_backend_pid(),
  to_regprocedure('pg_advisory_xact_lock(integer, integer)') IS NOT NULL AND to_regprocedure('aclexplode(aclitem[])') IS NOT NULL
  AND to_regclass('pg_catalog.pg_depend') IS NOT NULL AND current_setting('enable_nestloop', TRUE) IS NOT NULL
{% endmacro %}

{% macro may_store() %}
SELECT current_setting('transaction_read_only') = 'off' AND has_database_privilege(current_database(), 'TEMPORARY')
{% endmacro %}

{# Of the functions that share a name, wfsql's is the one with its mark, or else the oldest. #}
{% macro functions(schema, mark) %}
SELECT DISTINCT ON (proname) proname, p.oid, obj_description(p.oid, 'pg_proc') AS comment
FROM pg_proc AS p JOIN pg_namespace AS n ON n.oid = pronamespace
WHERE nspname = {{ schema }}
ORDER BY proname, starts_with(obj_description(p.oid, 'pg_proc'), {{ mark }}) IS NOT TRUE, p.oid
{% endmacro %}

{% macro existing(schema, mark) %}
SELECT relname, CASE WHEN relkind = 'v' THEN 'view' WHEN relkind IN ('r', 'p') THEN 'table' ELSE 'other' END, obj_description(c.oid, 'pg_class')
FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace
WHERE nspname = {{ schema }}
UNION ALL
SELECT proname, 'macro', comment FROM ({{ functions(schema, mark) }}) AS f
{% endmacro %}

{% macro overloads(schema, name) %}
SELECT p.oid FROM pg_proc AS p JOIN pg_namespace AS n ON n.oid = pronamespace WHERE nspname = {{ schema }} AND proname = {{ name }}
{% endmacro %}

{% macro layout(relation) %}
SELECT attname, format_type(atttypid, atttypmod), COALESCE(' COLLATE ' || NULLIF(attcollation, 0)::regcollation::text, ''), attlen,
  attndims > 0 OR format_type(atttypid, NULL) LIKE '%[]'
FROM pg_attribute
WHERE attrelid = to_regclass({{ relation }}) AND attnum > 0 AND NOT attisdropped
ORDER BY attnum
{% endmacro %}

{% macro states(schema, names) %}
SELECT relname, c.oid, relowner::regrole::text, COALESCE(array_to_string(reloptions, ', '), ''), relnatts, relrowsecurity, relforcerowsecurity,
  relkind = 'r' AND relreplident = 'd' AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary)
    AND EXISTS (SELECT FROM pg_publication),
  ARRAY(SELECT {{ grantee("a") }} FROM aclexplode(relacl) AS a WHERE a.privilege_type = 'SELECT')
FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace
WHERE nspname = {{ schema }} AND relname = ANY(CAST(ARRAY[{{ names | join(", ") }}] AS name[]))
{% endmacro %}

{# The columns that a view, index, policy or anything else refers to. #}
{% macro used_columns(oid) %}
SELECT attname FROM pg_depend AS d JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
WHERE refclassid = 'pg_class'::regclass AND refobjid = {{ oid }}
{% endmacro %}

{% macro dependent_views(oids) %}
SELECT DISTINCT r.ev_class::regclass::text, d.refobjid::regclass::text
FROM pg_depend AS d JOIN pg_rewrite AS r ON d.classid = 'pg_rewrite'::regclass AND r.oid = d.objid
WHERE d.refclassid = 'pg_class'::regclass AND d.refobjid IN ({{ oids | join(", ") }}) AND r.ev_class NOT IN ({{ oids | join(", ") }})
ORDER BY 1, 2
{% endmacro %}

{# What others have done to an object, so that it can be put back. #}

{% macro grantee(a) %}CASE WHEN {{ a }}.grantee = 0 THEN 'PUBLIC' ELSE {{ a }}.grantee::regrole::text END{% endmacro %}

{% macro grant(columns, target) %}
format('GRANT %s %s ON %s TO %s%s', a.privilege_type, {{ columns }}, {{ target }}, {{ grantee("a") }}, CASE WHEN a.is_grantable THEN ' WITH GRANT OPTION' END)
{%- endmacro %}

{% macro of_relation(relation) %}
SELECT relowner AS owner, COALESCE(relacl, acldefault('r', relowner)) AS acl, obj_description(oid, 'pg_class') AS comment
FROM pg_class WHERE oid = to_regclass({{ relation }})
{% endmacro %}

{% macro of_function(oid) %}
SELECT proowner AS owner, COALESCE(proacl, acldefault('f', proowner)) AS acl, obj_description(oid, 'pg_proc') AS comment
FROM pg_proc WHERE oid = {{ oid }}
{% endmacro %}


{% macro rights(object) %}
SELECT owner::regrole::text, comment,
  ARRAY(SELECT ARRAY[a.privilege_type, {{ grantee("a") }}, CASE WHEN a.is_grantable THEN ' WITH GRANT OPTION' ELSE '' END] FROM aclexplode(acl) AS a)
FROM ({{ object }}) AS object
{% endmacro %}

{% macro column_additions(relation) %}
SELECT attname, {{ grant("'(' || quote_ident(attname) || ')'", relation) }}
FROM pg_attribute, aclexplode(attacl) AS a
WHERE attrelid = to_regclass({{ relation }}) AND NOT attisdropped
UNION ALL
SELECT attname, format('COMMENT ON COLUMN %s.%I IS %L', {{ relation }}, attname, col_description(attrelid, attnum))
FROM pg_attribute
WHERE attrelid = to_regclass({{ relation }}) AND NOT attisdropped AND col_description(attrelid, attnum) IS NOT NULL
{% endmacro %}

{% macro function_options(oid) %}
SELECT CASE WHEN prosecdef THEN 'SECURITY DEFINER' END, COALESCE(proconfig, '{}'), oid::regprocedure::text FROM pg_proc WHERE oid = {{ oid }}
{% endmacro %}
