{{ config(materialized='table') }}

-- The weights of survey. Compiled by wfsql 0.2.0 for duckdb.
-- It returns person_id and weight for every row of the sample, with 0 where dropped.
-- LIVE: new data give new results, and what would stop a run of wfsql stops this SQL.
-- Sources:
--   stg_sample: read when the SQL runs (person_id, unresolved, region, household_id, ineligible, hh_responded,
--       dwelling, p_within, responded, sex, age_grp, pw)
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
    "responded", "sex", "age_grp", "pw", CAST("person_id" AS BIGINT) AS wfsql_row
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
step1_cell AS (
  SELECT s.*, CASE WHEN w0 <> 0 THEN MIN(s1_resolved) OVER members END AS s1_all_kept,
    CASE WHEN w0 <> 0 THEN 1.0e0 / COUNT(*) OVER members END AS s1_share,
    CASE WHEN w0 <> 0 THEN DENSE_RANK() OVER (PARTITION BY w0 <> 0 ORDER BY "region") - 1 END AS s1_cell
  FROM step1_cluster AS s
  WINDOW members AS (PARTITION BY s1_cluster)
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
step3_model AS (
  SELECT 0 AS rep, block AS part, i, coefficient FROM step3_solution
),

-- Stage 3: nonresponse. Model each unit's chance p of responding, and weight the respondents by 1/p or within classes
-- of p. The weight is w3.
stage_3_nonresponse AS (
  SELECT s.*,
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
    COALESCE(w3 * CASE WHEN w3 <> 0 THEN 1 / NULLIF(CAST("p_within" AS DOUBLE), 0) END, 0) AS w4
  FROM stage_3_nonresponse AS s
),

-- ==== Step 5: nonresponse ===========================================================================
step5_cell AS (
  SELECT s.*, CASE WHEN w4 <> 0 THEN CAST("responded" AS DOUBLE) END AS s5_responded,
    CASE WHEN w4 <> 0 THEN DENSE_RANK() OVER (PARTITION BY w4 <> 0 ORDER BY "sex", "age_grp") - 1 END AS s5_cell
  FROM stage_4_select_within AS s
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

step6_products AS (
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
result AS (
  SELECT "person_id", w6 AS weight FROM stage_6_calibrate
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

SELECT "person_id", weight FROM result WHERE (SELECT failures FROM checks) = 0
UNION ALL SELECT NULL, NULL FROM checks WHERE failures <> 0 ORDER BY "person_id"
{{ 'LIMIT 0' if flags is defined and flags.EMPTY else '' }}
