{# A combination of periods. A `part` is a period, with its coefficient c, and a `line` is a row of the result. #}
{% from "estimates/series.sql" import whole %}

{% macro stacked_errors(parts) %}
{% for part, errors, c in parts %}
SELECT {{ loop.index0 }} AS part, {{ m.double(c) }} AS c, e.domain, e.item, e.estimate, e.srs, e.n, e.fewest, e.df, e.lone, e.error,
  {{ m.text(part.labels.label) }} AS domain_label, {{ m.text(part.labels.level) }} AS item_label
FROM {{ errors }} AS e
JOIN {{ part.domains }} AS d ON d.domain = e.domain
JOIN {{ part.items }} AS i ON i.item = e.item{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro stacked_deviations(parts) %}
{% for part in parts %}
SELECT {{ loop.index0 }} AS part, domain, item, unit, d FROM {{ part.deviations.rows }}{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro stacked_units(parts) %}
{% for part in parts %}
SELECT {{ loop.index0 }} AS part, u.unit, k.label, u.stratum, {{ m.double("u.size") }} AS size, u.fraction
FROM {{ part.units }} AS u
JOIN {{ part.psus }} AS k ON k.unit = u.unit{{ " UNION ALL" if not loop.last }}
{% endfor %}
{% endmacro %}

{% macro stacked_psus(parts) %}
{% for part in parts %}SELECT label FROM {{ part.psus }}{{ " UNION ALL " if not loop.last }}{% endfor %}
{% endmacro %}

{% macro lines(errors) %}
SELECT l.*, {{ m.integer("DENSE_RANK() OVER (ORDER BY first_place)") }} AS line
FROM (
  SELECT p.*, MIN(place) OVER (PARTITION BY domain_label, item_label) AS first_place
  FROM (SELECT u.*, ROW_NUMBER() OVER (ORDER BY part, domain, item) AS place FROM {{ errors }} AS u) AS p
) AS l
{% endmacro %}

{% macro points(lines, count, is_total) %}
SELECT line AS domain, 0 AS item, {{ whole("c * estimate", count, is_total) }} AS estimate, {{ whole("c * c * srs", count, false) }} AS srs
FROM {{ lines }}
GROUP BY line
{% endmacro %}

{% macro supports(lines, count, is_total) %}
SELECT line AS domain, {{ m.bigint("SUM(n)") }} AS n, CASE WHEN COUNT(*) = {{ count }} THEN MIN(fewest) ELSE 0 END AS fewest, MIN(df) AS df, MAX(lone) AS lone
FROM {{ lines }}
GROUP BY line
{% endmacro %}

{% macro paired(lines, deviations) %}
SELECT l.line AS domain, 0 AS item, v.unit, CASE WHEN COUNT(v.d) = MIN(l.parts) THEN SUM(l.c * v.d) END AS d
FROM (SELECT l.*, COUNT(*) OVER (PARTITION BY line) AS parts FROM {{ lines }} AS l) AS l
JOIN {{ deviations }} AS v ON v.part = l.part AND v.domain = l.domain AND v.item = l.item
GROUP BY l.line, v.unit
{% endmacro %}

{# Every PSU's derivative, less the mean of its stratum. #}
{% macro centred(lines, units, deviations) %}
SELECT l.line, l.part, u.label, u.stratum, u.size, u.fraction,
  COALESCE(v.d, 0) - AVG(COALESCE(v.d, 0)) OVER (PARTITION BY l.line, l.part, u.stratum) AS d
FROM {{ lines }} AS l
JOIN {{ units }} AS u ON u.part = l.part
LEFT JOIN {{ deviations }} AS v ON v.part = l.part AND v.domain = l.domain AND v.item = l.item AND v.unit = u.unit
{% endmacro %}

{% macro covariances(centred) %}
SELECT line, s, t, SUM(SQRT((1 - fraction_s) * (1 - fraction_t)) * products / (1 - 1 / size_s - 1 / size_t + shared / (size_s * size_t))) AS covariance
FROM (
  SELECT a.line, a.part AS s, b.part AS t, MIN(a.fraction) AS fraction_s, MIN(b.fraction) AS fraction_t, MIN(a.size) AS size_s, MIN(b.size) AS size_t,
    COUNT(*) AS shared, SUM(a.d * b.d) AS products
  FROM {{ centred }} AS a
  JOIN {{ centred }} AS b ON b.line = a.line AND b.label = a.label AND b.part >= a.part
  WHERE a.size > 1 AND b.size > 1
  GROUP BY a.line, a.part, b.part, a.stratum, b.stratum
) AS by_stratum
GROUP BY line, s, t
{% endmacro %}

{# With `scaled`, the covariances give only the correlations, and each period has its own standard error. #}
{% macro errors(lines, covariances, scaled) %}
SELECT a.line AS domain, 0 AS item, 0 AS unit,
  CASE WHEN COUNT(a.error * b.error) = COUNT(*) THEN SQRT(GREATEST(SUM(a.c * b.c * CASE WHEN a.part = b.part THEN a.error * b.error ELSE
    2 * COALESCE(v.covariance{% if scaled %} * a.error * b.error / NULLIF(SQRT(va.covariance * vb.covariance), 0){% endif %}, 0) END), 0)) END AS d
FROM {{ lines }} AS a
JOIN {{ lines }} AS b ON b.line = a.line AND b.part >= a.part
LEFT JOIN {{ covariances }} AS v ON v.line = a.line AND v.s = a.part AND v.t = b.part
{% for side in ("ab" if scaled else "") %}
LEFT JOIN {{ covariances }} AS v{{ side }} ON v{{ side }}.line = a.line AND v{{ side }}.s = {{ side }}.part AND v{{ side }}.t = {{ side }}.part
{% endfor %}
GROUP BY a.line
{% endmacro %}

{% macro as_variances(pairs) %}
SELECT domain, item, {{ m.bigint(0) }} AS gaps, a * b AS covariance FROM {{ pairs }}
{% endmacro %}

{# Over every two periods: the sample's PSUs that both have, as a share of the mean of their counts. #}
{% macro overlap(psus, count) %}
SELECT SUM(periods * (periods - 1)) / NULLIF(({{ count }} - {{ 1.0 }}) * SUM(periods), 0) AS overlap
FROM (
  SELECT COUNT(*) AS periods
  FROM {{ psus }}
  WHERE label LIKE 's%'
  GROUP BY label
) AS counted
{% endmacro %}

{% macro scalar(source) %}(SELECT overlap FROM {{ source }}){% endmacro %}

{% macro given_psus(psus, kinds) %}
{% from "variance/linearised.sql" import psu_label %}
SELECT cell AS unit, {{ psu_label(kinds, "s") }} AS label FROM {{ psus }}
{% endmacro %}
