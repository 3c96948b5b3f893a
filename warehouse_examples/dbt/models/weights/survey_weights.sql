{{ config(materialized='table') }}

-- The weights of survey. Compiled by wfsql 0.1.0 for duckdb.
-- It returns person_id and weight for every row of the sample, with 0 where dropped.
--
-- LIVE: every step is computed from the sources each time, so new data give new weights. What would stop a run of
-- wfsql stops this SQL. What would only be a warning there is not reported here.
--
-- Sources:
--   stg_sample: read when the SQL runs (person_id, unresolved, region, dwelling, household_id, ineligible,
--       hh_responded, p_within, responded, sex, age_grp, pw)
--   stg_pop_region: read when the SQL runs (region, total)
--   stg_pop_sex: read when the SQL runs (sex, total)
--   stg_pop_age_grp: read when the SQL runs (age_grp, total)
--
-- Stages:
--   0 base: computed. At compile time, 2,800 active rows summed to 145,993.
--   1 unknown_eligibility: computed. At compile time, 2,616 active rows summed to 150,484.
--   2 drop_ineligible: computed. At compile time, 2,487 active rows summed to 143,188.
--   3 nonresponse (weighting_class): computed. At compile time, 2,128 active rows summed to 158,521.
--   4 select_within: computed. At compile time, 2,128 active rows summed to 188,248.
--   5 nonresponse (weighting_class): computed. At compile time, 1,676 active rows summed to 188,248.
--   6 calibrate (raking): computed. At compile time, 1,676 active rows summed to 188,774.
--
-- Alerts at compile time:
--   warning small_cell, stage 5: Fewer than 30 respondents in 1 cell: [region=West, sex=M, age_grp=18-34: 21]. Their
--       factors are unstable; merge cells.
--
-- The recipe, with the hash 650203a565135f9213b02887ca85dcdbf8d48190aa0eb2571488156d1505364e:
--   name: survey
--   sample: stg_sample
--   id: [person_id]
--   base_weight: pw
--   steps:
--     - unknown_eligibility:
--         unknown: unresolved
--         by: [region, dwelling]
--         cluster: [household_id]
--     - drop_ineligible: {ineligible: ineligible}
--     - nonresponse:
--         method: weighting_class
--         respondent: hh_responded
--         by: [region, dwelling]
--         cluster: [household_id]
--     - select_within: {prob: p_within}
--     - nonresponse:
--         method: weighting_class
--         respondent: responded
--         by: [region, sex, age_grp]
--     - calibrate:
--         method: raking
--         totals: [stg_pop_region, stg_pop_sex, stg_pop_age_grp]
--   replicates:
--     method: bootstrap
--     count: 200
--     strata: [region]
--     psu: [psu]
--     seed: 1
--   estimates:
--     - name: income_by_region
--       mean: income
--       by: [region]
--     - name: jobs
--       total: employed
--       by: [sex]
WITH

-- ====================================================================================================
-- Stage 0: the sample and its base weights
-- ====================================================================================================

-- The rows of stg_sample.
step0_source AS (
  SELECT "person_id", "unresolved", "region", "dwelling", "household_id", "ineligible", "hh_responded", "p_within",
    "responded", "sex", "age_grp", "pw"
  FROM {{ ref('stg_sample') }} AS "stg_sample"
),

-- The sample, with its rows in the order of their ids.
step0_sample AS MATERIALIZED (
  SELECT s.*, CAST("person_id" AS BIGINT) AS wfsql_row
  FROM step0_source AS s
),

-- The columns that the recipe reads, under names of our own.
step0_inputs AS MATERIALIZED (
  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, "unresolved" AS x_unresolved,
    CAST("region" AS VARCHAR) AS x_region, CAST("dwelling" AS VARCHAR) AS x_dwelling, "household_id" AS x_household_id,
    "ineligible" AS x_ineligible, "hh_responded" AS x_hh_responded, "p_within" AS x_p_within,
    "responded" AS x_responded, CAST("sex" AS VARCHAR) AS x_sex, CAST("age_grp" AS VARCHAR) AS x_age_grp, "pw" AS x_pw,
    "person_id" AS x_person_id
  FROM step0_sample
),

step0_base AS MATERIALIZED (
  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base
  FROM step0_inputs AS s
),

-- Stage 0: the base weights. The weight is w0.
stage_0_base AS MATERIALIZED (
  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0
  FROM step0_base AS s
),

step0_active AS (
  SELECT *
  FROM stage_0_base
  WHERE w0 <> 0
),

step0_first AS (
  SELECT *
  FROM step0_active
  LIMIT 1
),

-- Stops with the first problem that it finds.
step0_checks AS MATERIALIZED (
  SELECT CASE WHEN problem IS NULL THEN 0 ELSE CAST(ERROR(problem) AS INTEGER) END AS failures
  FROM (
    SELECT COALESCE(
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR) || ' source, stg_sample, is empty.'
        FROM (SELECT * FROM (SELECT COUNT(*) AS n FROM step0_sample) AS counted WHERE n = 0) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' rows have no value (NULL) for person_id (survey.yml:4). Give every row an id.'
        FROM (SELECT * FROM step0_inputs WHERE f <> 0 AND (x_person_id IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' values of person_id are repeated. Remove the repeats, or add a column to id that tells them apart.'
        FROM (
          SELECT x_person_id, MIN(row_no) AS row_no, COUNT(*) AS n
          FROM step0_inputs
          WHERE x_person_id IS NOT NULL
          GROUP BY x_person_id
          HAVING COUNT(*) > 1
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' rows have a missing or infinite pw (survey.yml:5). Give every row a base weight; 0 leaves it out.'
        FROM (
          SELECT *
          FROM step0_base
          WHERE f <> 0 AND ((s0_base IS NULL OR NOT ABS(s0_base) < CAST('Infinity' AS DOUBLE)))
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' rows have a negative base weight (survey.yml:5). Correct it; 0 leaves a row out.'
        FROM (SELECT * FROM step0_base WHERE f <> 0 AND (s0_base < 0)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR) || ' stage leaves no row with a weight (survey.yml:5).'
        FROM (SELECT * FROM (SELECT COUNT(*) AS n FROM step0_first) AS counted WHERE n = 0) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' weights of stage 0 are missing or too large. Check its inputs'' scale.'
        FROM (SELECT 1 AS one FROM stage_0_base WHERE w0 IS NULL OR NOT ABS(w0) < 1e+154) AS offenders
        HAVING COUNT(*) > 0
      ),
      NULL
    ) AS problem
  ) AS found
),

-- The rows go on only after the checks.
step0_checked AS (
  SELECT *
  FROM stage_0_base
  WHERE (SELECT failures FROM step0_checks) = 0
),

-- ====================================================================================================
-- Stage 1: unknown_eligibility
-- ====================================================================================================

step1_unknown AS MATERIALIZED (
  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(CAST(x_unresolved AS INTEGER) AS DOUBLE) END AS s1_unknown
  FROM step0_checked AS s
),

step1_resolved AS MATERIALIZED (
  SELECT s.*, CASE WHEN w0 <> 0 THEN 1 - s1_unknown END AS s1_resolved
  FROM step1_unknown AS s
),

step1_cluster AS MATERIALIZED (
  SELECT s.*, CASE WHEN w0 <> 0 THEN MIN(row_no) OVER (PARTITION BY (w0 <> 0), x_household_id) END AS s1_cluster
  FROM step1_resolved AS s
),

-- Each household_id counts once, and is kept only if all its active members are.
step1_clusters AS MATERIALIZED (
  SELECT s.*, CASE WHEN w0 <> 0 THEN MIN(s1_resolved) OVER members END AS s1_all_kept,
    CASE WHEN w0 <> 0 THEN 1.0e0 / COUNT(*) OVER members END AS s1_share
  FROM step1_cluster AS s
  WINDOW members AS (PARTITION BY s1_cluster)
),

-- The cells of region, dwelling, numbered.
step1_cell_list AS (
  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST, v1 NULLS LAST) - 1 AS INTEGER) AS cell
  FROM ( SELECT DISTINCT x_region AS v0, x_dwelling AS v1 FROM step1_clusters WHERE w0 <> 0 ) AS d
),

step1_cell AS MATERIALIZED (
  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell
  FROM step1_clusters AS s
  LEFT JOIN step1_cell_list AS d ON d.v0 IS NOT DISTINCT FROM s.x_region AND d.v1 IS NOT DISTINCT FROM s.x_dwelling
),

-- Sums of the incoming weights.
step1_sums AS (
  SELECT rep, s1_cell, SUM(w0 * s1_share) AS sum_all, SUM(w0 * s1_share * s1_all_kept) AS sum_kept
  FROM step1_cell AS s
  WHERE w0 <> 0 AND s1_cell IS NOT NULL
  GROUP BY rep, s1_cell
),

-- Each cell's factor: the weight of all over that of the kept.
step1_factors AS (
  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor
  FROM step1_sums
),

-- Stage 1: unknown_eligibility. Pass the weight of units of unknown eligibility to the resolved units of their cell.
-- The weight is w1.
stage_1_unknown_eligibility AS MATERIALIZED (
  SELECT s.*, COALESCE(s.w0 * s.s1_all_kept * a.factor, 0) AS w1
  FROM step1_cell AS s
  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell
),

step1_varies AS (
  SELECT s.*,
    COALESCE(MIN(x_region) OVER members <> MAX(x_region) OVER members, FALSE)
      OR COUNT(x_region) OVER members NOT IN (0, COUNT(*) OVER members) AS s1_varies
  FROM step1_cluster AS s
  WINDOW members AS (PARTITION BY (w0 <> 0), x_household_id)
),

step1_varies_2 AS (
  SELECT s.*,
    COALESCE(MIN(x_dwelling) OVER members <> MAX(x_dwelling) OVER members, FALSE)
      OR COUNT(x_dwelling) OVER members NOT IN (0, COUNT(*) OVER members) AS s1_varies_7
  FROM step1_cluster AS s
  WINDOW members AS (PARTITION BY (w0 <> 0), x_household_id)
),

step1_active AS (
  SELECT *
  FROM stage_1_unknown_eligibility
  WHERE w1 <> 0
),

step1_first AS (
  SELECT *
  FROM step1_active
  LIMIT 1
),

-- Stops with the first problem that it finds.
step1_checks AS MATERIALIZED (
  SELECT CASE WHEN problem IS NULL THEN 0 ELSE CAST(ERROR(problem) AS INTEGER) END AS failures
  FROM (
    SELECT COALESCE(
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have a condition that is neither true (1) nor false (0) (survey.yml:8, step 1 (unknown_eligibility)). Recode them, or write a condition such as status = ''done'' that decides every active row.'
        FROM (
          SELECT *
          FROM step1_unknown
          WHERE w0 <> 0 AND (s1_unknown IS NULL OR s1_unknown NOT IN (0, 1))
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have no value (NULL) for household_id (survey.yml:8, step 1 (unknown_eligibility)). Give every active row its cluster.'
        FROM (SELECT * FROM step1_resolved WHERE w0 <> 0 AND (x_household_id IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have region varying within their household_id (survey.yml:8, step 1 (unknown_eligibility)). Use columns that describe the whole cluster, or remove cluster.'
        FROM (SELECT * FROM step1_varies WHERE w0 <> 0 AND (s1_varies)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have dwelling varying within their household_id (survey.yml:8, step 1 (unknown_eligibility)). Use columns that describe the whole cluster, or remove cluster.'
        FROM (SELECT * FROM step1_varies_2 WHERE w0 <> 0 AND (s1_varies_7)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' stage leaves no row with a weight (survey.yml:8, step 1 (unknown_eligibility)).'
        FROM (SELECT * FROM (SELECT COUNT(*) AS n FROM step1_first) AS counted WHERE n = 0) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' weights of stage 1 are missing or too large. Check its inputs'' scale.'
        FROM (SELECT 1 AS one FROM stage_1_unknown_eligibility WHERE w1 IS NULL OR NOT ABS(w1) < 1e+154) AS offenders
        HAVING COUNT(*) > 0
      ),
      NULL
    ) AS problem
    FROM step0_checks
    WHERE failures = 0
  ) AS found
),

-- The rows go on only after the checks.
step1_checked AS (
  SELECT *
  FROM stage_1_unknown_eligibility
  WHERE (SELECT failures FROM step1_checks) = 0
),

-- ====================================================================================================
-- Stage 2: drop_ineligible
-- ====================================================================================================

step2_ineligible AS MATERIALIZED (
  SELECT s.*, CASE WHEN w1 <> 0 THEN CAST(x_ineligible AS DOUBLE) END AS s2_ineligible
  FROM step1_checked AS s
),

step2_kept AS (
  SELECT s.*, CASE WHEN w1 <> 0 THEN 1 - s2_ineligible END AS s2_kept
  FROM step2_ineligible AS s
),

-- Stage 2: drop_ineligible. Give ineligible units a weight of 0. Nothing is redistributed. The weight is w2.
stage_2_drop_ineligible AS MATERIALIZED (
  SELECT s.*, COALESCE(s.w1 * s2_kept, 0) AS w2
  FROM step2_kept AS s
),

step2_active AS (
  SELECT *
  FROM stage_2_drop_ineligible
  WHERE w2 <> 0
),

step2_first AS (
  SELECT *
  FROM step2_active
  LIMIT 1
),

-- Stops with the first problem that it finds.
step2_checks AS MATERIALIZED (
  SELECT CASE WHEN problem IS NULL THEN 0 ELSE CAST(ERROR(problem) AS INTEGER) END AS failures
  FROM (
    SELECT COALESCE(
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have a condition that is neither true (1) nor false (0) (survey.yml:9, step 2 (drop_ineligible)). Recode them, or write a condition such as status = ''done'' that decides every active row.'
        FROM (
          SELECT *
          FROM step2_ineligible
          WHERE w1 <> 0 AND (s2_ineligible IS NULL OR s2_ineligible NOT IN (0, 1))
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' stage leaves no row with a weight (survey.yml:9, step 2 (drop_ineligible)).'
        FROM (SELECT * FROM (SELECT COUNT(*) AS n FROM step2_first) AS counted WHERE n = 0) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' weights of stage 2 are missing or too large. Check its inputs'' scale.'
        FROM (SELECT 1 AS one FROM stage_2_drop_ineligible WHERE w2 IS NULL OR NOT ABS(w2) < 1e+154) AS offenders
        HAVING COUNT(*) > 0
      ),
      NULL
    ) AS problem
    FROM step1_checks
    WHERE failures = 0
  ) AS found
),

-- The rows go on only after the checks.
step2_checked AS (
  SELECT *
  FROM stage_2_drop_ineligible
  WHERE (SELECT failures FROM step2_checks) = 0
),

-- ====================================================================================================
-- Stage 3: nonresponse
-- ====================================================================================================

step3_responded AS MATERIALIZED (
  SELECT s.*, CASE WHEN w2 <> 0 THEN CAST(x_hh_responded AS DOUBLE) END AS s3_responded
  FROM step2_checked AS s
),

step3_cluster AS MATERIALIZED (
  SELECT s.*, CASE WHEN w2 <> 0 THEN MIN(row_no) OVER (PARTITION BY (w2 <> 0), x_household_id) END AS s3_cluster
  FROM step3_responded AS s
),

-- Each household_id counts once, and is kept only if all its active members are.
step3_clusters AS MATERIALIZED (
  SELECT s.*, CASE WHEN w2 <> 0 THEN MIN(s3_responded) OVER members END AS s3_all_kept,
    CASE WHEN w2 <> 0 THEN 1.0e0 / COUNT(*) OVER members END AS s3_share
  FROM step3_cluster AS s
  WINDOW members AS (PARTITION BY s3_cluster)
),

-- The cells of region, dwelling, numbered.
step3_cell_list AS (
  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST, v1 NULLS LAST) - 1 AS INTEGER) AS cell
  FROM ( SELECT DISTINCT x_region AS v0, x_dwelling AS v1 FROM step3_clusters WHERE w2 <> 0 ) AS d
),

step3_cell AS MATERIALIZED (
  SELECT s.*, CASE WHEN w2 <> 0 THEN d.cell END AS s3_cell
  FROM step3_clusters AS s
  LEFT JOIN step3_cell_list AS d ON d.v0 IS NOT DISTINCT FROM s.x_region AND d.v1 IS NOT DISTINCT FROM s.x_dwelling
),

-- Sums of the incoming weights.
step3_sums AS (
  SELECT rep, s3_cell, SUM(w2 * s3_share) AS sum_all, SUM(w2 * s3_share * s3_all_kept) AS sum_kept
  FROM step3_cell AS s
  WHERE w2 <> 0 AND s3_cell IS NOT NULL
  GROUP BY rep, s3_cell
),

-- Each cell's factor: the weight of all over that of the kept.
step3_factors AS (
  SELECT rep, s3_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor
  FROM step3_sums
),

-- Stage 3: nonresponse. Pass the weight of nonrespondents to the respondents of their class. The weight is w3.
stage_3_nonresponse AS MATERIALIZED (
  SELECT s.*, COALESCE(s.w2 * s.s3_all_kept * a.factor, 0) AS w3
  FROM step3_cell AS s
  LEFT JOIN step3_factors AS a ON a.rep = s.rep AND a.cell = s.s3_cell
),

step3_varies AS (
  SELECT s.*,
    COALESCE(MIN(x_region) OVER members <> MAX(x_region) OVER members, FALSE)
      OR COUNT(x_region) OVER members NOT IN (0, COUNT(*) OVER members) AS s3_varies
  FROM step3_cluster AS s
  WINDOW members AS (PARTITION BY (w2 <> 0), x_household_id)
),

step3_varies_2 AS (
  SELECT s.*,
    COALESCE(MIN(x_dwelling) OVER members <> MAX(x_dwelling) OVER members, FALSE)
      OR COUNT(x_dwelling) OVER members NOT IN (0, COUNT(*) OVER members) AS s3_varies_16
  FROM step3_cluster AS s
  WINDOW members AS (PARTITION BY (w2 <> 0), x_household_id)
),

step3_active AS (
  SELECT *
  FROM stage_3_nonresponse
  WHERE w3 <> 0
),

step3_first AS (
  SELECT *
  FROM step3_active
  LIMIT 1
),

-- Stops with the first problem that it finds.
step3_checks AS MATERIALIZED (
  SELECT CASE WHEN problem IS NULL THEN 0 ELSE CAST(ERROR(problem) AS INTEGER) END AS failures
  FROM (
    SELECT COALESCE(
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have a condition that is neither true (1) nor false (0) (survey.yml:10, step 3 (nonresponse)). Recode them, or write a condition such as status = ''done'' that decides every active row.'
        FROM (
          SELECT *
          FROM step3_responded
          WHERE w2 <> 0 AND (s3_responded IS NULL OR s3_responded NOT IN (0, 1))
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have no value (NULL) for household_id (survey.yml:10, step 3 (nonresponse)). Give every active row its cluster.'
        FROM (SELECT * FROM step3_responded WHERE w2 <> 0 AND (x_household_id IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have region varying within their household_id (survey.yml:10, step 3 (nonresponse)). Use columns that describe the whole cluster, or remove cluster.'
        FROM (SELECT * FROM step3_varies WHERE w2 <> 0 AND (s3_varies)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have dwelling varying within their household_id (survey.yml:10, step 3 (nonresponse)). Use columns that describe the whole cluster, or remove cluster.'
        FROM (SELECT * FROM step3_varies_2 WHERE w2 <> 0 AND (s3_varies_16)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' stage leaves no row with a weight (survey.yml:10, step 3 (nonresponse)).'
        FROM (SELECT * FROM (SELECT COUNT(*) AS n FROM step3_first) AS counted WHERE n = 0) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' weights of stage 3 are missing or too large. Check its inputs'' scale.'
        FROM (SELECT 1 AS one FROM stage_3_nonresponse WHERE w3 IS NULL OR NOT ABS(w3) < 1e+154) AS offenders
        HAVING COUNT(*) > 0
      ),
      NULL
    ) AS problem
    FROM step2_checks
    WHERE failures = 0
  ) AS found
),

-- The rows go on only after the checks.
step3_checked AS (
  SELECT *
  FROM stage_3_nonresponse
  WHERE (SELECT failures FROM step3_checks) = 0
),

-- ====================================================================================================
-- Stage 4: select_within
-- ====================================================================================================

step4_selection AS MATERIALIZED (
  SELECT s.*, CASE WHEN w3 <> 0 THEN CAST(x_p_within AS DOUBLE) END AS s4_selection
  FROM step3_checked AS s
),

step4_factor AS (
  SELECT s.*, CASE WHEN w3 <> 0 THEN 1 / NULLIF(s4_selection, 0) END AS s4_factor
  FROM step4_selection AS s
),

-- Stage 4: select_within. Undo the selection of persons within households. The weight is w4.
stage_4_select_within AS MATERIALIZED (
  SELECT s.*, COALESCE(s.w3 * s4_factor, 0) AS w4
  FROM step4_factor AS s
),

step4_active AS (
  SELECT *
  FROM stage_4_select_within
  WHERE w4 <> 0
),

step4_first AS (
  SELECT *
  FROM step4_active
  LIMIT 1
),

-- Stops with the first problem that it finds.
step4_checks AS MATERIALIZED (
  SELECT CASE WHEN problem IS NULL THEN 0 ELSE CAST(ERROR(problem) AS INTEGER) END AS failures
  FROM (
    SELECT COALESCE(
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have a missing or infinite p_within (survey.yml:11, step 4 (select_within)). Fill it in, or drop these rows in an earlier step.'
        FROM (
          SELECT *
          FROM step4_selection
          WHERE w3 <> 0 AND ((s4_selection IS NULL OR NOT ABS(s4_selection) < CAST('Infinity' AS DOUBLE)))
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have an impossible probability (survey.yml:11, step 4 (select_within)). A probability is above 0 and at most 1. For a count of persons, use n_eligible.'
        FROM (SELECT * FROM step4_selection WHERE w3 <> 0 AND (s4_selection <= 0 OR s4_selection > 1)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' stage leaves no row with a weight (survey.yml:11, step 4 (select_within)).'
        FROM (SELECT * FROM (SELECT COUNT(*) AS n FROM step4_first) AS counted WHERE n = 0) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' weights of stage 4 are missing or too large. Check its inputs'' scale.'
        FROM (SELECT 1 AS one FROM stage_4_select_within WHERE w4 IS NULL OR NOT ABS(w4) < 1e+154) AS offenders
        HAVING COUNT(*) > 0
      ),
      NULL
    ) AS problem
    FROM step3_checks
    WHERE failures = 0
  ) AS found
),

-- The rows go on only after the checks.
step4_checked AS (
  SELECT *
  FROM stage_4_select_within
  WHERE (SELECT failures FROM step4_checks) = 0
),

-- ====================================================================================================
-- Stage 5: nonresponse
-- ====================================================================================================

step5_responded AS MATERIALIZED (
  SELECT s.*, CASE WHEN w4 <> 0 THEN CAST(x_responded AS DOUBLE) END AS s5_responded
  FROM step4_checked AS s
),

-- The cells of region, sex, age_grp, numbered.
step5_cell_list AS (
  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST, v1 NULLS LAST, v2 NULLS LAST) - 1 AS INTEGER) AS cell
  FROM ( SELECT DISTINCT x_region AS v0, x_sex AS v1, x_age_grp AS v2 FROM step5_responded WHERE w4 <> 0 ) AS d
),

step5_cell AS MATERIALIZED (
  SELECT s.*, CASE WHEN w4 <> 0 THEN d.cell END AS s5_cell
  FROM step5_responded AS s
  LEFT JOIN step5_cell_list AS d
    ON d.v0 IS NOT DISTINCT FROM s.x_region AND d.v1 IS NOT DISTINCT FROM s.x_sex
      AND d.v2 IS NOT DISTINCT FROM s.x_age_grp
),

-- Sums of the incoming weights.
step5_sums AS (
  SELECT rep, s5_cell, SUM(w4 * 1) AS sum_all, SUM(w4 * 1 * s5_responded) AS sum_kept
  FROM step5_cell AS s
  WHERE w4 <> 0 AND s5_cell IS NOT NULL
  GROUP BY rep, s5_cell
),

-- Each cell's factor: the weight of all over that of the kept.
step5_factors AS (
  SELECT rep, s5_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor
  FROM step5_sums
),

-- Stage 5: nonresponse. Pass the weight of nonrespondents to the respondents of their class. The weight is w5.
stage_5_nonresponse AS MATERIALIZED (
  SELECT s.*, COALESCE(s.w4 * s.s5_responded * a.factor, 0) AS w5
  FROM step5_cell AS s
  LEFT JOIN step5_factors AS a ON a.rep = s.rep AND a.cell = s.s5_cell
),

step5_active AS (
  SELECT *
  FROM stage_5_nonresponse
  WHERE w5 <> 0
),

step5_first AS (
  SELECT *
  FROM step5_active
  LIMIT 1
),

-- Stops with the first problem that it finds.
step5_checks AS MATERIALIZED (
  SELECT CASE WHEN problem IS NULL THEN 0 ELSE CAST(ERROR(problem) AS INTEGER) END AS failures
  FROM (
    SELECT COALESCE(
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have a condition that is neither true (1) nor false (0) (survey.yml:12, step 5 (nonresponse)). Recode them, or write a condition such as status = ''done'' that decides every active row.'
        FROM (
          SELECT *
          FROM step5_responded
          WHERE w4 <> 0 AND (s5_responded IS NULL OR s5_responded NOT IN (0, 1))
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' stage leaves no row with a weight (survey.yml:12, step 5 (nonresponse)).'
        FROM (SELECT * FROM (SELECT COUNT(*) AS n FROM step5_first) AS counted WHERE n = 0) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' weights of stage 5 are missing or too large. Check its inputs'' scale.'
        FROM (SELECT 1 AS one FROM stage_5_nonresponse WHERE w5 IS NULL OR NOT ABS(w5) < 1e+154) AS offenders
        HAVING COUNT(*) > 0
      ),
      NULL
    ) AS problem
    FROM step4_checks
    WHERE failures = 0
  ) AS found
),

-- The rows go on only after the checks.
step5_checked AS MATERIALIZED (
  SELECT *
  FROM stage_5_nonresponse
  WHERE (SELECT failures FROM step5_checks) = 0
),

-- ====================================================================================================
-- Stage 6: calibrate
-- ====================================================================================================

-- The rows of stg_pop_region.
step6_source AS (
  SELECT "region", "total"
  FROM {{ ref('stg_pop_region') }} AS "stg_pop_region"
),

-- The columns that the recipe reads, under names of our own.
step6_inputs AS (
  SELECT CAST("region" AS VARCHAR) AS x_region, "total" AS x_total
  FROM step6_source
),

step6_given AS (
  SELECT x_region AS c0, CAST(x_total AS DOUBLE) AS total
  FROM step6_inputs
),

step6_marked AS MATERIALIZED (
  SELECT r.*, FALSE AS is_sum
  FROM step6_given AS r
),

-- The totals of stg_pop_region, with categories spelt as in the sample.
step6_totals AS (
  SELECT c0, SUM(total) AS total, COUNT(*) AS n
  FROM ( SELECT c0, total FROM step6_marked WHERE NOT is_sum ) AS respelt
  GROUP BY c0
),

-- The rows of stg_pop_sex.
step6_source_2 AS (
  SELECT "sex", "total"
  FROM {{ ref('stg_pop_sex') }} AS "stg_pop_sex"
),

-- The columns that the recipe reads, under names of our own.
step6_inputs_2 AS (
  SELECT CAST("sex" AS VARCHAR) AS x_sex, "total" AS x_total
  FROM step6_source_2
),

step6_given_2 AS (
  SELECT x_sex AS c0, CAST(x_total AS DOUBLE) AS total
  FROM step6_inputs_2
),

step6_marked_2 AS MATERIALIZED (
  SELECT r.*, FALSE AS is_sum
  FROM step6_given_2 AS r
),

-- The totals of stg_pop_sex, with categories spelt as in the sample.
step6_totals_2 AS (
  SELECT c0, SUM(total) AS total, COUNT(*) AS n
  FROM ( SELECT c0, total FROM step6_marked_2 WHERE NOT is_sum ) AS respelt
  GROUP BY c0
),

-- The rows of stg_pop_age_grp.
step6_source_3 AS (
  SELECT "age_grp", "total"
  FROM {{ ref('stg_pop_age_grp') }} AS "stg_pop_age_grp"
),

-- The columns that the recipe reads, under names of our own.
step6_inputs_3 AS (
  SELECT CAST("age_grp" AS VARCHAR) AS x_age_grp, "total" AS x_total
  FROM step6_source_3
),

step6_given_3 AS (
  SELECT x_age_grp AS c0, CAST(x_total AS DOUBLE) AS total
  FROM step6_inputs_3
),

step6_marked_3 AS MATERIALIZED (
  SELECT r.*, FALSE AS is_sum
  FROM step6_given_3 AS r
),

-- The totals of stg_pop_age_grp, with categories spelt as in the sample.
step6_totals_3 AS (
  SELECT c0, SUM(total) AS total, COUNT(*) AS n
  FROM ( SELECT c0, total FROM step6_marked_3 WHERE NOT is_sum ) AS respelt
  GROUP BY c0
),

-- Every target, with the tables scaled to one size.
step6_targets AS MATERIALIZED (
  WITH stacked AS (
    SELECT 0 AS margin, c0 AS c0, total AS given
    FROM step6_totals
    UNION ALL
    SELECT 1 AS margin, c0 AS c0, total AS given
    FROM step6_totals_2
    UNION ALL
    SELECT 2 AS margin, c0 AS c0, total AS given
    FROM step6_totals_3
  ),
  summed AS (
    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum
    FROM stacked AS s
  ),
  sized AS ( SELECT s.*, domain_sum AS domain_size FROM summed AS s )
  SELECT CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 NULLS LAST) - 1 AS INTEGER) AS target, 0 AS domain, margin, c0,
    table_sum, domain_size, COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total
  FROM sized
),

-- Each row's target in stg_pop_region.
step6_margin0 AS (
  SELECT s.*, CASE WHEN w5 <> 0 THEN t.target END AS s6_margin0, t.target AS s6_any_margin0
  FROM step5_checked AS s
  LEFT JOIN (SELECT * FROM step6_targets WHERE margin = 0) AS t ON t.c0 = x_region
),

-- Each row's target in stg_pop_sex.
step6_margin1 AS (
  SELECT s.*, CASE WHEN w5 <> 0 THEN t.target END AS s6_margin1, t.target AS s6_any_margin1
  FROM step6_margin0 AS s
  LEFT JOIN (SELECT * FROM step6_targets WHERE margin = 1) AS t ON t.c0 = x_sex
),

-- Each row's target in stg_pop_age_grp.
step6_margin2 AS MATERIALIZED (
  SELECT s.*, CASE WHEN w5 <> 0 THEN t.target END AS s6_margin2, t.target AS s6_any_margin2
  FROM step6_margin1 AS s
  LEFT JOIN (SELECT * FROM step6_targets WHERE margin = 2) AS t ON t.c0 = x_age_grp
),

-- Sums of the incoming weights.
step6_sums AS MATERIALIZED (
  SELECT rep, s6_any_margin0, s6_any_margin1, s6_any_margin2, SUM(w5 * 1) AS w
  FROM step6_margin2 AS s
  WHERE w5 <> 0 AND s6_any_margin0 IS NOT NULL AND s6_any_margin1 IS NOT NULL AND s6_any_margin2 IS NOT NULL
  GROUP BY rep, s6_any_margin0, s6_any_margin1, s6_any_margin2
),

-- A factor for each category. Each pass is one sweep over the margins.
step6_factors AS MATERIALIZED (
  WITH RECURSIVE passes AS (
    SELECT *
    FROM (
      SELECT r.rep, t.target, t.domain, 1.0e0 AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done
      FROM (SELECT DISTINCT rep FROM step6_sums) AS r
      CROSS JOIN step6_targets AS t
    ) AS first_pass
    UNION ALL (
      WITH previous AS (SELECT * FROM passes WHERE NOT done)
      SELECT *
      FROM (
        WITH turn_s6_any_margin0 AS MATERIALIZED (
          SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor
          FROM (
            SELECT c.rep, c.s6_any_margin0 AS target, SUM(c.w * a1.factor * a2.factor) AS w
            FROM step6_sums AS c
            JOIN previous AS a1 ON (a1.rep * 9 + a1.target) = (c.rep * 9 + c.s6_any_margin1)
            JOIN previous AS a2 ON (a2.rep * 9 + a2.target) = (c.rep * 9 + c.s6_any_margin2)
            GROUP BY c.rep, c.s6_any_margin0
          ) AS s
          JOIN step6_targets AS t ON t.target = s.target
        ),
        turn_s6_any_margin1 AS MATERIALIZED (
          SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor
          FROM (
            SELECT c.rep, c.s6_any_margin1 AS target, SUM(c.w * a0.factor * a2.factor) AS w
            FROM step6_sums AS c
            JOIN turn_s6_any_margin0 AS a0 ON (a0.rep * 9 + a0.target) = (c.rep * 9 + c.s6_any_margin0)
            JOIN previous AS a2 ON (a2.rep * 9 + a2.target) = (c.rep * 9 + c.s6_any_margin2)
            GROUP BY c.rep, c.s6_any_margin1
          ) AS s
          JOIN step6_targets AS t ON t.target = s.target
        ),
        turn_s6_any_margin2 AS MATERIALIZED (
          SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor
          FROM (
            SELECT c.rep, c.s6_any_margin2 AS target, SUM(c.w * a0.factor * a1.factor) AS w
            FROM step6_sums AS c
            JOIN turn_s6_any_margin0 AS a0 ON (a0.rep * 9 + a0.target) = (c.rep * 9 + c.s6_any_margin0)
            JOIN turn_s6_any_margin1 AS a1 ON (a1.rep * 9 + a1.target) = (c.rep * 9 + c.s6_any_margin1)
            GROUP BY c.rep, c.s6_any_margin2
          ) AS s
          JOIN step6_targets AS t ON t.target = s.target
        ),
        updated AS (
          SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor,
            COALESCE(n.factor, 0) AS factor
          FROM previous AS p
          JOIN step6_targets AS t ON t.target = p.target
          LEFT JOIN (
            SELECT *
            FROM turn_s6_any_margin0
            UNION ALL
            SELECT *
            FROM turn_s6_any_margin1
            UNION ALL
            SELECT *
            FROM turn_s6_any_margin2
          ) AS n
            ON n.rep = p.rep AND n.target = p.target
        ),
        judged AS (
          SELECT u.*,
            MAX(
              CASE
                WHEN margin = 0 OR factor = old_factor THEN 0
                WHEN factor = 0 OR old_factor = 0 THEN 1
                ELSE ABS(factor / old_factor - 1)
              END
            ) OVER domains * 3 <= 1e-06 AS settled,
            MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,
            MAX(ABS(factor)) OVER domains > 1e50
              OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges
          FROM updated AS u
          WINDOW domains AS (PARTITION BY rep, domain)
        )
        SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met,
          settled OR diverges OR sweeps >= 50 AS done
        FROM judged
      ) AS next_pass
    )
  )
  SELECT *
  FROM passes
  WHERE done
),

-- Stage 6: calibrate. Scale the weights to each table of totals in turn, until all are met. The weight is w6.
stage_6_calibrate AS MATERIALIZED (
  SELECT s.*, COALESCE(s.w5 * a0.factor * a1.factor * a2.factor, 0) AS w6
  FROM step6_margin2 AS s
  LEFT JOIN step6_factors AS a0 ON (a0.rep * 9 + a0.target) = (s.rep * 9 + s.s6_any_margin0)
  LEFT JOIN step6_factors AS a1 ON (a1.rep * 9 + a1.target) = (s.rep * 9 + s.s6_any_margin1)
  LEFT JOIN step6_factors AS a2 ON (a2.rep * 9 + a2.target) = (s.rep * 9 + s.s6_any_margin2)
),

step6_active AS (
  SELECT *
  FROM stage_6_calibrate
  WHERE w6 <> 0
),

step6_first AS (
  SELECT *
  FROM step6_active
  LIMIT 1
),

-- Stops with the first problem that it finds.
step6_checks AS MATERIALIZED (
  SELECT CASE WHEN problem IS NULL THEN 0 ELSE CAST(ERROR(problem) AS INTEGER) END AS failures
  FROM (
    SELECT COALESCE(
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have no value (NULL) for region (survey.yml:13, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
        FROM (SELECT * FROM step5_checked WHERE w5 <> 0 AND (x_region IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' rows of stg_pop_region have an empty category, or a total that is missing or negative (survey.yml:13, step 6 (calibrate)). Correct or remove them.'
        FROM (
          SELECT *
          FROM step6_marked
          WHERE (total IS NULL OR NOT ABS(total) < CAST('Infinity' AS DOUBLE)) OR total < 0
            OR (c0 IS NULL AND NOT is_sum)
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have no value (NULL) for sex (survey.yml:13, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
        FROM (SELECT * FROM step5_checked WHERE w5 <> 0 AND (x_sex IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' rows of stg_pop_sex have an empty category, or a total that is missing or negative (survey.yml:13, step 6 (calibrate)). Correct or remove them.'
        FROM (
          SELECT *
          FROM step6_marked_2
          WHERE (total IS NULL OR NOT ABS(total) < CAST('Infinity' AS DOUBLE)) OR total < 0
            OR (c0 IS NULL AND NOT is_sum)
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have no value (NULL) for age_grp (survey.yml:13, step 6 (calibrate)). Fill it in, or drop these rows in an earlier step.'
        FROM (SELECT * FROM step5_checked WHERE w5 <> 0 AND (x_age_grp IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' rows of stg_pop_age_grp have an empty category, or a total that is missing or negative (survey.yml:13, step 6 (calibrate)). Correct or remove them.'
        FROM (
          SELECT *
          FROM step6_marked_3
          WHERE (total IS NULL OR NOT ABS(total) < CAST('Infinity' AS DOUBLE)) OR total < 0
            OR (c0 IS NULL AND NOT is_sum)
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have a category that stg_pop_region has no total for (survey.yml:13, step 6 (calibrate)). It has: East, North, South, West. Add a total, or recode these rows.'
        FROM (SELECT * FROM step6_margin2 WHERE w5 <> 0 AND (s6_margin0 IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have a category that stg_pop_sex has no total for (survey.yml:13, step 6 (calibrate)). It has: F, M. Add a total, or recode these rows.'
        FROM (SELECT * FROM step6_margin2 WHERE w5 <> 0 AND (s6_margin1 IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' active rows have a category that stg_pop_age_grp has no total for (survey.yml:13, step 6 (calibrate)). It has: 18-34, 35-54, 55+. Add a total, or recode these rows.'
        FROM (SELECT * FROM step6_margin2 WHERE w5 <> 0 AND (s6_margin2 IS NULL)) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' totals in stg_pop_region have no active row (survey.yml:13, step 6 (calibrate)). Merge that category with another, in the sample and in the totals.'
        FROM (
          SELECT t.*
          FROM step6_targets AS t
          LEFT JOIN (SELECT DISTINCT s6_margin0 AS target FROM step6_margin2) AS found ON found.target = t.target
          WHERE t.margin = 0 AND t.total > 0 AND found.target IS NULL
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' totals in stg_pop_sex have no active row (survey.yml:13, step 6 (calibrate)). Merge that category with another, in the sample and in the totals.'
        FROM (
          SELECT t.*
          FROM step6_targets AS t
          LEFT JOIN (SELECT DISTINCT s6_margin1 AS target FROM step6_margin2) AS found ON found.target = t.target
          WHERE t.margin = 1 AND t.total > 0 AND found.target IS NULL
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' totals in stg_pop_age_grp have no active row (survey.yml:13, step 6 (calibrate)). Merge that category with another, in the sample and in the totals.'
        FROM (
          SELECT t.*
          FROM step6_targets AS t
          LEFT JOIN (SELECT DISTINCT s6_margin2 AS target FROM step6_margin2) AS found ON found.target = t.target
          WHERE t.margin = 2 AND t.total > 0 AND found.target IS NULL
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' targets are missed (survey.yml:13, step 6 (calibrate)). Raking did not converge: run wfsql to see why.'
        FROM (
          WITH unsettled AS (SELECT * FROM step6_factors WHERE NOT met),
          unsettled_cells AS ( SELECT c.* FROM step6_sums AS c WHERE c.rep IN (SELECT rep FROM unsettled) ),
          raked AS (
            SELECT s.*, COALESCE(s.w * a0.factor * a1.factor * a2.factor, 0) AS raked
            FROM unsettled_cells AS s
            JOIN unsettled AS a0 ON (a0.rep * 9 + a0.target) = (s.rep * 9 + s.s6_any_margin0)
            JOIN unsettled AS a1 ON (a1.rep * 9 + a1.target) = (s.rep * 9 + s.s6_any_margin1)
            JOIN unsettled AS a2 ON (a2.rep * 9 + a2.target) = (s.rep * 9 + s.s6_any_margin2)
          ),
          achieved AS (
            SELECT rep, target, SUM(raked) AS achieved
            FROM (
              SELECT rep,
                CASE i WHEN 0 THEN s6_any_margin0 WHEN 1 THEN s6_any_margin1 WHEN 2 THEN s6_any_margin2 END AS target,
                raked
              FROM raked
              CROSS JOIN (VALUES (0), (1), (2)) AS series (i)
            ) AS by_margin
            GROUP BY rep, target
          )
          SELECT u.rep, u.target, COALESCE(a.achieved, 0) AS achieved,
            ABS(COALESCE(a.achieved, 0) - t.total) / t.total AS gap
          FROM unsettled AS u
          JOIN step6_targets AS t ON t.target = u.target
          LEFT JOIN achieved AS a ON a.rep = u.rep AND a.target = u.target
          WHERE t.total > 0 AND ABS(COALESCE(a.achieved, 0) - t.total) > 1e-06 * t.total
        ) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' stage leaves no row with a weight (survey.yml:13, step 6 (calibrate)).'
        FROM (SELECT * FROM (SELECT COUNT(*) AS n FROM step6_first) AS counted WHERE n = 0) AS offenders
        HAVING COUNT(*) > 0
      ),
      (
        SELECT 'wfsql: ' || CAST(COUNT(*) AS VARCHAR)
          || ' weights of stage 6 are missing or too large. Check its inputs'' scale.'
        FROM (SELECT 1 AS one FROM stage_6_calibrate WHERE w6 IS NULL OR NOT ABS(w6) < 1e+154) AS offenders
        HAVING COUNT(*) > 0
      ),
      NULL
    ) AS problem
    FROM step5_checks
    WHERE failures = 0
  ) AS found
)

-- The second branch gives no row: it makes the checks run even for an empty sample.
SELECT x_person_id AS "person_id", w6 AS weight
FROM stage_6_calibrate
WHERE (SELECT failures FROM step6_checks) = 0
UNION ALL
SELECT NULL, NULL
FROM step6_checks
WHERE failures <> 0
ORDER BY 1
