{# Each pass is a SELECT that reads the one before it once, so an engine that copies CTEs does not multiply them. #}

{% macro achieved(count) %}AGGREGATE(g.cells, {{ 0.0 }}, (part, c) -> part + c.w{% for i in range(count) %} * a[c.m{{ i }}]{% endfor %}){% endmacro %}

{# Spark plans a long chain slowly, but can loop over arrays: `a` has a factor for each target, and `goals` its cells. #}
{% macro folded(rows, stage, targets, margins, sweeps, tol) %}
{% set w, count = "w" ~ (stage - 1), margins | length %}
WITH cells AS (
  SELECT NAMED_STRUCT({% for margin in margins %}'m{{ loop.index0 }}', {{ margin }}, {% endfor %}'w', SUM({{ w }})) AS cell,
    EXPLODE(ARRAY({{ margins | join(", ") }})) AS target
  FROM {{ rows }}
  WHERE {{ w }} <> 0
  GROUP BY {{ margins | join(", ") }}
),
listed AS (
  SELECT SORT_ARRAY(COLLECT_LIST(NAMED_STRUCT('target', target, 'margin', margin, 'total', total, 'cells', cells))) AS goals
  FROM (
    SELECT t.target, t.margin, t.total, COLLECT_LIST(c.cell) AS cells
    FROM {{ targets }} AS t
    LEFT JOIN cells AS c ON c.target = t.target
    GROUP BY t.target, t.margin, t.total
  ) AS by_target
),
swept AS (
  SELECT AGGREGATE(
    SEQUENCE(0, {{ sweeps * count - 1 }}), TRANSFORM(goals, g -> {{ 1.0 }}),
    (a, turn) -> TRANSFORM(goals, g -> CASE WHEN g.margin = turn % {{ count }} THEN COALESCE(a[g.target] * g.total / NULLIF({{ achieved(count) }}, 0), 0) ELSE a[g.target] END),
    a -> NAMED_STRUCT('factors', a, 'missed', SIZE(FILTER(goals, g -> ABS({{ achieved(count) }} - g.total) > {{ tol }} * g.total)) > 0)
  ) AS raked
  FROM listed
)
SELECT s.*, r.raked.missed AS s{{ stage }}_missed,
  COALESCE(s.{{ w }}{% for margin in margins %} * r.raked.factors[s.{{ margin }}]{% endfor %}, 0) AS w{{ stage }}
FROM {{ rows }} AS s
CROSS JOIN swept AS r
{% endmacro %}

{% macro raked(rows, stage, targets, margins, sweeps, tol) %}
{{ (folded if dialect.has_folds else in_windows)(rows, stage, targets, margins, sweeps, tol) }}
{% endmacro %}

{# The sweeps are over the cells that the margins cross. Each cell has a target m and its total t in each margin. #}
{% macro in_windows(rows, stage, targets, margins, sweeps, tol) %}
{% set w, count, last = "w" ~ (stage - 1), margins | length, sweeps * margins | length %}
{% set kept %}{% for i in range(count) %}m{{ i }}, t{{ i }}, {% endfor %}w_in{% endset %}
WITH turn_0 AS (
  SELECT {% for margin in margins %}c.{{ margin }} AS m{{ loop.index0 }}, g{{ loop.index0 }}.total AS t{{ loop.index0 }}, {% endfor %}c.w AS w_in, c.w
  FROM (SELECT SUM({{ w }}) AS w{{ m.also(margins) }} FROM {{ rows }} WHERE {{ w }} <> 0 GROUP BY {{ margins | join(", ") }}) AS c
  {% for margin in margins %}
  JOIN {{ targets }} AS g{{ loop.index0 }} ON g{{ loop.index0 }}.target = c.{{ margin }}
  {% endfor %}
)
{% for turn in range(last) %}
{% set i = turn % count %}
, turn_{{ turn + 1 }} AS (
  SELECT {{ kept }}, w * t{{ i }} / NULLIF(SUM(w) OVER (PARTITION BY m{{ i }}), 0) AS w FROM turn_{{ turn }}
)
{% endfor %}
SELECT s.*, a.missed AS s{{ stage }}_missed, COALESCE(s.{{ w }} * a.factor, 0) AS w{{ stage }}
FROM {{ rows }} AS s
LEFT JOIN (
  SELECT {% for i in range(count) %}m{{ i }}, {% endfor %}w / NULLIF(w_in, 0) AS factor,
    {% for i in range(count) %}ABS(COALESCE(SUM(w) OVER (PARTITION BY m{{ i }}), 0) - t{{ i }}) > {{ tol }} * t{{ i }}{{ " OR " if not loop.last }}{% endfor %} AS missed
  FROM turn_{{ last }}
) AS a ON {% for margin in margins %}a.m{{ loop.index0 }} = s.{{ margin }}{{ " AND " if not loop.last }}{% endfor %}
{% endmacro %}

{# R's quantile of type 7, from each active row's rank in its cell and the last such rank. #}
{% macro quantile(s, cell, p) %}
{% set rank = s ~ "last * " ~ dialect.real(p) %}
{% set lower %}MAX(CASE WHEN {{ s }}rank = FLOOR({{ rank }}) THEN {{ s }}z END) OVER (PARTITION BY {{ cell }}){% endset %}
{{ lower }} + ({{ rank }} - FLOOR({{ rank }})) * (MAX(CASE WHEN {{ s }}rank = CEIL({{ rank }}) THEN {{ s }}z END) OVER (PARTITION BY {{ cell }}) - {{ lower }})
{% endmacro %}

{# The CTEs up to `bounded`, whose rows have their floor and cap. Only the active rows have a cell. #}
{% macro bounded(rows, s, w, cell, scale, rule) %}
{% set z = "NULLIF(" ~ w ~ ", 0) / NULLIF(" ~ scale ~ ", 0)" %}
ranked AS (
  SELECT *, {{ z }} AS {{ s }}z,
  {% if rule.probabilities %}
    ROW_NUMBER() OVER (PARTITION BY {{ cell }} ORDER BY {{ z }}) - 1 AS {{ s }}rank, COUNT(*) OVER (PARTITION BY {{ cell }}) - 1 AS {{ s }}last,
  {% endif %}
  {% if rule.floor_yields %}
    CASE WHEN 5 * {{ m.count_if(w ~ " < 1 - 1e-12") }} OVER (PARTITION BY {{ cell }}) > COUNT(*) OVER (PARTITION BY {{ cell }}) THEN {{ -infinity }} ELSE {{ rule.low }} END
  {% else %}{{ rule.low }}{% endif %} AS {{ s }}floor
  FROM {{ rows }}
),
{% if rule.probabilities %}
spread AS (
  SELECT *{% for p in rule.probabilities %}, {{ quantile(s, cell, p) }} AS {{ s }}q{{ loop.index0 }}{% endfor %} FROM ranked
),
{% endif %}
{% if rule.name == "potter" %}
{# A row falls in the bin of the last cutoff below it. Each bin then serves all the cutoffs under it. #}
losses AS (
  SELECT i, MIN(t) AS t, SUM(CASE WHEN bin > i THEN total - n * t ELSE 0 END) AS excess,
    SUM(CASE WHEN bin > i THEN n * t * t - squares ELSE 0 END) AS saved, SUM(CASE WHEN bin > i THEN squares ELSE 0 END) AS squares
  FROM (
    SELECT b.*, i, q0 + (q1 - q0) * i / 99 AS t
    FROM (
      SELECT bin, MIN(q0) AS q0, MIN(q1) AS q1, COUNT(*) AS n, SUM(z) AS total, SUM(z * z) AS squares
      FROM (
        SELECT {{ s }}z AS z, {{ s }}q0 AS q0, {{ s }}q1 AS q1,
          {{ m.integer("CEIL(" ~ m.clamp("COALESCE((" ~ s ~ "z - " ~ s ~ "q0) / NULLIF(" ~ s ~ "q1 - " ~ s ~ "q0, 0), 0) * 99", 0, 100) ~ ")") }} AS bin
        FROM spread
        WHERE {{ w }} <> 0
      ) AS binned
      GROUP BY bin
    ) AS b
    CROSS JOIN {{ m.series(100) }}
  ) AS pairs
  GROUP BY i
),
cutoff AS (
  SELECT MIN(t) AS cap
  FROM (SELECT t, excess * excess + saved AS loss, MIN(excess * excess + saved) OVER () + 1e-12 * MAX(squares) OVER () AS least_loss FROM losses) AS judged
  WHERE loss <= least_loss
),
{% endif %}
{% set cap = {"potter": "cutoff.cap", "tukey": s ~ "q1 + 3 * (" ~ s ~ "q1 - " ~ s ~ "q0)"}.get(rule.name) %}
bounded AS (
  SELECT s.*,
  {% if cap %}
    {{ s }}floor AS {{ s }}low, GREATEST({{ cap }}, {{ s }}floor) AS {{ s }}high, {{ cap }} < GREATEST({{ s }}floor, 0) AS {{ s }}too_low
  {% elif rule.name == "median" %}
    {{ s }}floor{% if rule.low > -infinity %} * {{ s }}q0{% endif %} AS {{ s }}low, {{ s }}q0 * {{ rule.high }} AS {{ s }}high
  {% else %}
    {{ s }}floor AS {{ s }}low, {{ rule.high }} AS {{ s }}high
  {% endif %}
  FROM {{ "spread" if rule.probabilities else "ranked" }} AS s{{ " CROSS JOIN cutoff" if rule.name == "potter" }}
)
{% endmacro %}

{# The passes of steps/finishing/clamping.sql, with a cell's cuts and share as columns of each of its rows. #}
{% macro clamped(rows, rule, stage, cell, scale, sharing, passes) %}
{% set s, w = "s" ~ stage ~ "_", "w" ~ (stage - 1) %}
{% set z, low, high = s ~ "z", s ~ "low", s ~ "high" %}
{% set inward = -1e-12 if sharing == "uniform" else 1e-12 %}
WITH {{ bounded(rows, s, w, cell, scale, rule) }},
shared_0 AS (SELECT *, {{ -infinity }} AS {{ low }}0, {{ infinity }} AS {{ high }}0, {{ 0.0 }} AS {{ s }}share0 FROM bounded)
{% for i in range(1, passes + 1) %}
{% set share = s ~ "share" ~ (i - 1) %}
, cuts_{{ i }} AS (
  SELECT *
  {% for bound, margin in ((low, 1 + inward), (high, 1 - inward)) %}
    {% set moved = bound ~ " * " ~ dialect.real(margin) ~ (" - " ~ share if sharing == "uniform" else " / (1 + " ~ share ~ ")") %}
    , CASE WHEN {{ "TRUE" if sharing == "uniform" else share ~ " > -1" }} THEN {{ m.clamp(moved, low ~ (i - 1), high ~ (i - 1)) }} ELSE {{ high }}{{ i - 1 }} END AS {{ bound }}{{ i }}
  {% endfor %}
  FROM shared_{{ i - 1 }}
), shared_{{ i }} AS (
  SELECT *,
  {% if sharing %}
    COALESCE(
      SUM(CASE WHEN {{ z }} >= {{ high }}{{ i }} THEN {{ z }} - {{ high }} WHEN {{ z }} <= {{ low }}{{ i }} THEN {{ z }} - {{ low }} END * {{ scale }}) OVER (PARTITION BY {{ cell }})
      / NULLIF(GREATEST(SUM(CASE WHEN {{ z }} > {{ low }}{{ i }} AND {{ z }} < {{ high }}{{ i }} THEN {{ scale if sharing == "uniform" else w }} END) OVER (PARTITION BY {{ cell }}), 0), 0),
    0)
  {% else %}{{ 0.0 }}{% endif %} AS {{ s }}share{{ i }}
  FROM cuts_{{ i }}
)
{% endfor %}
SELECT *, {{ s ~ "share" ~ passes if sharing == "uniform" else 0.0 }} AS {{ s }}shift,
  CASE
    WHEN {{ w }} = 0 THEN 0
    WHEN {{ z }} >= {{ high }}{{ passes }} THEN {{ high }} * {{ scale }}
    WHEN {{ z }} <= {{ low }}{{ passes }} THEN {{ low }} * {{ scale }}
    ELSE {{ w }} + {{ s }}share{{ passes }} * {{ scale if sharing == "uniform" else w }}
  END AS w{{ stage }}
FROM shared_{{ passes }}
{% endmacro %}

{% macro outside(stage, scale) %}
{% set s = "s" ~ stage ~ "_" %}
{{ s }}z IS NOT NULL AND w{{ stage }} NOT BETWEEN {{ s }}low * {{ scale }} * (1 - 1e-9) AND {{ s }}high * {{ scale }} * (1 + 1e-9)
{% endmacro %}

{% macro clamps(rows, stage, cell, passes) %}
{% set s = "s" ~ stage ~ "_" %}
SELECT {{ cell }} AS cell, MIN({{ s }}low) AS low, MIN({{ s }}high) AS high, MIN({{ s }}low{{ passes }}) AS low_cut,
  MIN({{ s }}high{{ passes }}) AS high_cut, MIN({{ s }}shift) AS shift
FROM {{ rows }}
WHERE {{ cell }} IS NOT NULL
GROUP BY {{ cell }}
{% endmacro %}

{# Rescaling does not loop, but would read the rows three times. #}
{% macro rescaled(rows, stage, cell, total) %}
{% set w = "w" ~ (stage - 1) %}
SELECT s.*,
  COALESCE({{ w }} * {% if total %}{{ total }}{% else %}{{ m.count_if(w ~ " <> 0") }} OVER (PARTITION BY {{ cell }}){% endif %} / NULLIF(SUM({{ w }}) OVER (PARTITION BY {{ cell }}), 0), 0) AS w{{ stage }}
FROM {{ rows }} AS s
{% endmacro %}

{% macro no_sum(w, cell) %}{{ w }} <> 0 AND SUM({{ w }}) OVER (PARTITION BY {{ cell }}) <= 0{% endmacro %}
