{{ config(materialized='table') }}

-- The estimates of survey. Compiled by wfsql 0.2.0 for duckdb.
-- It returns the recipe's estimates, with linearised standard errors.
-- LIVE: new data give new results, and what would stop a run of wfsql stops this SQL.
-- Sources:
--   stg_sample: read when the SQL runs (person_id, unresolved, region, household_id, ineligible, hh_responded,
--       dwelling, p_within, responded, sex, age_grp, pw, psu, income, employed)
--   stg_pop_region: read when the SQL runs (region, total)
--   stg_pop_sex: read when the SQL runs (sex, total)
--   stg_pop_age_grp: read when the SQL runs (age_grp, total)
-- The recipe, with the hash c79d678f5e38578355a22ff84ea133c43a850abc984199f7b340f6bbebbd5b9c:
--   name: survey
--   sample: stg_sample
--   id: [person_id]
--   base_weight: pw
--   steps:
--     - unknown_eligibility:
--         unknown: unresolved
--         by: [region]
--         cluster: [household_id]
--     - drop_ineligible: {ineligible: ineligible}
--     - nonresponse:
--         method: propensity
--         respondent: hh_responded
--         formula: region + dwelling
--         num_classes: null
--         cluster: [household_id]
--     - select_within: {prob: p_within}
--     - nonresponse:
--         method: weighting_class
--         respondent: responded
--         by: [sex, age_grp]
--     - calibrate:
--         method: linear
--         totals: [stg_pop_region, stg_pop_sex, stg_pop_age_grp]
--   design:
--     strata: [region]
--     psu: [psu]
--   estimates:
--     - name: income_by_region
--       mean: income
--       by: [region]
--     - name: jobs
--       total: employed
--       by: [sex]
WITH
-- ==== The sample and its base weights ===============================================================
-- The rows of stg_sample.
step0_sample AS MATERIALIZED (
  SELECT "person_id", "unresolved", "region", "household_id", "ineligible", "hh_responded", "dwelling", "p_within",
    "responded", "sex", "age_grp", "pw", "psu", "income", "employed", CAST("person_id" AS BIGINT) AS wfsql_row
  FROM {{ ref('stg_sample') }}
),

-- Stage 0: the base weights. The columns that the recipe reads, under names of our own. The weight is w0.
stage_0_base AS MATERIALIZED (
  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, "unresolved", CAST("region" AS TEXT) AS "region",
    "household_id", "ineligible", "hh_responded", CAST("dwelling" AS TEXT) AS "dwelling", "p_within", "responded",
    CAST("sex" AS TEXT) AS "sex", CAST("age_grp" AS TEXT) AS "age_grp", "pw", "person_id",
    CAST("pw" AS DOUBLE) AS s0_base,
    NULLIF(LEAST(COALESCE(CAST(1 AS DOUBLE) * CAST("pw" AS DOUBLE), 0), 1e+154), 1e+154) AS w0
  FROM step0_sample
),

-- ==== Step 1: unknown_eligibility ===================================================================
step1_cluster AS (
  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(CAST("unresolved" AS INT) AS DOUBLE) END AS s1_unknown,
    CASE WHEN w0 <> 0 THEN 1 - CAST(CAST("unresolved" AS INT) AS DOUBLE) END AS s1_resolved,
    CASE WHEN w0 <> 0 THEN MIN(row_no) OVER (PARTITION BY (w0 <> 0), "household_id") END AS s1_cluster
  FROM stage_0_base AS s
),

-- Each household_id counts once, and is kept only if all its active members are.
step1_cell AS MATERIALIZED (
  SELECT s.*, CASE WHEN w0 <> 0 THEN MIN(s1_resolved) OVER members END AS s1_all_kept,
    CASE WHEN w0 <> 0 THEN 1.0e0 / COUNT(*) OVER members END AS s1_share,
    CASE WHEN w0 <> 0 THEN DENSE_RANK() OVER (PARTITION BY w0 <> 0 ORDER BY "region") - 1 END AS s1_cell
  FROM step1_cluster AS s
  WINDOW members AS (PARTITION BY s1_cluster)
),

-- Each cell's factor: the weight of all over that of the kept.
step1_factors AS (
  SELECT rep, s1_cell AS cell, SUM(w0 * s1_share) AS sum_all, SUM(w0 * s1_share * s1_all_kept) AS sum_kept,
    SUM(w0 * s1_share) / NULLIF(SUM(w0 * s1_share * s1_all_kept), 0) AS factor
  FROM step1_cell AS s
  WHERE w0 <> 0 AND s1_cell IS NOT NULL
  GROUP BY rep, s1_cell
),

-- Stage 1: unknown_eligibility. Pass the weight of units of unknown eligibility to the resolved units of their cell.
-- Each cell's factor: the weight of all over that of the kept. The weight is w1.
stage_1_unknown_eligibility AS (
  SELECT s.*,
    COALESCE(
      s.w0 * s.s1_all_kept * (
        SUM(CASE WHEN w0 <> 0 AND s1_cell IS NOT NULL THEN w0 * s1_share END) OVER (PARTITION BY s1_cell) / NULLIF(
          SUM(
            CASE WHEN w0 <> 0 AND s1_cell IS NOT NULL THEN w0 * s1_share * s1_all_kept END
          ) OVER (PARTITION BY s1_cell),
          0
        )
      ),
      0
    ) AS w1
  FROM step1_cell AS s
),

-- ==== Step 2: drop_ineligible =======================================================================
-- Stage 2: drop_ineligible. Give ineligible units a weight of 0. Nothing is redistributed. The weight is w2.
stage_2_drop_ineligible AS (
  SELECT s.*, CASE WHEN w1 <> 0 THEN CAST("ineligible" AS DOUBLE) END AS s2_ineligible,
    CASE WHEN w1 <> 0 THEN 1 - CAST("ineligible" AS DOUBLE) END AS s2_kept,
    COALESCE(w1 * CASE WHEN w1 <> 0 THEN 1 - CAST("ineligible" AS DOUBLE) END, 0) AS w2
  FROM stage_1_unknown_eligibility AS s
),

-- ==== Step 3: nonresponse ===========================================================================
step3_cluster AS (
  SELECT s.*, CASE WHEN w2 <> 0 THEN CAST("hh_responded" AS DOUBLE) END AS s3_responded,
    CASE WHEN w2 <> 0 THEN MIN(row_no) OVER (PARTITION BY (w2 <> 0), "household_id") END AS s3_cluster
  FROM stage_2_drop_ineligible AS s
),

-- Each household_id counts once, and is kept only if all its active members are.
step3_fold AS MATERIALIZED (
  SELECT s.*, CASE WHEN w2 <> 0 THEN MIN(s3_responded) OVER members END AS s3_all_kept,
    CASE WHEN w2 <> 0 THEN 1.0e0 / COUNT(*) OVER members END AS s3_share, CASE WHEN w2 <> 0 THEN 0 END AS s3_fold
  FROM step3_cluster AS s
  WINDOW members AS (PARTITION BY s3_cluster)
),

-- The categories of region when this was compiled.
step3_categories AS (
  SELECT * FROM (VALUES ('East', 0), ('North', 1), ('South', 2), ('West', 3)) AS listed(t0, cell)
),

-- The cells of region, numbered.
step3_level_list AS (
  SELECT d.v0, k.cell
  FROM (
    SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0) - 1 AS INT) AS cell
    FROM (SELECT DISTINCT "region" AS v0 FROM step3_fold WHERE w2 <> 0) AS d
  ) AS d
  LEFT JOIN step3_categories AS k ON k.t0 = d.v0
),

step3_level AS MATERIALIZED (
  SELECT s.*, CASE WHEN w2 <> 0 THEN d.cell END AS s3_level
  FROM step3_fold AS s
  LEFT JOIN step3_level_list AS d ON d.v0 IS NOT DISTINCT FROM s."region"
),

-- The categories of dwelling when this was compiled.
step3_categories_2 AS (
  SELECT * FROM (VALUES ('flat', 0), ('house', 1)) AS listed(t0, cell)
),

-- The cells of dwelling, numbered.
step3_level_list_2 AS (
  SELECT d.v0, k.cell
  FROM (
    SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0) - 1 AS INT) AS cell
    FROM (SELECT DISTINCT "dwelling" AS v0 FROM step3_level WHERE w2 <> 0) AS d
  ) AS d
  LEFT JOIN step3_categories_2 AS k ON k.t0 = d.v0
),

step3_pattern AS MATERIALIZED (
  SELECT s.*, CASE WHEN w2 <> 0 THEN d.cell END AS s3_level_18,
    CASE
      WHEN s.w2 <> 0
        THEN MIN(s.row_no) OVER (PARTITION BY (s.w2 <> 0), s.s3_fold, s.s3_level, CASE WHEN w2 <> 0 THEN d.cell END)
    END AS s3_pattern
  FROM step3_level AS s
  LEFT JOIN step3_level_list_2 AS d ON d.v0 IS NOT DISTINCT FROM s."dwelling"
),

step3_covariates AS MATERIALIZED (
  SELECT s3_pattern AS link, s3_fold AS fold, s3_level, s3_level_18 FROM step3_pattern WHERE s3_pattern >= row_no
),

-- Each set of levels.
step3_levels AS MATERIALIZED (
  SELECT d.*, 0 AS domain, CAST(ROW_NUMBER() OVER (ORDER BY one, s3_level, s3_level_18) AS INT) AS cell
  FROM (SELECT DISTINCT 1 AS one, s3_level, s3_level_18 FROM step3_covariates) AS d
),

-- The distinct rows of the model matrix.
step3_patterns AS MATERIALIZED (
  SELECT c.cell, s.link, s.fold
  FROM step3_covariates AS s
  JOIN step3_levels AS c ON c.one = 1 AND c.s3_level = s.s3_level AND c.s3_level_18 = s.s3_level_18
),

step3_unknowns AS MATERIALIZED (
  SELECT b.block, series.i
  FROM (SELECT series.i AS block FROM (VALUES (0)) AS series(i)) AS b
  CROSS JOIN (VALUES (0), (1), (2), (3), (4)) AS series(i)
),

-- Sums of the incoming weights.
step3_sums AS (
  SELECT rep, s3_pattern, SUM(w2 * s3_share) AS w, SUM(w2 * s3_share * s3_all_kept) AS wy
  FROM step3_pattern AS s
  WHERE w2 <> 0 AND s3_pattern IS NOT NULL
  GROUP BY rep, s3_pattern
),

-- Each distinct row's weight, and its weighted outcome.
step3_model_data AS MATERIALIZED (
  SELECT s.rep, p.cell, p.fold, s.w, s.wy FROM step3_sums AS s JOIN step3_patterns AS p ON p.link = s.s3_pattern
),

-- The columns that each set of levels has.
step3_columns AS MATERIALIZED (
  SELECT *
  FROM (
    SELECT cell,
      domain * 5
        + CASE
          series.i WHEN 0 THEN 0 WHEN 1 THEN 1 + (NULLIF(s3_level, 0) - 1) WHEN 2 THEN 4 + (NULLIF(s3_level_18, 0) - 1)
        END AS i,
      CASE series.i WHEN 0 THEN 0 WHEN 1 THEN 0 WHEN 2 THEN 0 END AS k
    FROM step3_levels
    CROSS JOIN (VALUES (0), (1), (2)) AS series(i)
  ) AS c
  WHERE i IS NOT NULL
),

-- The pairs of those columns.
step3_pairs AS MATERIALIZED (
  SELECT a.cell, a.i, b.i AS j, a.k, b.k AS l
  FROM step3_columns AS a
  JOIN step3_columns AS b ON b.cell = a.cell AND b.i >= a.i
),

-- The sums of squares and products.
step3_moments AS MATERIALIZED (
  SELECT part + CAST(FLOOR(i / 5) AS INT) AS block, i, j, score AS total, slope, slope AS value
  FROM (
    WITH fitted AS (
      SELECT p.*, b.part, b.b0 AS mu
      FROM step3_model_data AS p
      JOIN (
        SELECT e.rep, e.part, c.cell, COALESCE(SUM(CASE WHEN c.k = 0 THEN e.coefficient END), 0) AS b0
        FROM (SELECT 0 AS rep, block AS part, i, 0.0e0 AS coefficient FROM step3_unknowns) AS e
        JOIN step3_columns AS c ON c.i = e.i
        GROUP BY e.rep, e.part, c.cell
      ) AS b
        ON b.rep = p.rep AND b.cell = p.cell
    ),
    working AS (SELECT p.*, w * mu - wy AS residual, w AS slope FROM fitted AS p),
    summed AS (
      SELECT rep, part, cell, SUM(residual) AS score0, SUM(slope) AS slope0_0 FROM working AS p GROUP BY rep, part, cell
    )
    SELECT s.rep, s.part, c.i, c.j, SUM(CASE c.k WHEN 0 THEN s.score0 END) AS score,
      SUM(CASE c.k + c.l WHEN 0 THEN s.slope0_0 END) AS slope
    FROM summed AS s
    JOIN step3_pairs AS c ON c.cell = s.cell
    GROUP BY s.rep, s.part, c.i, c.j
  ) AS summed
),

step3_goals AS MATERIALIZED (
  SELECT u.block, u.i, 0.0e0 AS target,
    COALESCE(NULLIF(SQRT(ABS(d.value) * s.mass), 0), 1) * LEAST(
      2 * COALESCE(NULLIF(s.outcome / s.mass, 0), 1), 1
    ) AS size,
    0 AS start
  FROM step3_unknowns AS u
  LEFT JOIN step3_moments AS d ON d.block = u.block AND d.i = u.i AND d.j = u.i
  LEFT JOIN (
    SELECT c.domain, SUM(ABS(w)) AS mass, SUM(ABS(wy)) AS outcome
    FROM step3_model_data AS p
    JOIN step3_levels AS c ON c.cell = p.cell
    GROUP BY c.domain
  ) AS s
    ON s.domain = CAST(FLOOR(u.i / 5) AS INT) AND s.mass > 0
),

-- Damped Newton steps, until the targets are met.
step3_solution AS MATERIALIZED (
  WITH RECURSIVE passes AS (
    SELECT *
    FROM (
      SELECT t.block, t.i, t.target, t.size, COALESCE(NULLIF(SQRT(ABS(d.value)), 0), 1) AS scale,
        CAST(t.start AS DOUBLE) AS coefficient, 0.0e0 AS step, 0.0e0 AS drift, 1e-14 AS damping,
        CAST('Infinity' AS DOUBLE) AS best, CAST('Infinity' AS DOUBLE) AS gap, 0 AS steps, 0 AS tries, FALSE AS done
      FROM step3_goals AS t
      LEFT JOIN step3_moments AS d ON d.block = t.block AND d.i = t.i AND d.j = t.i
    ) AS first_pass
    UNION ALL (
      WITH previous AS (SELECT * FROM passes WHERE NOT done)
      SELECT *
      FROM (
        WITH trial AS (SELECT 0 AS rep, block, i, coefficient + step AS coefficient FROM previous),
        sums AS MATERIALIZED (
          SELECT part + CAST(FLOOR(i / 5) AS INT) AS block, i, j, score AS total, slope, slope AS value
          FROM (
            WITH fitted AS (
              SELECT p.*, b.part, 1 / (1 + EXP(LEAST(GREATEST(-b.b0, -100), 100))) AS mu
              FROM step3_model_data AS p
              JOIN (
                SELECT e.rep, e.part, c.cell, COALESCE(SUM(CASE WHEN c.k = 0 THEN e.coefficient END), 0) AS b0
                FROM (SELECT 0 AS rep, block AS part, i, coefficient FROM trial) AS e
                JOIN step3_columns AS c ON c.i = e.i
                GROUP BY e.rep, e.part, c.cell
              ) AS b
                ON b.rep = p.rep AND b.cell = p.cell
            ),
            working AS (SELECT p.*, w * mu - wy AS residual, w * mu * (1 - mu) AS slope FROM fitted AS p),
            summed AS (
              SELECT rep, part, cell, SUM(residual) AS score0, SUM(slope) AS slope0_0
              FROM working AS p
              GROUP BY rep, part, cell
            )
            SELECT s.rep, s.part, c.i, c.j, SUM(CASE c.k WHEN 0 THEN s.score0 END) AS score,
              SUM(CASE c.k + c.l WHEN 0 THEN s.slope0_0 END) AS slope
            FROM summed AS s
            JOIN step3_pairs AS c ON c.cell = s.cell
            GROUP BY s.rep, s.part, c.i, c.j
          ) AS summed
        ),
        measured AS (
          SELECT r.*, SQRT(SUM(POWER(residual / scale, 2)) OVER (PARTITION BY block)) AS norm,
            SUM(residual * step) OVER (PARTITION BY block) AS descent,
            MAX(ABS(residual) / size) OVER (PARTITION BY block) AS worst,
            MAX(ABS(step)) OVER (PARTITION BY block) > 0 AS moved,
            MAX(gap) OVER (PARTITION BY block) <= 1e-10 AS was_met
          FROM (
            SELECT p.*, p.target - COALESCE(s.total, 0) AS residual
            FROM previous AS p
            LEFT JOIN sums AS s ON s.block = p.block AND s.i = p.i AND s.j = p.i
          ) AS r
        ),
        judged AS MATERIALIZED (
          SELECT block, i, target, size, scale, residual, accepted,
            CASE WHEN accepted THEN coefficient + step ELSE coefficient END AS coefficient,
            CASE WHEN norm > best / 5 AND norm < best / 2 THEN step WHEN was_met THEN drift ELSE 0 END AS drift,
            CASE
              WHEN NOT moved THEN damping WHEN NOT accepted THEN GREATEST(damping * 10, 0.001e0)
              ELSE GREATEST(damping / CASE WHEN damping > 0.001e0 THEN 10 ELSE 1000 END, 1e-14)
            END AS damping,
            CASE WHEN accepted THEN LEAST(best, norm) ELSE best END AS best,
            CASE WHEN accepted THEN ABS(residual) / size ELSE gap END AS gap,
            steps + CASE WHEN accepted AND moved THEN 1 ELSE 0 END AS steps, tries + 1 AS tries,
            COALESCE(
              accepted AND (worst <= 1e-13 OR worst <= 1e-10 AND NOT norm < best / 2 OR moved AND steps + 1 >= 100)
                OR NOT (accepted OR moved) OR damping > 1e+29 OR tries > 1060,
              TRUE
            ) AS done
          FROM (
            SELECT r.*, norm < CAST('Infinity' AS DOUBLE) AND (descent >= 0 OR norm < 0.9 * best) AS accepted
            FROM measured AS r
          ) AS r
        ),
        equations AS MATERIALIZED (
          SELECT e.block, e.i, e.j, e.slope + e.moment * b.damping AS value
          FROM (
            SELECT block, i, j, slope, 0 AS moment FROM sums
            UNION ALL SELECT block, i, j, 0 AS slope, value AS moment FROM step3_moments
            UNION ALL SELECT block, i, -1 AS j, residual AS slope, 0 AS moment FROM judged
          ) AS e
          JOIN (SELECT DISTINCT block, damping FROM judged WHERE accepted AND NOT done) AS b ON b.block = e.block
        ),
        swept AS MATERIALIZED (
          WITH RECURSIVE passes AS (
            SELECT *
            FROM (
              WITH mirrored AS (
                SELECT block, CASE WHEN series.i = 0 THEN s.i ELSE j END AS i,
                  CASE WHEN series.i = 0 THEN j ELSE s.i END AS j, value
                FROM equations AS s
                CROSS JOIN (VALUES (0), (1)) AS series(i)
                WHERE series.i = 0 OR j > s.i
              ),
              nodes AS (SELECT DISTINCT block, i FROM mirrored),
              dense AS (
                SELECT block, i, j, CAST(SUM(value) AS DOUBLE) AS value
                FROM (
                  SELECT block, i, j, value FROM mirrored
                  UNION ALL SELECT p.block, p.i, q.i AS j, 0 AS value
                  FROM nodes AS p
                  JOIN nodes AS q ON q.block = p.block
                ) AS entries
                GROUP BY block, i, j
              ),
              scaled AS (
                SELECT d.*,
                  COALESCE(
                    NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, i))), 0), 1
                  ) AS row_scale,
                  COALESCE(
                    NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, j))), 0), 1
                  ) AS column_scale,
                  DENSE_RANK() OVER (PARTITION BY block ORDER BY i) AS a,
                  DENSE_RANK() OVER (PARTITION BY block ORDER BY j) - 1 AS b
                FROM dense AS d
              )
              SELECT block, i, j, a, b, row_scale * column_scale AS scale, value / row_scale / column_scale AS value,
                1 AS k, FALSE AS done
              FROM scaled
            ) AS first_pass
            UNION ALL (
              WITH previous AS (SELECT * FROM passes WHERE NOT done)
              SELECT *
              FROM (
                SELECT block, i, j, a, b, scale,
                  CASE
                    WHEN done THEN value
                    WHEN NOT ABS(lead_value) > 1e-12 THEN CASE WHEN a = k OR b = k THEN 0 ELSE value END
                    WHEN a = k THEN CASE WHEN b = k THEN 1 ELSE value END / lead_value
                    WHEN b = k THEN -value / lead_value WHEN ABS(in_row) < 1e-100 OR ABS(in_column) < 1e-100 THEN value
                    ELSE value - in_row * in_column / lead_value
                  END AS value,
                  k + 1 AS k, k >= last_row AS done
                FROM (
                  SELECT p.*, v.down[p.a] AS in_row,
                    v.across[CASE WHEN p.b = 0 THEN 1 ELSE p.b - p.k + 2 END] AS in_column, v.down[p.k] AS lead_value,
                    v.last_row
                  FROM previous AS p
                  JOIN (
                    SELECT block, ARRAY_AGG(value ORDER BY a) FILTER(WHERE b = k) AS down,
                      ARRAY_AGG(value ORDER BY b) FILTER(WHERE a = k) AS across, MAX(a) AS last_row
                    FROM previous
                    WHERE a = k OR b = k
                    GROUP BY block
                  ) AS v
                    ON v.block = p.block
                ) AS crossed
                WHERE b = 0 OR b > k
              ) AS next_pass
            )
          )
          SELECT *
          FROM passes
          WHERE done
        )
        SELECT p.block, p.i, p.target, p.size, p.scale, p.coefficient, COALESCE(s.coefficient, 0) AS step, p.drift,
          p.damping, p.best, p.gap, p.steps, p.tries, p.done
        FROM judged AS p
        LEFT JOIN (SELECT block, i, value / scale AS coefficient FROM swept) AS s ON s.block = p.block AND s.i = p.i
      ) AS next_pass
    )
  )
  SELECT *
  FROM passes
  WHERE done
),

-- The coefficients of the centred columns. Part k predicts fold k.
step3_model AS MATERIALIZED (
  SELECT 0 AS rep, block AS part, i, coefficient FROM step3_solution
),

-- Stage 3: nonresponse. Model each unit's chance p of responding, and weight the respondents by 1/p or within classes
-- of p. The weight is w3.
stage_3_nonresponse AS (
  SELECT s.*, CASE WHEN s3_prediction IS NOT NULL THEN LEAST(GREATEST(s3_prediction, 1e-06), 1) END AS s3_propensity,
    COALESCE(
      w2 * s3_all_kept / CASE WHEN s3_prediction IS NOT NULL THEN LEAST(GREATEST(s3_prediction, 1e-06), 1) END, 0
    ) AS w3
  FROM (
    SELECT s.*, CASE WHEN b.cell IS NOT NULL THEN 1 / (1 + EXP(LEAST(GREATEST(-b.b0, -100), 100))) END AS s3_prediction
    FROM step3_pattern AS s
    LEFT JOIN step3_patterns AS p ON p.link = s.s3_pattern
    LEFT JOIN (
      SELECT e.rep, e.part, c.cell, COALESCE(SUM(CASE WHEN c.k = 0 THEN e.coefficient END), 0) AS b0
      FROM step3_model AS e
      JOIN step3_columns AS c ON c.i = e.i
      GROUP BY e.rep, e.part, c.cell
    ) AS b
      ON b.rep = s.rep AND b.part = p.fold AND b.cell = p.cell
  ) AS s
),

-- ==== Step 4: select_within =========================================================================
-- Stage 4: select_within. Undo the selection of persons within households. The weight is w4.
stage_4_select_within AS (
  SELECT s.*, CASE WHEN w3 <> 0 THEN CAST("p_within" AS DOUBLE) END AS s4_selection,
    CASE WHEN w3 <> 0 THEN 1 / NULLIF(CAST("p_within" AS DOUBLE), 0) END AS s4_factor,
    COALESCE(w3 * CASE WHEN w3 <> 0 THEN 1 / NULLIF(CAST("p_within" AS DOUBLE), 0) END, 0) AS w4
  FROM stage_3_nonresponse AS s
),

-- ==== Step 5: nonresponse ===========================================================================
step5_cell AS MATERIALIZED (
  SELECT s.*, CASE WHEN w4 <> 0 THEN CAST("responded" AS DOUBLE) END AS s5_responded,
    CASE WHEN w4 <> 0 THEN DENSE_RANK() OVER (PARTITION BY w4 <> 0 ORDER BY "sex", "age_grp") - 1 END AS s5_cell
  FROM stage_4_select_within AS s
),

-- Each cell's factor: the weight of all over that of the kept.
step5_factors AS (
  SELECT rep, s5_cell AS cell, SUM(w4) AS sum_all, SUM(w4 * s5_responded) AS sum_kept,
    SUM(w4) / NULLIF(SUM(w4 * s5_responded), 0) AS factor
  FROM step5_cell AS s
  WHERE w4 <> 0 AND s5_cell IS NOT NULL
  GROUP BY rep, s5_cell
),

-- Stage 5: nonresponse. Pass the weight of nonrespondents to the respondents of their class. Each cell's factor: the
-- weight of all over that of the kept. The weight is w5.
stage_5_nonresponse AS (
  SELECT s.*,
    COALESCE(
      s.w4 * s.s5_responded * (
        SUM(CASE WHEN w4 <> 0 AND s5_cell IS NOT NULL THEN w4 END) OVER (PARTITION BY s5_cell) / NULLIF(
          SUM(CASE WHEN w4 <> 0 AND s5_cell IS NOT NULL THEN w4 * s5_responded END) OVER (PARTITION BY s5_cell), 0
        )
      ),
      0
    ) AS w5
  FROM step5_cell AS s
),

-- ==== Step 6: calibrate =============================================================================
-- The rows of stg_pop_region.
step6_marked AS MATERIALIZED (
  SELECT CAST("region" AS TEXT) AS c0, CAST("total" AS DOUBLE) AS total, FALSE AS is_sum FROM {{ ref('stg_pop_region') }}
),

-- The rows of stg_pop_sex.
step6_marked_2 AS MATERIALIZED (
  SELECT CAST("sex" AS TEXT) AS c0, CAST("total" AS DOUBLE) AS total, FALSE AS is_sum FROM {{ ref('stg_pop_sex') }}
),

-- The rows of stg_pop_age_grp.
step6_marked_3 AS MATERIALIZED (
  SELECT CAST("age_grp" AS TEXT) AS c0, CAST("total" AS DOUBLE) AS total, FALSE AS is_sum FROM {{ ref('stg_pop_age_grp') }}
),

-- Every target, with the tables scaled to one size.
step6_targets AS MATERIALIZED (
  WITH stacked AS (
    SELECT 0 AS margin, c0, SUM(total) AS given, FALSE AS is_missing FROM step6_marked WHERE NOT is_sum GROUP BY c0
    UNION ALL SELECT 1 AS margin, c0, SUM(total) AS given, FALSE AS is_missing
    FROM step6_marked_2
    WHERE NOT is_sum
    GROUP BY c0
    UNION ALL SELECT 2 AS margin, c0, SUM(total) AS given, FALSE AS is_missing
    FROM step6_marked_3
    WHERE NOT is_sum
    GROUP BY c0
  ),
  summed AS (
    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum
    FROM stacked AS s
  ),
  sized AS (SELECT s.*, domain_sum AS domain_size FROM summed AS s)
  SELECT CAST(ROW_NUMBER() OVER (ORDER BY margin, c0) - 1 AS INT) AS target, 0 AS domain, margin, c0, is_missing, given,
    table_sum, domain_sum, domain_size, COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total
  FROM sized
),

-- Each row's target in stg_pop_region.
step6_margin0 AS (
  SELECT s.*, CASE WHEN w5 <> 0 THEN t.target END AS s6_margin0
  FROM stage_5_nonresponse AS s
  LEFT JOIN (SELECT * FROM step6_targets WHERE margin = 0) AS t ON t.c0 = "region"
),

-- Each row's target in stg_pop_sex.
step6_margin1 AS (
  SELECT s.*, CASE WHEN w5 <> 0 THEN t.target END AS s6_margin1
  FROM step6_margin0 AS s
  LEFT JOIN (SELECT * FROM step6_targets WHERE margin = 1) AS t ON t.c0 = "sex"
),

-- Each row's target in stg_pop_age_grp.
step6_margin2 AS MATERIALIZED (
  SELECT s.*, CASE WHEN w5 <> 0 THEN t.target END AS s6_margin2
  FROM step6_margin1 AS s
  LEFT JOIN (SELECT * FROM step6_targets WHERE margin = 2) AS t ON t.c0 = "age_grp"
),

-- The categories of region when this was compiled.
step6_categories AS MATERIALIZED (
  SELECT * FROM (VALUES ('East', 0), ('North', 1), ('South', 2), ('West', 3)) AS listed(t0, cell)
),

-- The cells of region, numbered.
step6_level_list AS (
  SELECT d.v0, k.cell
  FROM (
    SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0) - 1 AS INT) AS cell
    FROM (SELECT DISTINCT "region" AS v0 FROM step6_margin2 WHERE w5 <> 0) AS d
  ) AS d
  LEFT JOIN step6_categories AS k ON k.t0 = d.v0
),

step6_level AS MATERIALIZED (
  SELECT s.*, CASE WHEN w5 <> 0 THEN d.cell END AS s6_level
  FROM step6_margin2 AS s
  LEFT JOIN step6_level_list AS d ON d.v0 IS NOT DISTINCT FROM s."region"
),

-- The categories of sex when this was compiled.
step6_categories_2 AS MATERIALIZED (
  SELECT * FROM (VALUES ('F', 0), ('M', 1)) AS listed(t0, cell)
),

-- The cells of sex, numbered.
step6_level_list_2 AS (
  SELECT d.v0, k.cell
  FROM (
    SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0) - 1 AS INT) AS cell
    FROM (SELECT DISTINCT "sex" AS v0 FROM step6_level WHERE w5 <> 0) AS d
  ) AS d
  LEFT JOIN step6_categories_2 AS k ON k.t0 = d.v0
),

step6_level_2 AS MATERIALIZED (
  SELECT s.*, CASE WHEN w5 <> 0 THEN d.cell END AS s6_level_33
  FROM step6_level AS s
  LEFT JOIN step6_level_list_2 AS d ON d.v0 IS NOT DISTINCT FROM s."sex"
),

-- The categories of age_grp when this was compiled.
step6_categories_3 AS MATERIALIZED (
  SELECT * FROM (VALUES ('18-34', 0), ('35-54', 1), ('55+', 2)) AS listed(t0, cell)
),

-- The cells of age_grp, numbered.
step6_level_list_3 AS (
  SELECT d.v0, k.cell
  FROM (
    SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0) - 1 AS INT) AS cell
    FROM (SELECT DISTINCT "age_grp" AS v0 FROM step6_level_2 WHERE w5 <> 0) AS d
  ) AS d
  LEFT JOIN step6_categories_3 AS k ON k.t0 = d.v0
),

step6_pattern AS MATERIALIZED (
  SELECT s.*, CASE WHEN w5 <> 0 THEN d.cell END AS s6_level_34, CASE WHEN s.w5 <> 0 THEN 0 END AS s6_domain,
    CASE
      WHEN s.w5 <> 0
        THEN MIN(s.row_no) OVER (
          PARTITION BY (s.w5 <> 0), CASE WHEN s.w5 <> 0 THEN 0 END, s.s6_level, s.s6_level_33,
            CASE WHEN w5 <> 0 THEN d.cell END
        )
    END AS s6_pattern
  FROM step6_level_2 AS s
  LEFT JOIN step6_level_list_3 AS d ON d.v0 IS NOT DISTINCT FROM s."age_grp"
),

-- The entries of each distinct row of the model matrix.
step6_entries AS MATERIALIZED (
  SELECT link, i, SUM(x) / MIN(members) AS x, MIN(q) AS q
  FROM (
    SELECT s6_pattern AS link, members, 1.0e0 AS q, 1.0e0 AS x,
      s6_domain * 7
        + CASE
          series.i WHEN 0 THEN 0 WHEN 1 THEN 1 + (NULLIF(s6_level, 0) - 1) WHEN 2 THEN 4 + (NULLIF(s6_level_33, 0) - 1)
          WHEN 3 THEN 5 + (NULLIF(s6_level_34, 0) - 1)
        END AS i
    FROM (SELECT s.*, 1 AS members FROM step6_pattern AS s WHERE s6_pattern >= row_no) AS r
    CROSS JOIN (VALUES (0), (1), (2), (3)) AS series(i)
  ) AS e
  WHERE i IS NOT NULL AND x <> 0
  GROUP BY link, i
),

-- The same entries, times q.
step6_slots AS (
  SELECT link, i, q * x AS x FROM step6_entries
),

-- Sums of the incoming weights.
step6_sums AS (
  SELECT rep, s6_pattern, SUM(w5) AS w
  FROM step6_pattern AS s
  WHERE w5 <> 0 AND s6_pattern IS NOT NULL
  GROUP BY rep, s6_pattern
),

step6_pattern_weights AS MATERIALIZED (
  SELECT s6_pattern AS link, SUM(w) AS w, 1 AS slope FROM step6_sums GROUP BY s6_pattern
),

step6_products AS MATERIALIZED (
  SELECT a.link, a.i, b.i AS j, a.q * a.x * b.x AS xx, CASE WHEN a.i = b.i THEN a.x ELSE 0 END AS x
  FROM step6_entries AS a
  JOIN step6_entries AS b ON b.link = a.link AND b.i >= a.i
),

step6_margin AS MATERIALIZED (
  SELECT * FROM step6_targets WHERE margin = 0
),

step6_margin_2 AS MATERIALIZED (
  SELECT * FROM step6_targets WHERE margin = 1
),

step6_margin_3 AS MATERIALIZED (
  SELECT * FROM step6_targets WHERE margin = 2
),

-- Each column's total, before and as it should be.
step6_goals AS MATERIALIZED (
  SELECT CAST(FLOOR(i / 7) AS INT) AS block, i, SUM(total) AS target, SUM(mass) AS total_in,
    SUM(ABS(mass)) AS magnitude, 0 AS start,
    CASE
      WHEN ABS(SUM(total)) > 0.0001e0 * SUM(ABS(mass)) THEN ABS(SUM(total)) WHEN SUM(ABS(mass)) > 0 THEN SUM(ABS(mass))
      ELSE 1
    END AS size
  FROM (
    SELECT e.i, c.w * e.x AS mass, 0 AS total FROM step6_pattern_weights AS c JOIN step6_entries AS e ON e.link = c.link
    UNION ALL SELECT i, 0 AS mass, SUM(total) AS total
    FROM (
      SELECT 0 AS i, t.total FROM step6_margin AS t
      UNION ALL SELECT 1 + (k0.cell - 1) AS i, t.total
      FROM step6_margin AS t
      JOIN step6_categories AS k0 ON k0.t0 = t.c0 AND k0.cell > 0
      UNION ALL SELECT 4 + (k0.cell - 1) AS i, t.total
      FROM step6_margin_2 AS t
      JOIN step6_categories_2 AS k0 ON k0.t0 = t.c0 AND k0.cell > 0
      UNION ALL SELECT 5 + (k0.cell - 1) AS i, t.total
      FROM step6_margin_3 AS t
      JOIN step6_categories_3 AS k0 ON k0.t0 = t.c0 AND k0.cell > 0
    ) AS offered
    GROUP BY i
  ) AS parts
  GROUP BY i
),

-- The linear equations. Column -1 is their right side.
step6_system AS (
  SELECT CAST(FLOOR(p.i / 7) AS INT) AS block, p.i, p.j, SUM(r.slope * p.xx) AS value
  FROM (SELECT link, SUM(w * slope) AS slope FROM step6_pattern_weights GROUP BY link) AS r
  JOIN step6_products AS p ON p.link = r.link
  GROUP BY p.i, p.j
  UNION ALL SELECT block, i, -1 AS j, target - total_in AS value FROM step6_goals
),

step6_elimination AS (
  WITH RECURSIVE passes AS (
    SELECT *
    FROM (
      WITH mirrored AS (
        SELECT block, CASE WHEN series.i = 0 THEN s.i ELSE j END AS i, CASE WHEN series.i = 0 THEN j ELSE s.i END AS j,
          value
        FROM step6_system AS s
        CROSS JOIN (VALUES (0), (1)) AS series(i)
        WHERE series.i = 0 OR j > s.i
      ),
      nodes AS (SELECT DISTINCT block, i FROM mirrored),
      dense AS (
        SELECT block, i, j, CAST(SUM(value) AS DOUBLE) AS value
        FROM (
          SELECT block, i, j, value FROM mirrored
          UNION ALL SELECT p.block, p.i, q.i AS j, 0 AS value FROM nodes AS p JOIN nodes AS q ON q.block = p.block
        ) AS entries
        GROUP BY block, i, j
      ),
      scaled AS (
        SELECT d.*,
          COALESCE(
            NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, i))), 0), 1
          ) AS row_scale,
          COALESCE(
            NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, j))), 0), 1
          ) AS column_scale,
          DENSE_RANK() OVER (PARTITION BY block ORDER BY i) AS a,
          DENSE_RANK() OVER (PARTITION BY block ORDER BY j) - 1 AS b
        FROM dense AS d
      )
      SELECT block, i, j, a, b, row_scale * column_scale AS scale, value / row_scale / column_scale AS value, 1 AS k,
        FALSE AS done
      FROM scaled
    ) AS first_pass
    UNION ALL (
      WITH previous AS (SELECT * FROM passes WHERE NOT done)
      SELECT p.block, p.i, p.j, p.a, p.b, p.scale,
        CASE
          WHEN p.done THEN p.value
          WHEN NOT ABS(v.down[p.k]) > 1e-12 THEN CASE WHEN p.a = p.k OR p.b = p.k THEN 0 ELSE p.value END
          WHEN p.a = p.k THEN CASE WHEN p.b = p.k THEN 1 ELSE p.value END / v.down[p.k]
          WHEN p.b = p.k THEN -p.value / v.down[p.k]
          WHEN ABS(v.down[p.a]) < 1e-100 OR ABS(v.across[CASE WHEN p.b = 0 THEN 1 ELSE p.b - p.k + 2 END]) < 1e-100
            THEN p.value
          ELSE p.value - v.down[p.a] * v.across[CASE WHEN p.b = 0 THEN 1 ELSE p.b - p.k + 2 END] / v.down[p.k]
        END AS value,
        p.k + 1 AS k, p.k >= v.last_row AS done
      FROM previous AS p
      JOIN (
        SELECT block, ARRAY_AGG(value ORDER BY a) FILTER(WHERE b = k) AS down,
          ARRAY_AGG(value ORDER BY b) FILTER(WHERE a = k) AS across, MAX(a) AS last_row
        FROM previous
        WHERE a = k OR b = k
        GROUP BY block
      ) AS v
        ON v.block = p.block
      WHERE p.b = 0 OR p.b > p.k
    )
  )
  SELECT *
  FROM passes
  WHERE done
),

step6_solution AS MATERIALIZED (
  SELECT block, i, value / scale AS coefficient FROM step6_elimination
),

-- The coefficient of each centred column.
step6_coefficients AS (
  SELECT 0 AS rep, i, coefficient FROM step6_solution
),

-- Stage 6: calibrate. Move the weights as little as possible, so that the totals of a model matrix meet their targets
-- (GREG). The weight is w6.
stage_6_calibrate AS MATERIALIZED (
  SELECT s.*, CASE WHEN p.u IS NULL THEN 0 ELSE s.w5 * CASE WHEN ABS(1 + p.u) < 1e-13 THEN 0 ELSE 1 + p.u END END AS w6
  FROM step6_pattern AS s
  LEFT JOIN (
    SELECT b.rep, e.link, SUM(e.x * b.coefficient) AS u
    FROM step6_slots AS e
    JOIN step6_coefficients AS b ON b.i = e.i
    GROUP BY b.rep, e.link
  ) AS p
    ON p.rep = s.rep AND p.link = s.s6_pattern
),

-- ==== The checks and the result =====================================================================
-- The columns that the recipe reads, under names of our own.
estimate_inputs AS (
  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, "income", CAST("region" AS TEXT) AS y_region,
    "person_id" AS y_person_id
  FROM step0_sample
),

wfsql_surviving AS MATERIALIZED (
  SELECT row_no, w0, w0 * s1_all_kept * s2_kept * s3_all_kept * s4_factor * s5_responded AS surviving
  FROM stage_6_calibrate
),

estimate_weighted AS MATERIALIZED (
  SELECT s.*, w.w0, w.surviving FROM estimate_inputs AS s JOIN wfsql_surviving AS w ON w.row_no = s.row_no
),

-- The cells of region, numbered.
estimate_domains AS MATERIALIZED (
  SELECT CAST(ROW_NUMBER() OVER (ORDER BY v0) - 1 AS INT) AS domain, v0
  FROM (SELECT DISTINCT y_region AS v0 FROM estimate_weighted WHERE surviving <> 0 AND y_region IS NOT NULL) AS d
),

estimate_complete AS (
  SELECT s.*,
    CASE
      WHEN surviving <> 0 AND y_region IS NOT NULL
        THEN DENSE_RANK() OVER (PARTITION BY surviving <> 0 AND y_region IS NOT NULL ORDER BY y_region) - 1
    END AS s0_domain,
    CASE WHEN surviving <> 0 AND y_region IS NOT NULL THEN CAST("income" AS DOUBLE) END AS s0_number,
    CASE
      WHEN surviving <> 0 AND y_region IS NOT NULL
        AND CASE WHEN surviving <> 0 AND y_region IS NOT NULL THEN CAST("income" AS DOUBLE) END IS NOT NULL
        THEN 1
    END AS s0_complete
  FROM estimate_weighted AS s
),

estimate_cases AS (
  SELECT row_no AS link, s0_domain AS domain, 0 AS item, s0_number AS y, 1.0e0 AS x
  FROM estimate_complete
  WHERE s0_complete = 1
),

estimate_weighted_2 AS MATERIALIZED (
  SELECT c.*, s.w6 AS w FROM estimate_cases AS c JOIN stage_6_calibrate AS s ON s.row_no = c.link WHERE s.w6 <> 0
),

-- The columns that the recipe reads, under names of our own.
design_inputs AS MATERIALIZED (
  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, CAST("region" AS TEXT) AS "region", "psu" AS x_psu,
    "household_id", "person_id"
  FROM step0_sample
),

design_psu AS MATERIALIZED (
  SELECT s.*, CASE WHEN f <> 0 THEN DENSE_RANK() OVER (PARTITION BY f <> 0 ORDER BY "region") - 1 END AS s0_stratum,
    CASE WHEN f <> 0 THEN DENSE_RANK() OVER (PARTITION BY f <> 0 ORDER BY "region", x_psu) - 1 END AS s0_psu
  FROM design_inputs AS s
),

back3_model_entries AS MATERIALIZED (
  SELECT p.link, p.fold, b.part, 0 + b.part * 5 + c.i AS node, CASE c.k WHEN 0 THEN 1 END AS x,
    1 / (1 + EXP(LEAST(GREATEST(-b.b0, -100), 100))) AS mu
  FROM step3_patterns AS p
  JOIN (
    SELECT e.rep, e.part, c.cell, COALESCE(SUM(CASE WHEN c.k = 0 THEN e.coefficient END), 0) AS b0
    FROM step3_model AS e
    JOIN step3_columns AS c ON c.i = e.i
    GROUP BY e.rep, e.part, c.cell
  ) AS b
    ON b.cell = p.cell
  JOIN step3_columns AS c ON c.cell = p.cell
),

back3_gradients AS (
  SELECT link, node, x * mu * (1 - mu) AS gradient FROM back3_model_entries WHERE part = fold
),

design_entries_2 AS (
  SELECT s.row_no, g.node, -g.gradient / s.s3_propensity AS gather, 0 AS to_weight, 0 AS to_factor
  FROM stage_6_calibrate AS s
  JOIN back3_gradients AS g ON g.link = s.s3_pattern
  WHERE s.s3_all_kept = 1 AND s.s3_propensity > 1e-06
  UNION ALL SELECT s.row_no, e.node, 0 AS gather, s.w2 * s3_share * (s.s3_all_kept - e.mu) * e.x AS to_weight,
    0 AS to_factor
  FROM stage_6_calibrate AS s
  JOIN back3_model_entries AS e ON e.link = s.s3_pattern
),

back6_ratios AS MATERIALIZED (
  SELECT row_no, s6_pattern AS link, w5 AS w, w6 AS w_out, 1 AS slope, 0 AS held
  FROM stage_6_calibrate AS s
  WHERE s6_pattern IS NOT NULL
),

-- What each row gives to each node, and takes from it.
design_entries_5 AS MATERIALIZED (
  SELECT row_no, CAST(s0_psu AS BIGINT) AS node, 1.0e0 AS gather, 0.0e0 AS to_weight, 0.0e0 AS to_factor FROM design_psu
  UNION ALL SELECT s.row_no, 1000000000000 + a.cell, CAST(s.s1_all_kept AS DOUBLE),
    CAST(s.w0 * s1_share * (1 / a.sum_all - s.s1_all_kept / a.sum_kept) AS DOUBLE), CAST(0 AS DOUBLE)
  FROM stage_6_calibrate AS s
  JOIN step1_factors AS a ON a.cell = s.s1_cell
  WHERE s.w0 <> 0 AND a.sum_kept <> 0 AND a.sum_all <> 0
  UNION ALL SELECT row_no, 3000000000000 + node, CAST(gather AS DOUBLE), CAST(to_weight AS DOUBLE),
    CAST(to_factor AS DOUBLE)
  FROM design_entries_2
  UNION ALL SELECT s.row_no, 5000000000000 + a.cell, CAST(s.s5_responded AS DOUBLE),
    CAST(s.w4 * (1 / a.sum_all - s.s5_responded / a.sum_kept) AS DOUBLE), CAST(0 AS DOUBLE)
  FROM stage_6_calibrate AS s
  JOIN step5_factors AS a ON a.cell = s.s5_cell
  WHERE s.w4 <> 0 AND a.sum_kept <> 0 AND a.sum_all <> 0
  UNION ALL SELECT r.row_no, 6000000000000 + e.i,
    CAST(COALESCE(e.q * r.slope * r.w / NULLIF(r.w_out, 0), 0) * e.x AS DOUBLE),
    CAST((-(1 - r.held) * r.w_out) * e.x AS DOUBLE), CAST(-r.held * r.w_out * e.x AS DOUBLE)
  FROM back6_ratios AS r
  JOIN step6_entries AS e ON e.link = r.link
),

design_gathers AS MATERIALIZED (
  SELECT row_no, node, gather FROM design_entries_5 WHERE gather <> 0
),

wfsql_psu_of_row AS MATERIALIZED (
  SELECT row_no, node AS psu FROM design_gathers WHERE node < 10000000000
),

-- Each PSU, with its stratum's size and sampling fraction.
design_units AS (
  SELECT CAST(unit AS BIGINT) AS unit, CAST(own AS BIGINT) AS stratum, COUNT(*) OVER (PARTITION BY own) AS size,
    CASE
      WHEN own = own THEN CASE WHEN low > 1 THEN own_size / low ELSE low END
      WHEN MIN(CASE WHEN low > 1 THEN own_size / low ELSE low END) OVER (PARTITION BY own) = 0 THEN 0
      ELSE 1 / AVG(1 / NULLIF(CASE WHEN low > 1 THEN own_size / low ELSE low END, 0)) OVER (PARTITION BY own)
    END AS fraction,
    1.0e0 AS above, CAST(unit AS BIGINT) AS psu, 0 AS is_wrong
  FROM (
    SELECT s0_psu AS unit, s0_stratum AS own, COUNT(*) OVER (PARTITION BY s0_stratum) AS own_size, 0.0e0 AS low,
      0.0e0 AS high
    FROM design_psu
    GROUP BY s0_stratum, s0_psu
  ) AS p
),

-- What was sampled, at each stage.
design_units_3 AS MATERIALIZED (
  SELECT unit + 0 AS unit, stratum + 0 AS stratum, size, fraction,
    CASE WHEN size > 1 THEN above * (1 - fraction) * size / (size - 1) ELSE 0 END AS scale, 0.0e0 AS later
  FROM design_units
),

estimate_supports AS MATERIALIZED (
  SELECT d.domain, CAST(COALESCE(n, 0) AS BIGINT) AS n, CAST(COALESCE(n, 0) AS BIGINT) AS fewest, size,
    CASE
      WHEN NOT (held = 1 AND fraction < 1) AND n > 0
        THEN CAST(
          GREATEST(
            LEAST(CASE WHEN spare > 0 AND held > 1 THEN LEAST(spare, held - 1) ELSE ROUND(later) END, 1000000000000), 1
          ) AS BIGINT
        )
    END AS df,
    CASE WHEN (held = 1 AND fraction < 1) THEN 1 ELSE 0 END AS lone
  FROM estimate_domains AS d
  LEFT JOIN (
    SELECT domain, SUM(n) AS n, SUM(w) AS size, SUM(held) AS held, SUM(spare) AS spare, SUM(later) AS later,
      MIN(fraction) AS fraction
    FROM (
      SELECT c.domain, SUM(n) AS n, SUM(w) AS w, COUNT(*) AS held, SUM(u.later) AS later,
        MIN(CASE WHEN u.fraction < 1 THEN u.size - 1 ELSE 0 END) AS spare, MIN(u.fraction) AS fraction
      FROM (
        SELECT c.domain, p.psu, COUNT(*) AS n, SUM(c.w) AS w
        FROM estimate_weighted_2 AS c
        JOIN wfsql_psu_of_row AS p ON p.row_no = c.link
        GROUP BY c.domain, p.psu
      ) AS c
      JOIN design_units_3 AS u ON u.unit = c.psu
      GROUP BY c.domain, u.stratum
    ) AS by_stratum
    GROUP BY domain
  ) AS c
    ON c.domain = d.domain
),

estimate_items AS MATERIALIZED (
  SELECT 0 AS item FROM (VALUES (0)) AS series(i)
),

estimate_moments AS (
  SELECT 0 AS rep, domain, item, SUM(w * y) AS sum_y, SUM(w * x) AS sum_x, SUM(w * y * y) AS yy, SUM(w * x * y) AS xy,
    SUM(w * x * x) AS xx
  FROM estimate_weighted_2
  GROUP BY domain, item
),

estimate_points AS MATERIALIZED (
  SELECT d.domain, i.item, s.sum_y / NULLIF(s.sum_x, 0) AS estimate, s.sum_x,
    CASE
      WHEN s.yy
        + (s.sum_y / NULLIF(s.sum_x, 0)) * (s.sum_y / NULLIF(s.sum_x, 0)) * s.xx - 2 * (s.sum_y / NULLIF(s.sum_x, 0)) * s.xy > 1e-12 * (
          s.yy + (s.sum_y / NULLIF(s.sum_x, 0)) * (s.sum_y / NULLIF(s.sum_x, 0)) * s.xx
        )
        THEN s.yy
          + (
            s.sum_y / NULLIF(s.sum_x, 0)
          ) * (s.sum_y / NULLIF(s.sum_x, 0)) * s.xx - 2 * (s.sum_y / NULLIF(s.sum_x, 0)) * s.xy
      ELSE 0
    END * d.size / NULLIF(s.sum_x * s.sum_x, 0) / NULLIF(d.n - 1, 0) AS srs
  FROM estimate_supports AS d
  CROSS JOIN estimate_items AS i
  LEFT JOIN estimate_moments AS s ON s.domain = d.domain AND s.item = i.item
),

estimate_influence AS (
  SELECT link, domain, item, w * y AS sum_y, w * x AS sum_x FROM estimate_weighted_2
),

estimate_node_sums AS (
  SELECT g.node AS rep, z.domain, z.item, SUM(z.sum_y * g.gather) AS sum_y, SUM(z.sum_x * g.gather) AS sum_x
  FROM estimate_influence AS z
  JOIN design_gathers AS g ON g.row_no = z.link
  WHERE g.node < 7000000000000
  GROUP BY g.node, z.domain, z.item
),

estimate_linearised AS (
  SELECT p.domain, p.item, s.rep AS unit, (s.sum_y - estimate * s.sum_x) / p.sum_x AS d
  FROM estimate_points AS p
  JOIN estimate_node_sums AS s ON s.domain = p.domain AND s.item = p.item
  WHERE p.estimate IS NOT NULL
),

back6_slopes AS (
  SELECT CAST(FLOOR(p.i / 7) AS INT) AS block, p.i, p.j, SUM(r.slope * p.xx) AS value
  FROM (SELECT link, SUM(w * slope) AS slope FROM back6_ratios GROUP BY link) AS r
  JOIN step6_products AS p ON p.link = r.link
  GROUP BY p.i, p.j
),

back6_elimination AS (
  WITH RECURSIVE passes AS (
    SELECT *
    FROM (
      WITH mirrored AS (
        SELECT block, CASE WHEN series.i = 0 THEN s.i ELSE j END AS i, CASE WHEN series.i = 0 THEN j ELSE s.i END AS j,
          value
        FROM back6_slopes AS s
        CROSS JOIN (VALUES (0), (1)) AS series(i)
        WHERE series.i = 0 OR j > s.i
      ),
      nodes AS (SELECT DISTINCT block, i FROM mirrored),
      dense AS (
        SELECT block, i, j, CAST(SUM(value) AS DOUBLE) AS value
        FROM (
          SELECT block, i, j, value FROM mirrored
          UNION ALL SELECT p.block, p.i, q.i AS j, 0 AS value FROM nodes AS p JOIN nodes AS q ON q.block = p.block
        ) AS entries
        GROUP BY block, i, j
      ),
      scaled AS (
        SELECT d.*,
          COALESCE(
            NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, i))), 0), 1
          ) AS row_scale,
          COALESCE(
            NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, j))), 0), 1
          ) AS column_scale,
          DENSE_RANK() OVER (PARTITION BY block ORDER BY i) AS a, DENSE_RANK() OVER (PARTITION BY block ORDER BY j) AS b
        FROM dense AS d
      )
      SELECT block, i, j, a, b, row_scale * column_scale AS scale, value / row_scale / column_scale AS value, 1 AS k,
        FALSE AS done
      FROM scaled
    ) AS first_pass
    UNION ALL (
      WITH previous AS (SELECT * FROM passes WHERE NOT done)
      SELECT p.block, p.i, p.j, p.a, p.b, p.scale,
        CASE
          WHEN p.done THEN p.value
          WHEN NOT ABS(v.down[p.k]) > 1e-12 THEN CASE WHEN p.a = p.k OR p.b = p.k THEN 0 ELSE p.value END
          WHEN p.a = p.k THEN CASE WHEN p.b = p.k THEN 1 ELSE p.value END / v.down[p.k]
          WHEN p.b = p.k THEN -p.value / v.down[p.k]
          WHEN ABS(v.down[p.a]) < 1e-100 OR ABS(v.across[p.b]) < 1e-100 THEN p.value
          ELSE p.value - v.down[p.a] * v.across[p.b] / v.down[p.k]
        END AS value,
        p.k + 1 AS k, p.k >= v.last_row AS done
      FROM previous AS p
      JOIN (
        SELECT block, ARRAY_AGG(value ORDER BY a) FILTER(WHERE b = k) AS down,
          ARRAY_AGG(value ORDER BY b) FILTER(WHERE a = k) AS across, MAX(a) AS last_row
        FROM previous
        WHERE a = k OR b = k
        GROUP BY block
      ) AS v
        ON v.block = p.block
    )
  )
  SELECT *
  FROM passes
  WHERE done
),

-- Sums of the incoming weights.
back3_sums AS (
  SELECT rep, s3_pattern, SUM(w2 * s3_share) AS w, SUM(w2 * s3_share * s3_all_kept) AS wy
  FROM stage_6_calibrate AS s
  WHERE w2 <> 0 AND s3_pattern IS NOT NULL
  GROUP BY rep, s3_pattern
),

-- Each distinct row's weight, and its weighted outcome.
back3_model_data AS (
  SELECT s.rep, p.cell, p.fold, s.w, s.wy FROM back3_sums AS s JOIN step3_patterns AS p ON p.link = s.s3_pattern
),

back3_slopes AS (
  SELECT 0 + part AS block, 0 + part * 5 + i AS i, 0 + part * 5 + j AS j, slope AS value
  FROM (
    WITH fitted AS (
      SELECT p.*, b.part, 1 / (1 + EXP(LEAST(GREATEST(-b.b0, -100), 100))) AS mu
      FROM back3_model_data AS p
      JOIN (
        SELECT e.rep, e.part, c.cell, COALESCE(SUM(CASE WHEN c.k = 0 THEN e.coefficient END), 0) AS b0
        FROM step3_model AS e
        JOIN step3_columns AS c ON c.i = e.i
        GROUP BY e.rep, e.part, c.cell
      ) AS b
        ON b.rep = p.rep AND b.cell = p.cell
    ),
    working AS (SELECT p.*, w * mu - wy AS residual, w * mu * (1 - mu) AS slope FROM fitted AS p),
    summed AS (
      SELECT rep, part, cell, SUM(residual) AS score0, SUM(slope) AS slope0_0 FROM working AS p GROUP BY rep, part, cell
    )
    SELECT s.rep, s.part, c.i, c.j, SUM(CASE c.k WHEN 0 THEN s.score0 END) AS score,
      SUM(CASE c.k + c.l WHEN 0 THEN s.slope0_0 END) AS slope
    FROM summed AS s
    JOIN step3_pairs AS c ON c.cell = s.cell
    GROUP BY s.rep, s.part, c.i, c.j
  ) AS equations
),

back3_elimination AS (
  WITH RECURSIVE passes AS (
    SELECT *
    FROM (
      WITH mirrored AS (
        SELECT block, CASE WHEN series.i = 0 THEN s.i ELSE j END AS i, CASE WHEN series.i = 0 THEN j ELSE s.i END AS j,
          value
        FROM back3_slopes AS s
        CROSS JOIN (VALUES (0), (1)) AS series(i)
        WHERE series.i = 0 OR j > s.i
      ),
      nodes AS (SELECT DISTINCT block, i FROM mirrored),
      dense AS (
        SELECT block, i, j, CAST(SUM(value) AS DOUBLE) AS value
        FROM (
          SELECT block, i, j, value FROM mirrored
          UNION ALL SELECT p.block, p.i, q.i AS j, 0 AS value FROM nodes AS p JOIN nodes AS q ON q.block = p.block
        ) AS entries
        GROUP BY block, i, j
      ),
      scaled AS (
        SELECT d.*,
          COALESCE(
            NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, i))), 0), 1
          ) AS row_scale,
          COALESCE(
            NULLIF(SQRT(ABS(MAX(CASE WHEN i = j THEN value END) OVER (PARTITION BY block, j))), 0), 1
          ) AS column_scale,
          DENSE_RANK() OVER (PARTITION BY block ORDER BY i) AS a, DENSE_RANK() OVER (PARTITION BY block ORDER BY j) AS b
        FROM dense AS d
      )
      SELECT block, i, j, a, b, row_scale * column_scale AS scale, value / row_scale / column_scale AS value, 1 AS k,
        FALSE AS done
      FROM scaled
    ) AS first_pass
    UNION ALL (
      WITH previous AS (SELECT * FROM passes WHERE NOT done)
      SELECT p.block, p.i, p.j, p.a, p.b, p.scale,
        CASE
          WHEN p.done THEN p.value
          WHEN NOT ABS(v.down[p.k]) > 1e-12 THEN CASE WHEN p.a = p.k OR p.b = p.k THEN 0 ELSE p.value END
          WHEN p.a = p.k THEN CASE WHEN p.b = p.k THEN 1 ELSE p.value END / v.down[p.k]
          WHEN p.b = p.k THEN -p.value / v.down[p.k]
          WHEN ABS(v.down[p.a]) < 1e-100 OR ABS(v.across[p.b]) < 1e-100 THEN p.value
          ELSE p.value - v.down[p.a] * v.across[p.b] / v.down[p.k]
        END AS value,
        p.k + 1 AS k, p.k >= v.last_row AS done
      FROM previous AS p
      JOIN (
        SELECT block, ARRAY_AGG(value ORDER BY a) FILTER(WHERE b = k) AS down,
          ARRAY_AGG(value ORDER BY b) FILTER(WHERE a = k) AS across, MAX(a) AS last_row
        FROM previous
        WHERE a = k OR b = k
        GROUP BY block
      ) AS v
        ON v.block = p.block
    )
  )
  SELECT *
  FROM passes
  WHERE done
),

-- The inverse of the matrix of slopes.
design_links AS MATERIALIZED (
  SELECT
    CASE
      WHEN a.node < 1000000000000 THEN 0 ELSE CAST(FLOOR(b.node / 1000000000000.0e0) AS INT) * 1000 + 999
    END AS layer,
    b.node AS source, a.node AS target,
    SUM(CASE WHEN a.node < 1000000000000 THEN b.to_weight + b.to_factor ELSE a.gather * b.to_weight END) AS value
  FROM (SELECT row_no, node, gather FROM design_entries_5 WHERE gather <> 0 AND node < 6000000000000) AS a
  JOIN (SELECT * FROM design_entries_5 WHERE to_weight <> 0 OR to_factor <> 0) AS b
    ON b.row_no = a.row_no AND a.node < b.node - b.node % 1000000000000
  GROUP BY b.node, a.node
  UNION ALL SELECT CAST(FLOOR(node / 1000000000000.0e0) AS INT) * 1000 + 999, node, node, 1
  FROM design_entries_5
  WHERE to_weight <> 0 OR to_factor <> 0
  GROUP BY node
  UNION ALL SELECT 6000, 6000000000000 + i, 6000000000000 + j, CAST(value / scale AS DOUBLE) FROM back6_elimination
  UNION ALL SELECT 3000, 3000000000000 + i, 3000000000000 + j, CAST(value / scale AS DOUBLE) FROM back3_elimination
),

-- Back through stage 6.
estimate_backwards AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_linearised AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 6000) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 6000000000000 OR s.unit >= 7000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 6.
estimate_backwards_2 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 6999) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 6000000000000 OR s.unit >= 7000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 5.
estimate_backwards_3 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_2 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 5999) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 5000000000000 OR s.unit >= 6000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 3.
estimate_backwards_4 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_3 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 3000) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 3000000000000 OR s.unit >= 4000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 3.
estimate_backwards_5 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_4 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 3999) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 3000000000000 OR s.unit >= 4000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 1.
estimate_backwards_6 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_5 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 1999) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 1000000000000 OR s.unit >= 2000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Onto the units.
estimate_squares AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS a,
    SUM(s.d * COALESCE(l.value, 1)) AS b
  FROM estimate_backwards_6 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 0) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 1000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

estimate_variances AS (
  SELECT domain, item, CAST(0 AS BIGINT) AS gaps, SUM(products) AS covariance
  FROM (
    SELECT domain, item,
      MIN(u.scale) * COUNT(*) * (
        COVAR_POP(a, b) + (1 - CAST(COUNT(*) AS DOUBLE) / MIN(u.size)) * AVG(a) * AVG(b)
      ) AS products
    FROM estimate_squares AS p
    JOIN design_units_3 AS u ON u.unit = p.unit
    GROUP BY domain, item, u.stratum
  ) AS by_stratum
  GROUP BY domain, item
),

estimate_errors AS (
  SELECT p.domain, p.item, p.estimate, p.srs, s.n, s.fewest, s.df, s.lone,
    CASE WHEN p.estimate IS NOT NULL AND s.lone = 0 THEN SQRT(ABS(COALESCE(v0.covariance, 0))) END AS error,
    0 + COALESCE(v0.gaps, 0) AS gaps
  FROM estimate_points AS p
  JOIN estimate_supports AS s ON s.domain = p.domain
  LEFT JOIN estimate_variances AS v0 ON v0.domain = p.domain AND v0.item = p.item
),

estimate_critical AS (
  SELECT df,
    CASE
      WHEN df <= 60
        THEN CAST(
          CASE
            df WHEN 1 THEN 12.7062047362 WHEN 2 THEN 4.30265272975 WHEN 3 THEN 3.18244630528 WHEN 4 THEN 2.7764451052
            WHEN 5 THEN 2.57058183564 WHEN 6 THEN 2.44691185114 WHEN 7 THEN 2.36462425159 WHEN 8 THEN 2.3060041352
            WHEN 9 THEN 2.2621571628 WHEN 10 THEN 2.22813885199 WHEN 11 THEN 2.20098516009 WHEN 12 THEN 2.17881282967
            WHEN 13 THEN 2.16036865646 WHEN 14 THEN 2.14478668792 WHEN 15 THEN 2.13144954556 WHEN 16 THEN 2.11990529922
            WHEN 17 THEN 2.10981557783 WHEN 18 THEN 2.10092204024 WHEN 19 THEN 2.09302405441 WHEN 20 THEN 2.08596344727
            WHEN 21 THEN 2.07961384473 WHEN 22 THEN 2.0738730679 WHEN 23 THEN 2.06865761042 WHEN 24 THEN 2.06389856163
            WHEN 25 THEN 2.05953855275 WHEN 26 THEN 2.05552943864 WHEN 27 THEN 2.05183051648 WHEN 28 THEN 2.0484071418
            WHEN 29 THEN 2.04522964213 WHEN 30 THEN 2.0422724563 WHEN 31 THEN 2.0395134464 WHEN 32 THEN 2.03693334346
            WHEN 33 THEN 2.03451529745 WHEN 34 THEN 2.03224450932 WHEN 35 THEN 2.03010792825 WHEN 36 THEN 2.02809400098
            WHEN 37 THEN 2.02619246303 WHEN 38 THEN 2.02439416391 WHEN 39 THEN 2.02269092004 WHEN 40 THEN 2.02107539031
            WHEN 41 THEN 2.01954097044 WHEN 42 THEN 2.01808170282 WHEN 43 THEN 2.01669219923 WHEN 44 THEN 2.01536757444
            WHEN 45 THEN 2.01410338888 WHEN 46 THEN 2.01289559892 WHEN 47 THEN 2.01174051373 WHEN 48 THEN 2.01063475762
            WHEN 49 THEN 2.00957523713 WHEN 50 THEN 2.0085591121 WHEN 51 THEN 2.00758377032 WHEN 52 THEN 2.00664680506
            WHEN 53 THEN 2.00574599532 WHEN 54 THEN 2.00487928819 WHEN 55 THEN 2.00404478329 WHEN 56 THEN 2.00324071885
            WHEN 57 THEN 2.00246545929 WHEN 58 THEN 2.00171748415 WHEN 59 THEN 2.00099537809 WHEN 60 THEN 2.00029782201
          END AS DOUBLE
        )
      ELSE 1.95996398454e0
        + (2.3722712303e0 + (2.82249861574e0 + (2.55584967951e0 + (1.58953405339e0) / df) / df) / df) / df
    END AS t
  FROM (SELECT DISTINCT df FROM estimate_supports AS f WHERE df > 0) AS listed
),

estimate_result AS (
  SELECT e.domain, e.item, e.estimate, e.error AS se,
    e.estimate - CASE WHEN error = 0 THEN 0 ELSE t * error END AS ci_lower,
    e.estimate + CASE WHEN error = 0 THEN 0 ELSE t * error END AS ci_upper, e.df, e.n,
    e.error / NULLIF(ABS(e.estimate), 0) AS cv, e.error * e.error / NULLIF(e.srs, 0) AS deff,
    CASE
      WHEN e.fewest = 0 THEN 'empty' WHEN e.estimate IS NULL THEN 'undefined' WHEN e.lone = 1 THEN 'one_psu'
      WHEN e.fewest < 30 THEN 'few_cases' WHEN e.gaps > 0 THEN 'empty_replicates'
      WHEN e.gaps = 0 AND e.error IS NULL THEN 'open_interval'
    END AS flag,
    CAST(e.gaps AS BIGINT) AS empty_replicates, CAST(NULL AS DOUBLE) AS p_value
  FROM estimate_errors AS e
  LEFT JOIN estimate_critical AS c ON c.df = e.df
),

estimate_estimate AS (
  SELECT CAST('income_by_region' AS TEXT) AS name, CAST('mean' AS TEXT) AS statistic, CAST(NULL AS TEXT) AS level,
    CAST('region=' || d.v0 AS TEXT) AS domain, r.estimate, r.se, r.ci_lower, r.ci_upper, r.df, r.n, r.cv, r.deff,
    r.flag, r.empty_replicates, CAST(NULL AS TEXT) AS filter, CAST(0.95e0 AS DOUBLE) AS ci_level, r.p_value,
    CAST(NULL AS TEXT) AS periods, CAST(NULL AS DOUBLE) AS overlap
  FROM estimate_result AS r
  JOIN estimate_domains AS d ON d.domain = r.domain
  JOIN estimate_items AS i ON i.item = r.item
  WHERE TRUE
  ORDER BY r.domain, r.item
),

-- The columns that the recipe reads, under names of our own.
estimate_inputs_2 AS (
  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, "employed", CAST("sex" AS TEXT) AS y_sex,
    "person_id" AS y_person_id
  FROM step0_sample
),

estimate_weighted_3 AS MATERIALIZED (
  SELECT s.*, w.w0, w.surviving FROM estimate_inputs_2 AS s JOIN wfsql_surviving AS w ON w.row_no = s.row_no
),

-- The cells of sex, numbered.
estimate_domains_2 AS MATERIALIZED (
  SELECT CAST(ROW_NUMBER() OVER (ORDER BY v0) - 1 AS INT) AS domain, v0
  FROM (SELECT DISTINCT y_sex AS v0 FROM estimate_weighted_3 WHERE surviving <> 0 AND y_sex IS NOT NULL) AS d
),

estimate_complete_2 AS (
  SELECT s.*,
    CASE
      WHEN surviving <> 0 AND y_sex IS NOT NULL
        THEN DENSE_RANK() OVER (PARTITION BY surviving <> 0 AND y_sex IS NOT NULL ORDER BY y_sex) - 1
    END AS s0_domain,
    CASE WHEN surviving <> 0 AND y_sex IS NOT NULL THEN CAST("employed" AS DOUBLE) END AS s0_number,
    CASE
      WHEN surviving <> 0 AND y_sex IS NOT NULL
        AND CASE WHEN surviving <> 0 AND y_sex IS NOT NULL THEN CAST("employed" AS DOUBLE) END IS NOT NULL
        THEN 1
    END AS s0_complete
  FROM estimate_weighted_3 AS s
),

estimate_cases_2 AS (
  SELECT row_no AS link, s0_domain AS domain, 0 AS item, s0_number AS y, 1.0e0 AS x
  FROM estimate_complete_2
  WHERE s0_complete = 1
),

estimate_weighted_4 AS MATERIALIZED (
  SELECT c.*, s.w6 AS w FROM estimate_cases_2 AS c JOIN stage_6_calibrate AS s ON s.row_no = c.link WHERE s.w6 <> 0
),

estimate_supports_2 AS MATERIALIZED (
  SELECT d.domain, CAST(COALESCE(n, 0) AS BIGINT) AS n, CAST(COALESCE(n, 0) AS BIGINT) AS fewest, size,
    CASE
      WHEN NOT FALSE AND n > 0
        THEN CAST(
          GREATEST(
            LEAST(CASE WHEN spare > 0 AND held > 1 THEN LEAST(spare, held - 1) ELSE ROUND(later) END, 1000000000000), 1
          ) AS BIGINT
        )
    END AS df,
    CASE WHEN FALSE THEN 1 ELSE 0 END AS lone
  FROM estimate_domains_2 AS d
  LEFT JOIN (
    SELECT domain, SUM(n) AS n, SUM(w) AS size, SUM(held) AS held, SUM(spare) AS spare, SUM(later) AS later,
      MIN(fraction) AS fraction
    FROM (
      SELECT c.domain, SUM(n) AS n, SUM(w) AS w, COUNT(*) AS held, SUM(u.later) AS later,
        MIN(CASE WHEN u.fraction < 1 THEN u.size - 1 ELSE 0 END) AS spare, MIN(u.fraction) AS fraction
      FROM (
        SELECT c.domain, p.psu, COUNT(*) AS n, SUM(c.w) AS w
        FROM estimate_weighted_4 AS c
        JOIN wfsql_psu_of_row AS p ON p.row_no = c.link
        GROUP BY c.domain, p.psu
      ) AS c
      JOIN design_units_3 AS u ON u.unit = c.psu
      GROUP BY c.domain, u.stratum
    ) AS by_stratum
    GROUP BY domain
  ) AS c
    ON c.domain = d.domain
),

estimate_items_2 AS MATERIALIZED (
  SELECT 0 AS item FROM (VALUES (0)) AS series(i)
),

estimate_moments_2 AS (
  SELECT 0 AS rep, domain, item, SUM(w * y) AS sum_y, SUM(w * x) AS sum_x, SUM(w * y * y) AS yy, SUM(w * x * y) AS xy,
    SUM(w * x * x) AS xx
  FROM estimate_weighted_4
  GROUP BY domain, item
),

estimate_points_2 AS MATERIALIZED (
  SELECT d.domain, i.item, COALESCE(s.sum_y, 0) AS estimate, s.sum_x,
    CASE
      WHEN s.yy - COALESCE(s.sum_y, 0) * COALESCE(s.sum_y, 0) / NULLIF(d.size, 0) > 1e-12 * s.yy
        THEN s.yy - COALESCE(s.sum_y, 0) * COALESCE(s.sum_y, 0) / NULLIF(d.size, 0)
      ELSE 0
    END * d.size / NULLIF(d.n - 1, 0) AS srs
  FROM estimate_supports_2 AS d
  CROSS JOIN estimate_items_2 AS i
  LEFT JOIN estimate_moments_2 AS s ON s.domain = d.domain AND s.item = i.item
),

estimate_influence_2 AS (
  SELECT link, domain, item, w * y AS sum_y, w * x AS sum_x FROM estimate_weighted_4
),

estimate_node_sums_2 AS (
  SELECT g.node AS rep, z.domain, z.item, SUM(z.sum_y * g.gather) AS sum_y
  FROM estimate_influence_2 AS z
  JOIN design_gathers AS g ON g.row_no = z.link
  WHERE g.node < 7000000000000
  GROUP BY g.node, z.domain, z.item
),

estimate_linearised_2 AS (
  SELECT p.domain, p.item, s.rep AS unit, s.sum_y AS d
  FROM estimate_points_2 AS p
  JOIN estimate_node_sums_2 AS s ON s.domain = p.domain AND s.item = p.item
  WHERE p.estimate IS NOT NULL
),

-- Back through stage 6.
estimate_backwards_8 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_linearised_2 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 6000) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 6000000000000 OR s.unit >= 7000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 6.
estimate_backwards_9 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_8 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 6999) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 6000000000000 OR s.unit >= 7000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 5.
estimate_backwards_10 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_9 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 5999) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 5000000000000 OR s.unit >= 6000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 3.
estimate_backwards_11 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_10 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 3000) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 3000000000000 OR s.unit >= 4000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 3.
estimate_backwards_12 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_11 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 3999) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 3000000000000 OR s.unit >= 4000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Back through stage 1.
estimate_backwards_13 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS d
  FROM estimate_backwards_12 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 1999) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 1000000000000 OR s.unit >= 2000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

-- Onto the units.
estimate_squares_2 AS (
  SELECT s.domain, s.item, COALESCE(l.target, s.unit) AS unit, SUM(s.d * COALESCE(l.value, 1)) AS a,
    SUM(s.d * COALESCE(l.value, 1)) AS b
  FROM estimate_backwards_13 AS s
  LEFT JOIN (SELECT * FROM design_links WHERE layer = 0) AS l ON l.source = s.unit
  WHERE l.source IS NOT NULL OR s.unit < 1000000000000
  GROUP BY s.domain, s.item, COALESCE(l.target, s.unit)
),

estimate_variances_2 AS (
  SELECT domain, item, CAST(0 AS BIGINT) AS gaps, SUM(products) AS covariance
  FROM (
    SELECT domain, item,
      MIN(u.scale) * COUNT(*) * (
        COVAR_POP(a, b) + (1 - CAST(COUNT(*) AS DOUBLE) / MIN(u.size)) * AVG(a) * AVG(b)
      ) AS products
    FROM estimate_squares_2 AS p
    JOIN design_units_3 AS u ON u.unit = p.unit
    GROUP BY domain, item, u.stratum
  ) AS by_stratum
  GROUP BY domain, item
),

estimate_errors_2 AS (
  SELECT p.domain, p.item, p.estimate, p.srs, s.n, s.fewest, s.df, s.lone,
    CASE WHEN p.estimate IS NOT NULL AND s.lone = 0 THEN SQRT(ABS(COALESCE(v0.covariance, 0))) END AS error,
    0 + COALESCE(v0.gaps, 0) AS gaps
  FROM estimate_points_2 AS p
  JOIN estimate_supports_2 AS s ON s.domain = p.domain
  LEFT JOIN estimate_variances_2 AS v0 ON v0.domain = p.domain AND v0.item = p.item
),

estimate_critical_2 AS (
  SELECT df,
    CASE
      WHEN df <= 60
        THEN CAST(
          CASE
            df WHEN 1 THEN 12.7062047362 WHEN 2 THEN 4.30265272975 WHEN 3 THEN 3.18244630528 WHEN 4 THEN 2.7764451052
            WHEN 5 THEN 2.57058183564 WHEN 6 THEN 2.44691185114 WHEN 7 THEN 2.36462425159 WHEN 8 THEN 2.3060041352
            WHEN 9 THEN 2.2621571628 WHEN 10 THEN 2.22813885199 WHEN 11 THEN 2.20098516009 WHEN 12 THEN 2.17881282967
            WHEN 13 THEN 2.16036865646 WHEN 14 THEN 2.14478668792 WHEN 15 THEN 2.13144954556 WHEN 16 THEN 2.11990529922
            WHEN 17 THEN 2.10981557783 WHEN 18 THEN 2.10092204024 WHEN 19 THEN 2.09302405441 WHEN 20 THEN 2.08596344727
            WHEN 21 THEN 2.07961384473 WHEN 22 THEN 2.0738730679 WHEN 23 THEN 2.06865761042 WHEN 24 THEN 2.06389856163
            WHEN 25 THEN 2.05953855275 WHEN 26 THEN 2.05552943864 WHEN 27 THEN 2.05183051648 WHEN 28 THEN 2.0484071418
            WHEN 29 THEN 2.04522964213 WHEN 30 THEN 2.0422724563 WHEN 31 THEN 2.0395134464 WHEN 32 THEN 2.03693334346
            WHEN 33 THEN 2.03451529745 WHEN 34 THEN 2.03224450932 WHEN 35 THEN 2.03010792825 WHEN 36 THEN 2.02809400098
            WHEN 37 THEN 2.02619246303 WHEN 38 THEN 2.02439416391 WHEN 39 THEN 2.02269092004 WHEN 40 THEN 2.02107539031
            WHEN 41 THEN 2.01954097044 WHEN 42 THEN 2.01808170282 WHEN 43 THEN 2.01669219923 WHEN 44 THEN 2.01536757444
            WHEN 45 THEN 2.01410338888 WHEN 46 THEN 2.01289559892 WHEN 47 THEN 2.01174051373 WHEN 48 THEN 2.01063475762
            WHEN 49 THEN 2.00957523713 WHEN 50 THEN 2.0085591121 WHEN 51 THEN 2.00758377032 WHEN 52 THEN 2.00664680506
            WHEN 53 THEN 2.00574599532 WHEN 54 THEN 2.00487928819 WHEN 55 THEN 2.00404478329 WHEN 56 THEN 2.00324071885
            WHEN 57 THEN 2.00246545929 WHEN 58 THEN 2.00171748415 WHEN 59 THEN 2.00099537809 WHEN 60 THEN 2.00029782201
          END AS DOUBLE
        )
      ELSE 1.95996398454e0
        + (2.3722712303e0 + (2.82249861574e0 + (2.55584967951e0 + (1.58953405339e0) / df) / df) / df) / df
    END AS t
  FROM (SELECT DISTINCT df FROM estimate_supports_2 AS f WHERE df > 0) AS listed
),

estimate_result_2 AS (
  SELECT e.domain, e.item, e.estimate, e.error AS se,
    e.estimate - CASE WHEN error = 0 THEN 0 ELSE t * error END AS ci_lower,
    e.estimate + CASE WHEN error = 0 THEN 0 ELSE t * error END AS ci_upper, e.df, e.n,
    e.error / NULLIF(ABS(e.estimate), 0) AS cv, e.error * e.error / NULLIF(e.srs, 0) AS deff,
    CASE
      WHEN e.fewest = 0 THEN 'empty' WHEN e.estimate IS NULL THEN 'undefined' WHEN e.lone = 1 THEN 'one_psu'
      WHEN e.fewest < 30 THEN 'few_cases' WHEN e.gaps > 0 THEN 'empty_replicates'
      WHEN e.gaps = 0 AND e.error IS NULL THEN 'open_interval'
    END AS flag,
    CAST(e.gaps AS BIGINT) AS empty_replicates, CAST(NULL AS DOUBLE) AS p_value
  FROM estimate_errors_2 AS e
  LEFT JOIN estimate_critical_2 AS c ON c.df = e.df
),

estimate_estimate_2 AS (
  SELECT CAST('jobs' AS TEXT) AS name, CAST('total' AS TEXT) AS statistic, CAST(NULL AS TEXT) AS level,
    CAST('sex=' || d.v0 AS TEXT) AS domain, r.estimate, r.se, r.ci_lower, r.ci_upper, r.df, r.n, r.cv, r.deff, r.flag,
    r.empty_replicates, CAST(NULL AS TEXT) AS filter, CAST(0.95e0 AS DOUBLE) AS ci_level, r.p_value,
    CAST(NULL AS TEXT) AS periods, CAST(NULL AS DOUBLE) AS overlap
  FROM estimate_result_2 AS r
  JOIN estimate_domains_2 AS d ON d.domain = r.domain
  JOIN estimate_items_2 AS i ON i.item = r.item
  WHERE TRUE
  ORDER BY r.domain, r.item
),

result AS (
  SELECT * FROM estimate_estimate UNION ALL SELECT * FROM estimate_estimate_2
),

design_checked AS (
  SELECT s.*,
    COALESCE(MIN(s0_psu) OVER members <> MAX(s0_psu) OVER members, FALSE)
      OR NOT COUNT(s0_psu) OVER members IN (0, COUNT(*) OVER members) AS s0_varies
  FROM design_psu AS s
  WINDOW members AS (PARTITION BY (f <> 0 AND "household_id" IS NOT NULL), "household_id")
),

-- A row for each offender. The numbers put the checks in order.
problems AS (
  SELECT CASE
    WHEN f <> 0 AND "person_id" IS NULL
      THEN '02 rows have no value (NULL) for person_id (survey.yml:4). Give every row an id.'
    WHEN f <> 0 AND (s0_base IS NULL OR NOT ABS(s0_base) < CAST('Infinity' AS DOUBLE))
      THEN '04 rows have a missing or infinite pw (survey.yml:5). Give every row a base weight; 0 leaves it out.'
    WHEN f <> 0 AND s0_base < 0
      THEN '05 rows have a negative base weight (survey.yml:5). Correct it; 0 leaves a row out.'
    WHEN w0 IS NULL OR NOT ABS(w0) < 1e+154
      THEN '06 weights of stage 0 are missing or too large. Check its inputs'' scale.'
    WHEN MAX(ABS(w0)) OVER () = 0 THEN '07 rows are all dropped, which leaves no row with a weight (survey.yml:5).'
    WHEN w0 <> 0 AND (s1_unknown IS NULL OR NOT s1_unknown IN (0, 1))
      THEN '08 active rows have a condition that is neither true (1) nor false (0) (survey.yml:8, step 1 (unknown_eligibility)). Recode them, or write a condition such as status = ''done'' that decides every active row.'
    WHEN w0 <> 0 AND "household_id" IS NULL
      THEN '09 active rows have no value (NULL) for household_id (survey.yml:8, step 1 (unknown_eligibility)). Give every active row its cluster.'
    WHEN w0 <> 0 AND DENSE_RANK() OVER (PARTITION BY w0 <> 0, "household_id" ORDER BY "region") > 1
      THEN '10 active rows have region varying within their household_id (survey.yml:8, step 1 (unknown_eligibility)). Use columns that describe the whole cluster, or remove cluster.'
    WHEN MAX(ABS(w1)) OVER () = 0
      THEN '11 rows are all dropped, which leaves no row with a weight (survey.yml:8, step 1 (unknown_eligibility)).'
    WHEN w1 <> 0 AND (s2_ineligible IS NULL OR NOT s2_ineligible IN (0, 1))
      THEN '12 active rows have a condition that is neither true (1) nor false (0) (survey.yml:9, step 2 (drop_ineligible)). Recode them, or write a condition such as status = ''done'' that decides every active row.'
    WHEN MAX(ABS(w2)) OVER () = 0
      THEN '13 rows are all dropped, which leaves no row with a weight (survey.yml:9, step 2 (drop_ineligible)).'
    WHEN w2 <> 0 AND (s3_responded IS NULL OR NOT s3_responded IN (0, 1))
      THEN '14 active rows have a condition that is neither true (1) nor false (0) (survey.yml:10, step 3 (nonresponse)). Recode them, or write a condition such as status = ''done'' that decides every active row.'
    WHEN w2 <> 0 AND "household_id" IS NULL
      THEN '15 active rows have no value (NULL) for household_id (survey.yml:10, step 3 (nonresponse)). Give every active row its cluster.'
    WHEN w2 <> 0 AND DENSE_RANK() OVER (PARTITION BY w2 <> 0, "household_id" ORDER BY "region") > 1
      THEN '16 active rows have region varying within their household_id (survey.yml:10, step 3 (nonresponse)). Use columns that describe the whole cluster, or remove cluster.'
    WHEN w2 <> 0 AND DENSE_RANK() OVER (PARTITION BY w2 <> 0, "household_id" ORDER BY "dwelling") > 1
      THEN '17 active rows have dwelling varying within their household_id (survey.yml:10, step 3 (nonresponse)). Use columns that describe the whole cluster, or remove cluster.'
    WHEN w2 <> 0 AND "region" IS NULL
      THEN '18 active rows have no value (NULL) for region (survey.yml:10, step 3 (nonresponse)). Fill it in, or drop these rows in an earlier step.'
    WHEN w2 <> 0 AND "dwelling" IS NULL
      THEN '19 active rows have no value (NULL) for dwelling (survey.yml:10, step 3 (nonresponse)). Fill it in, or drop these rows in an earlier step.'
    WHEN w2 <> 0 AND s3_level IS NULL
      THEN '20 active rows have a category of region that is new since this SQL was compiled (survey.yml:10, step 3 (nonresponse)). Compile it again.'
    WHEN w2 <> 0 AND s3_level_18 IS NULL
      THEN '21 active rows have a category of dwelling that is new since this SQL was compiled (survey.yml:10, step 3 (nonresponse)). Compile it again.'
    WHEN MAX(ABS(w3)) OVER () = 0
      THEN '23 rows are all dropped, which leaves no row with a weight (survey.yml:10, step 3 (nonresponse)).'
    WHEN w3 <> 0 AND (s4_selection IS NULL OR NOT ABS(s4_selection) < CAST('Infinity' AS DOUBLE))
      THEN '24 active rows have a missing or infinite p_within (survey.yml:16, step 4 (select_within)). Fill it in, or drop these rows in an earlier step.'
    WHEN w3 <> 0 AND (s4_selection <= 0 OR s4_selection > 1)
      THEN '25 active rows have an impossible probability (survey.yml:16, step 4 (select_within)). A probability is above 0 and at most 1. For a count of persons, use n_eligible.'
    WHEN MAX(ABS(w4)) OVER () = 0
      THEN '26 rows are all dropped, which leaves no row with a weight (survey.yml:16, step 4 (select_within)).'
    WHEN w4 <> 0 AND (s5_responded IS NULL OR NOT s5_responded IN (0, 1))
      THEN '27 active rows have a condition that is neither true (1) nor false (0) (survey.yml:17, step 5 (nonresponse)). Recode them, or write a condition such as status = ''done'' that decides every active row.'
    WHEN MAX(ABS(w5)) OVER () = 0
      THEN '28 rows are all dropped, which leaves no row with a weight (survey.yml:17, step 5 (nonresponse)).'
    WHEN w5 <> 0 AND "region" IS NULL
      THEN '29 active rows have no value (NULL) for region (survey.yml:18, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
    WHEN w5 <> 0 AND "sex" IS NULL
      THEN '31 active rows have no value (NULL) for sex (survey.yml:18, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
    WHEN w5 <> 0 AND "age_grp" IS NULL
      THEN '33 active rows have no value (NULL) for age_grp (survey.yml:18, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
    WHEN w5 <> 0 AND s6_margin0 IS NULL
      THEN '35 active rows have a category that stg_pop_region has no total for (survey.yml:18, step 6 (calibrate)). It has: East, North, South, West. Add a total, or recode these rows.'
    WHEN w5 <> 0 AND s6_margin1 IS NULL
      THEN '36 active rows have a category that stg_pop_sex has no total for (survey.yml:18, step 6 (calibrate)). It has: F, M. Add a total, or recode these rows.'
    WHEN w5 <> 0 AND s6_margin2 IS NULL
      THEN '37 active rows have a category that stg_pop_age_grp has no total for (survey.yml:18, step 6 (calibrate)). It has: 18-34, 35-54, 55+. Add a total, or recode these rows.'
    WHEN w5 <> 0 AND "region" IS NULL
      THEN '38 active rows have no value (NULL) for region (survey.yml:18, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
    WHEN w5 <> 0 AND "sex" IS NULL
      THEN '39 active rows have no value (NULL) for sex (survey.yml:18, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
    WHEN w5 <> 0 AND "age_grp" IS NULL
      THEN '40 active rows have no value (NULL) for age_grp (survey.yml:18, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
    WHEN w5 <> 0 AND s6_level IS NULL
      THEN '41 active rows have a category of region that is new since this SQL was compiled (survey.yml:18, step 6 (calibrate)). Compile it again.'
    WHEN w5 <> 0 AND s6_level_33 IS NULL
      THEN '42 active rows have a category of sex that is new since this SQL was compiled (survey.yml:18, step 6 (calibrate)). Compile it again.'
    WHEN w5 <> 0 AND s6_level_34 IS NULL
      THEN '43 active rows have a category of age_grp that is new since this SQL was compiled (survey.yml:18, step 6 (calibrate)). Compile it again.'
    WHEN w6 IS NULL OR NOT ABS(w6) < 1e+154
      THEN '46 weights of stage 6 are missing or too large. Check its inputs'' scale.'
    WHEN MAX(ABS(w6)) OVER () = 0
      THEN '47 rows are all dropped, which leaves no row with a weight (survey.yml:18, step 6 (calibrate)).'
  END AS problem
  FROM stage_6_calibrate AS s
  UNION ALL SELECT '01 source, stg_sample, is empty.' AS problem
  FROM (SELECT COUNT(*) AS n FROM step0_sample) AS counted
  WHERE n = 0
  UNION ALL SELECT '03 values of person_id are repeated. Remove the repeats, or add a column to id that tells them apart.' AS problem
  FROM (
    SELECT "person_id", MIN(row_no) AS row_no, COUNT(*) AS n
    FROM stage_0_base
    WHERE "person_id" IS NOT NULL
    GROUP BY "person_id"
    HAVING COUNT(*) > 1
  ) AS offenders
  UNION ALL SELECT '22 score equations are not met: the propensity model (survey.yml:10, step 3 (nonresponse)) did not converge. Run the recipe with wfsql run, which says why.' AS problem
  FROM step3_solution
  WHERE NOT COALESCE(gap <= 1e-10, FALSE)
  UNION ALL SELECT '30 rows of stg_pop_region have an empty category, or a total that is missing or negative (survey.yml:18, step 6 (calibrate)). Correct or remove them.' AS problem
  FROM step6_marked
  WHERE (total IS NULL OR NOT ABS(total) < CAST('Infinity' AS DOUBLE)) OR total < 0 OR (c0 IS NULL AND NOT is_sum)
  UNION ALL SELECT '32 rows of stg_pop_sex have an empty category, or a total that is missing or negative (survey.yml:18, step 6 (calibrate)). Correct or remove them.' AS problem
  FROM step6_marked_2
  WHERE (total IS NULL OR NOT ABS(total) < CAST('Infinity' AS DOUBLE)) OR total < 0 OR (c0 IS NULL AND NOT is_sum)
  UNION ALL SELECT '34 rows of stg_pop_age_grp have an empty category, or a total that is missing or negative (survey.yml:18, step 6 (calibrate)). Correct or remove them.' AS problem
  FROM step6_marked_3
  WHERE (total IS NULL OR NOT ABS(total) < CAST('Infinity' AS DOUBLE)) OR total < 0 OR (c0 IS NULL AND NOT is_sum)
  UNION ALL SELECT '44 totals are for categories that no active row had (survey.yml:18, step 6 (calibrate)). Compile it again.' AS problem
  FROM (
    SELECT t.total
    FROM step6_margin AS t
    LEFT JOIN step6_categories AS k ON k.t0 = t.c0
    WHERE t.total <> 0 AND k.cell IS NULL
    UNION ALL SELECT t.total
    FROM step6_margin_2 AS t
    LEFT JOIN step6_categories_2 AS k ON k.t0 = t.c0
    WHERE t.total <> 0 AND k.cell IS NULL
    UNION ALL SELECT t.total
    FROM step6_margin_3 AS t
    LEFT JOIN step6_categories_3 AS k ON k.t0 = t.c0
    WHERE t.total <> 0 AND k.cell IS NULL
  ) AS offenders
  UNION ALL SELECT '45 targets cannot be met (survey.yml:18, step 6 (calibrate)): they conflict, have no active row, or lie beyond the bounds. Run the recipe with wfsql run, which says why.' AS problem
  FROM step6_goals AS t
  LEFT JOIN (
    SELECT i, SUM(mass * g) AS total
    FROM (
      SELECT e.i, c.w * e.x AS mass, 1 + SUM(e.q * e.x * b.coefficient) OVER (PARTITION BY e.link) AS g
      FROM step6_entries AS e
      JOIN step6_pattern_weights AS c ON c.link = e.link
      JOIN step6_solution AS b ON b.i = e.i
    ) AS calibrated
    GROUP BY i
  ) AS a
    ON a.i = t.i
  WHERE NOT COALESCE((ABS(t.target - COALESCE(a.total, 0)) / t.size) <= 1e-06, FALSE)
  UNION ALL SELECT '48 rows have no value (NULL) for region (survey.yml:20, design). Every row needs its stratum and PSU, also one that a step drops.' AS problem
  FROM design_inputs
  WHERE f <> 0 AND "region" IS NULL
  UNION ALL SELECT '49 rows have no value (NULL) for psu (survey.yml:20, design). Every row needs its stratum and PSU, also one that a step drops.' AS problem
  FROM design_inputs
  WHERE f <> 0 AND x_psu IS NULL
  UNION ALL SELECT '50 rows have the PSU (region, psu) varying within their household_id (survey.yml:20, design). A cluster must lie within one PSU. If its numbers restart in each PSU, list both as cluster.' AS problem
  FROM design_checked
  WHERE f <> 0 AND "household_id" IS NOT NULL AND s0_varies
  UNION ALL SELECT '51 design has one PSU in each stratum, which gives no interval. Check strata and psu.' AS problem
  FROM (SELECT MAX(size) AS largest FROM design_units_3 HAVING MAX(size) = 1) AS offenders
),

-- Stops the statement at the first problem.
checks AS MATERIALIZED (
  SELECT COALESCE(MAX(CAST(ERROR(message) AS INT)), 0) AS failures
  FROM (
    SELECT 'wfsql: ' || CAST(COUNT(*) AS TEXT) || SUBSTRING(problem, 3) AS message
    FROM problems
    WHERE problem IS NOT NULL AND {{ 'FALSE' if flags is defined and flags.EMPTY else 'TRUE' }}
    GROUP BY problem
    ORDER BY problem
    LIMIT 1
  ) AS first_problem
)

SELECT name, statistic, level, domain, estimate, se, ci_lower, ci_upper, df, n, cv, deff, flag, empty_replicates,
  filter, ci_level, p_value, periods, overlap
FROM result
WHERE (SELECT failures FROM checks) = 0
UNION ALL SELECT NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
  NULL, NULL
FROM checks
WHERE failures <> 0
ORDER BY name, statistic, domain, level, periods
{{ 'LIMIT 0' if flags is defined and flags.EMPTY else '' }}
