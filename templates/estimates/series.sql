{#
  From an estimate's values and deviations to its published rows. A row is a domain and an item.
    points: domain, item, estimate, srs      supports: domain, n, fewest, df, lone      deviations: domain, item, unit, d
#}

{# Cases that all lie in one sampled PSU show no error, unless the estimate is a total. #}
{% macro is_lone(is_total) %}{{ "FALSE" if is_total else "(held = 1 AND fraction < 1)" }}{% endmacro %}

{#
  The degrees of freedom of the strata that hold a domain's cases, `spare`, or the PSUs that do less 1 if those are fewer.
  Where the PSUs leave none, the `later` stages within them count.
#}
{% macro freedom_of(is_lone, fixed, most=none) %}
{% set df = fixed or "GREATEST(LEAST(CASE WHEN spare > 0 AND held > 1 THEN LEAST(spare, held - 1) ELSE ROUND(later) END, " ~ (most or 10 ** 12) ~ "), 1)" %}
CASE WHEN NOT {{ is_lone }} AND n > 0 THEN {{ m.bigint(df) }} END AS df, CASE WHEN {{ is_lone }} THEN 1 ELSE 0 END AS lone
{% endmacro %}

{% set of_stratum = "MIN(CASE WHEN u.fraction < 1 THEN u.size - 1 ELSE 0 END) AS spare, MIN(u.fraction) AS fraction" %}

{% macro supports(domains, weighted, psu_of_row, freedom, is_total) %}
{% if not freedom %}
SELECT d.domain, COALESCE(c.n, 0) AS n, COALESCE(c.n, 0) AS fewest, c.size, {{ m.bigint("NULL") }} AS df, 0 AS lone
FROM {{ domains }} AS d
LEFT JOIN (SELECT domain, COUNT(*) AS n, SUM(w) AS size FROM {{ weighted }} GROUP BY domain) AS c ON c.domain = d.domain
{% else %}
SELECT d.domain, {{ m.bigint("COALESCE(n, 0)") }} AS n, {{ m.bigint("COALESCE(n, 0)") }} AS fewest, size,
  {{ freedom_of(is_lone(is_total), freedom.fixed, freedom.most) }}
FROM {{ domains }} AS d
LEFT JOIN (
  SELECT domain, SUM(n) AS n, SUM(w) AS size, SUM(held) AS held, SUM(spare) AS spare, SUM(later) AS later, MIN(fraction) AS fraction
  FROM (
    SELECT c.domain, SUM(n) AS n, SUM(w) AS w, COUNT(*) AS held,
    {% if freedom.psus %}
      SUM(u.later) AS later, {{ of_stratum }}
    {% else %}
      0 AS later, 0 AS spare, 0 AS fraction
    {% endif %}
    FROM (
      SELECT c.domain, p.psu, COUNT(*) AS n, SUM(c.w) AS w
      FROM {{ weighted }} AS c JOIN {{ psu_of_row }} AS p ON p.row_no = c.link
      GROUP BY c.domain, p.psu
    ) AS c
    {% if freedom.psus %}JOIN {{ freedom.psus }} AS u ON u.unit = c.psu{% endif %}

    GROUP BY c.domain{{ ", u.stratum" if freedom.psus }}
  ) AS by_stratum
  GROUP BY domain
) AS c ON c.domain = d.domain
{% endif %}
{% endmacro %}

{% macro squares(deviations) %}
SELECT domain, item, unit, d AS a, d AS b FROM {{ deviations }}
{% endmacro %}

{# Each two items of a domain, once. #}
{% macro pairs(deviations) %}
SELECT l.domain, l.item, r.item AS other, l.unit, CASE WHEN r.d IS NOT NULL THEN l.d END AS a, CASE WHEN l.d IS NOT NULL THEN r.d END AS b
FROM {{ deviations }} AS l
JOIN {{ deviations }} AS r ON r.domain = l.domain AND r.unit = l.unit AND r.item >= l.item
{% endmacro %}

{# A unit that some item of a domain has, for all of them. #}
{% macro filled(deviations, points) %}
SELECT u.domain, p.item, u.unit, COALESCE(v.d, 0) AS d
FROM (SELECT DISTINCT domain, unit FROM {{ deviations }}) AS u
JOIN {{ points }} AS p ON p.domain = u.domain AND p.estimate IS NOT NULL
LEFT JOIN {{ deviations }} AS v ON v.domain = u.domain AND v.item = p.item AND v.unit = u.unit
{% endmacro %}

{# `variances` pairs each relation with whether a row that it lacks has a variance of 0. #}
{% macro errors(points, supports, variances) %}
SELECT p.domain, p.item, p.estimate, p.srs, s.n, s.fewest, s.df, s.lone,
{% if variances %}
  CASE WHEN p.estimate IS NOT NULL AND s.lone = 0 THEN SQRT(ABS(
    {%- for _, is_sparse in variances %}{{ " + " if not loop.first }}{{ ("COALESCE(v{}.covariance, 0)" if is_sparse else "v{}.covariance").format(loop.index0) }}{% endfor -%}
  )) END AS error,
  0{% for _ in variances %} + COALESCE(v{{ loop.index0 }}.gaps, 0){% endfor %} AS gaps
{% else %}
  {{ m.double("NULL") }} AS error, {{ m.bigint("NULL") }} AS gaps
{% endif %}
FROM {{ points }} AS p
JOIN {{ supports }} AS s ON s.domain = p.domain
{% for variance, _ in variances %}
LEFT JOIN {{ variance }} AS v{{ loop.index0 }} ON v{{ loop.index0 }}.domain = p.domain AND v{{ loop.index0 }}.item = p.item
{% endfor %}
{% endmacro %}

{% macro freedoms(supports) %}
SELECT df FROM {{ supports }} UNION ALL SELECT n - 1 FROM {{ supports }}
{% endmacro %}

{% set margin = "CASE WHEN error = 0 THEN 0 ELSE t * error END" %}

{% macro with_t(errors, critical) %}
SELECT e.*, c.t, {{ margin }} AS margin
FROM {{ errors }} AS e
LEFT JOIN {{ critical }} AS c ON c.df = e.df
{% endmacro %}

{% set carried = "e.domain, e.item, e.n, e.fewest, e.df, e.lone, e.gaps" %}

{#
  One end of an interval. Negative weights can put a share outside 0 to 1, where it has none. A share of 0 or 1 has no
  logit, and every replicate agrees with it: it gets Clopper and Pearson's bound for its cases.
  Wilson's needs the columns of `effective`, and Korn and Graubard's those of `with_odds`.
#}
{% macro bound(interval, sign, level) %}
{% set is_lower, k = sign == "-", "(t * t / cases)" %}
{% if interval == "symmetric" %}estimate {{ sign }} margin
{%- elif interval == "logit" %}
{% set certain %}POWER((1 - {{ level }}) / 2, {{ 1.0 }} / n){% endset %}
CASE WHEN margin IS NULL THEN NULL
  WHEN estimate = 0 THEN {{ 0 if is_lower else "1 - " ~ certain }}
  WHEN estimate = 1 THEN {{ certain if is_lower else 1 }}
  WHEN estimate BETWEEN 0 AND 1 THEN estimate / (estimate + (1 - estimate) / EXP({{ sign }}LEAST(margin / (estimate * (1 - estimate)), 500)))
END
{%- elif interval %}
COALESCE(
  {% if interval == "wilson" %}(estimate + {{ k }} / 2 {{ sign }} SQRT({{ k }} * estimate * (1 - estimate) + {{ k }} * {{ k }} / 4)) / (1 + {{ k }})
  {%- else %}1 / (1 + EXP({{ "low" if is_lower else "-high" }})){% endif %},
  CASE WHEN estimate BETWEEN 0 AND 1 THEN estimate {{ sign }} margin END
)
{%- else %}{{ m.double("NULL") }}{% endif %}
{% endmacro %}

{% macro between(source, lower, upper) %}
SELECT {{ carried }}, estimate, srs, error AS se, {{ lower }} AS ci_lower, {{ upper }} AS ci_upper FROM {{ source }} AS e
{% endmacro %}

{% macro bounded(source, interval, level) %}{{ between(source, bound(interval, "-", level), bound(interval, "+", level)) }}{% endmacro %}

{# The effective count of cases. It is NULL where the share has no sampling error, and n for a share of 0 or 1. #}
{% macro effective(margins) %}
SELECT e.*, CASE WHEN error IS NULL THEN NULL WHEN estimate IN (0, 1) THEN n
  WHEN estimate BETWEEN 0 AND 1 AND error > 1e-6 * estimate * (1 - estimate) THEN estimate * (1 - estimate) / (error * error) END AS cases
FROM {{ margins }} AS e
{% endmacro %}

{# A lower bound is 1 less the upper bound of the other share. #}
{% macro beta_wanted(effective, critical, level) %}
SELECT domain, item, side, (1 - {{ level }}) / 2 AS alpha, cases * share + 1 AS a, cases * (1 - share) AS b
FROM (
  SELECT e.domain, e.item, series.i AS side, CASE WHEN series.i = 1 THEN estimate ELSE 1 - estimate END AS share,
    cases * POWER(COALESCE(c.t / e.t, 1), 2) AS cases
  FROM {{ effective }} AS e
  LEFT JOIN {{ critical }} AS c ON c.df = e.n - 1
  CROSS JOIN {{ m.series(2) }}
) AS sides
WHERE cases > 0 AND share < 1
{% endmacro %}

{% macro with_odds(effective, quantiles) %}
SELECT e.*, q.low, q.high
FROM {{ effective }} AS e
LEFT JOIN (
  SELECT domain, item{% for name in ["low", "high"] %}, MIN(CASE WHEN side = {{ loop.index0 }} THEN {{ m.clamp("y", -500, 500) }} END) AS {{ name }}{% endfor %}

  FROM {{ quantiles }}
  GROUP BY domain, item
) AS q ON q.domain = e.domain AND q.item = e.item
{% endmacro %}

{#
  Woodruff's: the quantiles at F ± t SE(F), where F is the share at or below the estimate. A value that several cases
  have may lift F far above p, so its lower bound starts from p. At F = 1 the sample shows no error, though there is one.
  `stretch` is one over the density: it turns a deviation in the share into one in the quantile.
#}
{% macro woodruff(margins, cuts, distribution, slack) %}
SELECT {{ carried }}, cut AS estimate, (ci_upper - ci_lower) / (2 * t) AS se, ci_lower, ci_upper,
  CASE WHEN ci_upper = ci_lower THEN 0 ELSE (ci_upper - ci_lower) / NULLIF(2 * margin, 0) END AS stretch,
  srs * POWER((ci_upper - ci_lower) / NULLIF(2 * margin, 0), 2) AS srs
FROM (
  SELECT {{ carried }}, e.srs, e.t, e.margin, e.cut,
    MIN(CASE WHEN low >= -{{ slack }} AND d.share >= low - {{ slack }} THEN d.y END) AS ci_lower,
    MIN(CASE WHEN high <= 1 + {{ slack }} AND d.share >= CASE WHEN high > 1 THEN 1 ELSE high END - {{ slack }} THEN d.y END) AS ci_upper
  FROM (
    SELECT e.*, c.cut,
      CASE WHEN ABS(estimate - 1) > {{ slack }} THEN CASE WHEN c.tied > 1 THEN c.p ELSE estimate END - margin END AS low,
      CASE WHEN ABS(estimate - 1) > {{ slack }} THEN estimate + margin END AS high
    FROM {{ margins }} AS e
    LEFT JOIN {{ cuts }} AS c ON c.domain = e.domain AND c.item = e.item
  ) AS e
  LEFT JOIN {{ distribution }} AS d ON d.domain = e.domain
  GROUP BY {{ carried }}, e.srs, e.t, e.margin, e.cut
) AS e
{% endmacro %}

{# A quantile whose interval is open has no deviations, and so no standard error in a difference either. #}
{% macro stretched(deviations, bounded) %}
SELECT v.domain, v.item, v.unit, -v.d * b.stretch AS d
FROM {{ deviations }} AS v
JOIN {{ bounded }} AS b ON b.domain = v.domain AND b.item = v.item AND b.stretch IS NOT NULL
{% endmacro %}

{% macro unstretched(bounded) %}
SELECT domain, item, estimate, srs, CASE WHEN stretch IS NULL THEN 1 ELSE 0 END AS is_open FROM {{ bounded }}
{% endmacro %}

{#
  Sums over domains that differ only in one column, with a coefficient c for some of its categories.
  Each new domain has the number of its first member.
#}
{% macro contrast(domains, value, position, coefficients) %}
SELECT domain AS source, MIN(domain) OVER ({% if position %}PARTITION BY {% for i in range(position) %}v{{ i }}{{ ", " if not loop.last }}{% endfor %}{% endif %}) AS domain,
  {% if coefficients %}CASE {{ m.text("v" ~ position, value.kind) }}{% for text, c in coefficients %} WHEN {{ text }} THEN {{ c }}{% endfor %} END{% else %}{{ m.double("NULL") }}{% endif %} AS c
FROM {{ domains }}
{% endmacro %}

{# A part that is absent has a total of 0, and no other statistic. #}
{% macro whole(value, count, is_total) %}{% if is_total %}COALESCE(SUM({{ value }}), 0){% else %}CASE WHEN COUNT({{ value }}) = {{ count }} THEN SUM({{ value }}) END{% endif %}{% endmacro %}

{% macro combined_points(points, contrast, count, is_total, may_be_open) %}
SELECT k.domain, p.item, {{ whole("k.c * p.estimate", count, is_total) }} AS estimate, {{ whole("k.c * k.c * p.srs", count, false) }} AS srs
  {{- ", MAX(CASE WHEN k.c IS NOT NULL THEN p.is_open END) AS is_open" if may_be_open }}
FROM {{ points }} AS p
JOIN {{ contrast }} AS k ON k.source = p.domain
GROUP BY k.domain, p.item
{% endmacro %}

{% macro combined_deviations(deviations, contrast, count, is_total) %}
SELECT k.domain, v.item, v.unit, {{ whole("k.c * v.d", count, is_total) }} AS d
FROM {{ deviations }} AS v
JOIN {{ contrast }} AS k ON k.source = v.domain
GROUP BY k.domain, v.item, v.unit
{% endmacro %}

{# A difference is as weak as its weaker side. #}
{% macro weakest(supports, contrast, count) %}
SELECT k.domain, {{ m.bigint(m.sum_if("k.c IS NOT NULL", "s.n")) }} AS n,
  CASE WHEN COUNT(k.c) = {{ count }} THEN MIN(CASE WHEN k.c IS NOT NULL THEN s.fewest END) ELSE 0 END AS fewest,
  MIN(CASE WHEN k.c IS NOT NULL THEN s.df END) AS df, MAX(CASE WHEN k.c IS NOT NULL THEN s.lone ELSE 0 END) AS lone
FROM {{ supports }} AS s
JOIN {{ contrast }} AS k ON k.source = s.domain
GROUP BY k.domain
{% endmacro %}

{% macro regrouped(weighted, contrast) %}
SELECT c.link, k.domain, c.w FROM {{ weighted }} AS c JOIN {{ contrast }} AS k ON k.source = c.domain
{% endmacro %}

{% macro unlisted(weighted, contrast) %}
SELECT c.domain FROM {{ weighted }} AS c JOIN {{ contrast }} AS k ON k.source = c.domain WHERE k.c IS NULL
{% endmacro %}

{% macro closed(errors, points) %}
SELECT {{ carried }}, e.estimate, e.srs, CASE WHEN p.is_open = 0 THEN e.error END AS error
FROM {{ errors }} AS e
JOIN {{ points }} AS p ON p.domain = e.domain AND p.item = e.item
{% endmacro %}

{% macro t_statistics(bounded) %}
SELECT domain, item, {{ 0.5 }} AS a, df / {{ 2.0 }} AS b, 2 * LN(GREATEST(ABS(estimate / se), 1e-20)) - LN({{ m.double("df") }}) AS y
FROM {{ bounded }}
WHERE se > 0 AND df > 0
{% endmacro %}

{% macro result(bounded, tails, min_n) %}
SELECT b.domain, b.item, estimate, se, ci_lower, ci_upper, df, n, se / NULLIF(ABS(estimate), 0) AS cv, se * se / NULLIF(srs, 0) AS deff,
  CASE WHEN fewest = 0 THEN 'empty' WHEN estimate IS NULL THEN 'undefined' WHEN lone = 1 THEN 'one_psu' WHEN fewest < {{ min_n }} THEN 'few_cases'
    WHEN gaps > 0 THEN 'empty_replicates' WHEN gaps = 0 AND se IS NULL THEN 'open_interval' END AS flag,
  {{ m.bigint("gaps") }} AS empty_replicates,
  {% if tails %}CASE WHEN t.log_tail < -700 THEN 0 ELSE EXP(t.log_tail) END{% else %}{{ m.double("NULL") }}{% endif %} AS p_value
FROM {{ bounded }} AS b
{% if tails %}LEFT JOIN {{ tails }} AS t ON t.domain = b.domain AND t.item = b.item{% endif %}
{% endmacro %}

{# With the published columns. `level` and `label` are SQL over the domains d and any items i. #}
{% macro published(result, domains, items, name, statistic, level, label, filter, ci_level, condition="TRUE", periods="NULL", overlap="NULL") %}
SELECT {{ m.text(name) }} AS name, {{ m.text(statistic) }} AS statistic, {{ m.text(level) }} AS level, {{ m.text(label) }} AS domain,
  r.estimate, r.se, r.ci_lower, r.ci_upper, r.df, r.n, r.cv, r.deff, r.flag, r.empty_replicates,
  {{ m.text(filter) }} AS filter, {{ m.double(ci_level) }} AS ci_level, r.p_value,
  {{ m.text(periods) }} AS periods, {{ m.double(overlap) }} AS overlap
FROM {{ result }} AS r
JOIN {{ domains }} AS d ON d.domain = r.domain
{% if items %}JOIN {{ items }} AS i ON i.item = r.item{% endif %}

WHERE {{ condition }}
ORDER BY r.domain, r.item
{% endmacro %}
