-- Format version 1, with a bootstrap's factors stored as counts of draws. Never edit this: every later release must load it.
-- expected_weights is what survey_replicate_weights gave when the run was published.

CREATE TABLE expected_weights(replicate INTEGER, id BIGINT, weight DOUBLE);
INSERT INTO expected_weights VALUES
(1, 2, '5.9'),
(1, 3, '3.6'),
(1, 6, '2.5'),
(1, 7, '9.2'),
(1, 11, '8.8'),
(1, 14, '6.0'),
(2, 1, '-0.6'),
(2, 2, '6.0'),
(2, 6, '-2.0'),
(2, 9, '12.0'),
(2, 13, '12.0'),
(2, 14, '6.0'),
(3, 2, '12.0'),
(3, 3, '2.2'),
(3, 6, '2.7'),
(3, 7, '3.0'),
(3, 11, '6.0'),
(3, 14, '10.1'),
(4, 2, '5.9'),
(4, 3, '3.6'),
(4, 6, '2.5'),
(4, 7, '9.2'),
(4, 11, '8.8'),
(4, 14, '6.0');

CREATE TABLE survey__factors(block INTEGER, psu INTEGER, undrawn DOUBLE, per_draw DOUBLE, n0 SMALLINT, n1 SMALLINT, n2 SMALLINT, n3 SMALLINT, n4 SMALLINT, n5 SMALLINT, n6 SMALLINT, n7 SMALLINT, n8 SMALLINT, n9 SMALLINT, n10 SMALLINT, n11 SMALLINT, n12 SMALLINT, n13 SMALLINT, n14 SMALLINT, n15 SMALLINT, n16 SMALLINT, n17 SMALLINT, n18 SMALLINT, n19 SMALLINT);
COMMENT ON TABLE survey__factors IS 'Published by wfsql as survey';
INSERT INTO survey__factors VALUES
(0, 0, '0.0', '1.3333333333333333', 0, 0, 0, 0, 1, 2, 0, 1, 0, 0, 1, 1, 1, 1, 2, 0, 0, 0, 1, 1),
(0, 1, '0.0', '1.3333333333333333', 0, 2, 0, 0, 1, 1, 0, 2, 0, 0, 1, 1, 0, 0, 1, 0, 2, 0, 0, 0),
(0, 2, '0.0', '1.3333333333333333', 1, 1, 2, 1, 1, 0, 1, 0, 2, 2, 0, 1, 1, 2, 0, 2, 0, 2, 2, 1),
(0, 3, '0.0', '1.3333333333333333', 2, 0, 1, 2, 0, 0, 2, 0, 1, 1, 1, 0, 1, 0, 0, 1, 1, 1, 0, 1);

CREATE TABLE survey__manifest(manifest VARCHAR, "publication" VARCHAR);
COMMENT ON TABLE survey__manifest IS 'Published by wfsql as survey';
INSERT INTO survey__manifest VALUES
('{"format_version": 1, "recipe": "sample: tiny.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [sex]\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 20.0, M: 16.0}\n  - calibrate:\n      method: linear\n      totals: {(Intercept): 36.0, age: 1400.0}\n      formula: age\n  - trim: {max_ratio: 4.5, reference: value}\n  - round: {method: preserve_total, digits: 1}\nreplicates:\n  method: bootstrap\n  count: 4\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [sex]\n", "sample": "tiny.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "age", "kind": "int", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "int", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, COALESCE(s.${w} * a0.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a0\n  ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)", "static": [], "fitted": ["factors"], "keys": ["s2_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s2_margin0", "target_columns": ["s2_margin0"]}, {"sql": "SELECT s.*, CASE WHEN s3_pattern_u IS NULL THEN 0 ELSE ${w} * CASE WHEN ABS(1 + s3_pattern_u) < 1e-13 THEN 0 ELSE 1 + s3_pattern_u END END AS ${out}\nFROM (SELECT s.*, p.x0 * b0.coefficient + p.x1 * b1.coefficient AS s3_pattern_u\nFROM ${source} AS s\n${join} ${slots} AS p ON p.link = s.s3_pattern\n${join} ${coefficients} AS b0 ON (b0.rep * 2 + b0.i) = (s.rep * 2 + p.i0)\n${join} ${coefficients} AS b1 ON (b1.rep * 2 + b1.i) = (s.rep * 2 + p.i1)\n) AS s", "static": ["slots"], "fitted": ["coefficients"], "keys": ["s3_pattern"], "proportional": true, "multiplier": null, "cell_column": null, "target_columns": []}, {"sql": "SELECT s.*,\n  CASE\n    WHEN s.${w} = 0 OR c.rep IS NULL THEN 0\n    WHEN s.${w} >= c.high_cut * s.f THEN c.high * s.f\n    WHEN s.${w} <= c.low_cut * s.f THEN c.low * s.f\n    ELSE s.${w} * c.multiplier + c.shift * s.f\n  END AS ${out}\nFROM ${source} AS s\n${join} ${clamps} AS c ON c.rep = s.rep", "static": [], "fitted": ["clamps"], "keys": [], "proportional": false, "multiplier": null, "cell_column": "s4_cell", "target_columns": []}, {"sql": "SELECT s.*, (CAST(FLOOR((s.${w} * 10.0e0)) AS DOUBLE) + CASE WHEN s.${w} <> 0 AND CAST(FLOOR(((s.${w} * 10.0e0) - CAST(FLOOR((s.${w} * 10.0e0)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) + CASE WHEN s.row_no <= c.last_row THEN 1 ELSE 0 END > c.remainder THEN 1 ELSE 0 END) / 10.0e0 AS ${out}\nFROM ${source} AS s\n${join} ${cuts} AS c ON c.rep = s.rep", "static": [], "fitted": ["cuts"], "keys": ["row_no"], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, \"responded\" AS x_responded, CAST(\"sex\" AS VARCHAR) AS x_sex, \"age\" AS x_age, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of sex, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_sex AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON d.v0 IS NOT DISTINCT FROM s.x_sex\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- A margin from the recipe.\nstep2_margin AS (\n  SELECT * FROM (VALUES (''F'', 20.0e0), (''M'', 16.0e0)) AS margin (c0, total)\n),\n\nstep2_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step2_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep2_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step2_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep2_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step2_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep2_margin0 AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN t.target END AS s2_margin0, t.target AS s2_any_margin0\n  FROM step1_weights AS s\n  LEFT JOIN (SELECT * FROM step2_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep2_sums AS (\n  SELECT rep, s2_any_margin0, SUM(w1 * 1) AS w\n  FROM step2_margin0 AS s\n  WHERE w1 <> 0 AND s2_any_margin0 IS NOT NULL\n  GROUP BY rep, s2_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep2_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, 1.0e0 AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step2_sums) AS r\n  CROSS JOIN step2_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s2_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s2_any_margin0 AS target, SUM(c.w) AS w\n      FROM step2_sums AS c\n      GROUP BY c.rep, c.s2_any_margin0\n    ) AS s\n    JOIN step2_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step2_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s2_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= 1e-06 AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep2_weights AS (\n  SELECT s.*, COALESCE(s.w1 * a0.factor, 0) AS w2\n  FROM step2_margin0 AS s\n  LEFT JOIN step2_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)\n)", "step3_x AS (\n  SELECT s.*, CASE WHEN w2 <> 0 THEN CAST(x_age AS DOUBLE) END AS s3_x\n  FROM step2_weights AS s\n),\n\nstep3_domain AS (\n  SELECT s.*, CASE WHEN w2 <> 0 THEN 0 END AS s3_domain\n  FROM step3_x AS s\n),\n\nstep3_pattern AS (\n  SELECT s.*,\n    CASE WHEN w2 <> 0 THEN MIN(row_no) OVER (PARTITION BY (w2 <> 0), s3_domain, s3_x) END AS s3_pattern\n  FROM step3_domain AS s\n),\n\n-- The entries of each distinct row of the model matrix.\nstep3_entries AS (\n  SELECT link, i, SUM(x) / MIN(members) AS x, MIN(q) AS q\n  FROM (\n    SELECT s3_pattern AS link, members, 1.0e0 AS q, CASE series.i WHEN 1 THEN s3_x ELSE 1.0e0 END AS x,\n      s3_domain * 2 + CASE series.i\n    WHEN 0 THEN 0\n    WHEN 1 THEN 1\n  END AS i\n    FROM (\n      SELECT s.*, 1 AS members\n      FROM step3_pattern AS s\n      WHERE s3_pattern = row_no\n    ) AS r\n    CROSS JOIN (VALUES (0), (1)) AS series (i)\n  ) AS e\n  WHERE i IS NOT NULL AND x <> 0\n  GROUP BY link, i\n),\n\n-- The same entries, side by side.\nstep3_slots AS (\n  SELECT link\n    , COALESCE(MAX(CASE WHEN k = 1 THEN i END), MIN(i)) AS i0, COALESCE(SUM(CASE WHEN k = 1 THEN q * x END), 0) AS x0\n    , COALESCE(MAX(CASE WHEN k = 2 THEN i END), MIN(i)) AS i1, COALESCE(SUM(CASE WHEN k = 2 THEN q * x END), 0) AS x1\n  FROM (SELECT e.*, ROW_NUMBER() OVER (PARTITION BY link ORDER BY i) AS k FROM step3_entries AS e) AS numbered\n  GROUP BY link\n),\n\n-- The coefficient of each column of the model matrix.\nstep3_coefficients AS (\n  -- A table worked out in Python.\n),\n\n-- Stage 3: calibrate. Move the weights as little as possible, so that the totals of a model matrix meet their targets (GREG).\nstep3_weights AS (\n  SELECT s.*, CASE WHEN s3_pattern_u IS NULL THEN 0 ELSE w2 * CASE WHEN ABS(1 + s3_pattern_u) < 1e-13 THEN 0 ELSE 1 + s3_pattern_u END END AS w3\n  FROM (SELECT s.*, p.x0 * b0.coefficient + p.x1 * b1.coefficient AS s3_pattern_u\n  FROM step3_pattern AS s\n  LEFT JOIN step3_slots AS p ON p.link = s.s3_pattern\n  LEFT JOIN step3_coefficients AS b0 ON (b0.rep * 2 + b0.i) = (s.rep * 2 + p.i0)\n  LEFT JOIN step3_coefficients AS b1 ON (b1.rep * 2 + b1.i) = (s.rep * 2 + p.i1)\n  ) AS s\n)", "step4_cell AS (\n  SELECT s.*, CASE WHEN w3 <> 0 THEN 0 END AS s4_cell\n  FROM step3_weights AS s\n),\n\n-- The active rows.\nstep4_units AS (\n  SELECT rep, row_no AS unit, 1 AS n, f, w3 AS w\n  FROM step4_cell\n  WHERE w3 <> 0\n),\n\nstep4_scaled AS (\n  SELECT rep, 0 AS cell, n, f AS scale, w / f AS z\n  FROM step4_units\n),\n\n-- The floor and the cap of each cell.\nstep4_bounds AS (\n  SELECT rep, cell, CAST(''-Infinity'' AS DOUBLE) AS low, 4.5e0 AS high FROM (SELECT DISTINCT rep, cell FROM step4_scaled) AS cells\n),\n\n-- Which weights are held at a bound, and how the others grow to take up the excess.\nstep4_clamps AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT rep, cell, low, high, CAST(''-Infinity'' AS DOUBLE) AS low_cut, CAST(''Infinity'' AS DOUBLE) AS high_cut, 1.0e0 AS multiplier, 0.0e0 AS shift,\n    CAST(0 AS BIGINT) AS held, 0 AS passes, FALSE AS done\n  FROM step4_bounds) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH cuts AS (\n    SELECT rep, cell, low, high, held, passes,\n      CASE WHEN multiplier > 0 THEN LEAST(GREATEST((low * 1.000000000001e0 - shift) / multiplier, low_cut), high_cut) ELSE high_cut END AS low_cut,\n      CASE WHEN multiplier > 0 THEN LEAST(GREATEST((high * 0.999999999999e0 - shift) / multiplier, low_cut), high_cut) ELSE high_cut END AS high_cut\n    FROM previous\n  ),\n  sums AS (\n    SELECT u.rep, 0 AS cell,\n      SUM(CASE WHEN u.z > c.low_cut AND u.z < c.high_cut THEN 0 ELSE 1 END) AS held,\n      SUM(CASE WHEN u.z >= c.high_cut THEN u.z - c.high WHEN u.z <= c.low_cut THEN u.z - c.low ELSE 0 END * u.n * u.scale) AS excess,\n      SUM(CASE WHEN u.z > c.low_cut AND u.z < c.high_cut THEN u.n * u.scale * u.z ELSE 0 END) AS free\n    FROM step4_scaled AS u\n    JOIN cuts AS c ON c.rep = u.rep\n    GROUP BY u.rep\n  )\n  SELECT c.rep, c.cell, c.low, c.high, c.low_cut, c.high_cut,\n    1.0e0 + CASE WHEN s.free > 0 THEN s.excess / s.free ELSE 0 END AS multiplier,\n    0.0e0 AS shift,\n    CAST(s.held AS BIGINT) AS held, c.passes + 1 AS passes,\n    s.held = c.held OR s.free <= 0 OR c.passes + 1 >= 50 AS done\n  FROM cuts AS c\n  JOIN sums AS s ON s.rep = c.rep AND s.cell = c.cell) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 4: trim. Hold each weight within a multiple of its base weight, of its cell''s median, or of 1.\nstep4_weights AS (\n  SELECT s.*,\n    CASE\n      WHEN s.w3 = 0 OR c.rep IS NULL THEN 0\n      WHEN s.w3 >= c.high_cut * s.f THEN c.high * s.f\n      WHEN s.w3 <= c.low_cut * s.f THEN c.low * s.f\n      ELSE s.w3 * c.multiplier + c.shift * s.f\n    END AS w4\n  FROM step4_cell AS s\n  LEFT JOIN step4_clamps AS c ON c.rep = s.rep\n)", "-- The active rows.\nstep5_units AS (\n  SELECT rep, row_no AS unit, 1 AS n, f, w4 AS w\n  FROM step4_weights\n  WHERE w4 <> 0\n),\n\nstep5_members AS (\n  SELECT row_no AS unit, row_no AS row_no\n  FROM step4_weights\n),\n\n-- The last weight to be rounded up, in order of remainder and then of id.\nstep5_cuts AS (\n  WITH buckets AS (\n    SELECT rep, bucket, CAST(SUM(n) AS DOUBLE) AS n, SUM(n * CAST(FLOOR((w * 10.0e0)) AS DOUBLE)) AS floors, SUM(n * (w * 10.0e0)) AS total\n    FROM (SELECT rep, n, w, CAST(FLOOR(CAST(FLOOR(((w * 10.0e0) - CAST(FLOOR((w * 10.0e0)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 10000000.0e0) AS INTEGER) AS bucket FROM step5_units) AS bucketed\n    GROUP BY rep, bucket\n  ),\n  ranked AS (\n    SELECT rep, bucket, n, SUM(n) OVER (PARTITION BY rep ORDER BY bucket DESC ROWS UNBOUNDED PRECEDING) - n AS above,\n      SUM(floors) OVER (PARTITION BY rep) AS floors, SUM(total) OVER (PARTITION BY rep) AS total\n    FROM buckets\n  ),\n  wanted AS (\n    SELECT * FROM (SELECT rep, bucket, n, ROUND_EVEN(CAST(FLOOR(total) AS DOUBLE) + CAST(FLOOR((total - CAST(FLOOR(total) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 1000000000.0e0, 0) - floors - above AS place FROM ranked) AS placed\n    WHERE place >= 1 AND place <= n\n  ),\n  sorted AS (\n    SELECT u.rep, CAST(FLOOR(((w * 10.0e0) - CAST(FLOOR((w * 10.0e0)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) AS remainder, r.row_no, b.place,\n      ROW_NUMBER() OVER (PARTITION BY u.rep ORDER BY CAST(FLOOR(((w * 10.0e0) - CAST(FLOOR((w * 10.0e0)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) DESC, r.row_no) AS position\n    FROM step5_units AS u\n    JOIN wanted AS b ON b.rep = u.rep AND b.bucket = CAST(FLOOR(CAST(FLOOR(((w * 10.0e0) - CAST(FLOOR((w * 10.0e0)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 10000000.0e0) AS INTEGER)\n    JOIN step5_members AS r ON r.unit = u.unit\n  )\n  SELECT r.rep, s.remainder, s.row_no AS last_row\n  FROM (SELECT DISTINCT rep FROM ranked) AS r\n  LEFT JOIN (SELECT * FROM sorted WHERE position = place) AS s ON s.rep = r.rep\n),\n\n-- Stage 5: round. Round the weights, each to the nearest or so that their total is kept.\nstep5_weights AS (\n  SELECT s.*, (CAST(FLOOR((s.w4 * 10.0e0)) AS DOUBLE) + CASE WHEN s.w4 <> 0 AND CAST(FLOOR(((s.w4 * 10.0e0) - CAST(FLOOR((s.w4 * 10.0e0)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) + CASE WHEN s.row_no <= c.last_row THEN 1 ELSE 0 END > c.remainder THEN 1 ELSE 0 END) / 10.0e0 AS w5\n  FROM step4_weights AS s\n  LEFT JOIN step5_cuts AS c ON c.rep = s.rep\n)"], "replicates": {"method": "bootstrap", "form": "draws", "count": 4, "center": "mean", "df": 3, "columns": ["psu"]}}', 'b5bdae1fe675a2b53c4019a2c235f70f');

CREATE TABLE survey__psus(v0 BIGINT, cell INTEGER);
COMMENT ON TABLE survey__psus IS 'Published by wfsql as survey';
INSERT INTO survey__psus VALUES
(1, 0),
(2, 1),
(3, 2),
(4, 3);

CREATE TABLE survey__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, w2 DOUBLE, w3 DOUBLE, w4 DOUBLE, w5 DOUBLE, s1_cell INTEGER, s2_any_margin0 INTEGER, s3_pattern BIGINT, s1_responded DOUBLE, s2_margin0 INTEGER, s4_cell INTEGER, psu INTEGER);
COMMENT ON TABLE survey__rows IS 'Published by wfsql as survey';
INSERT INTO survey__rows VALUES
(1, 1, '2.0', '2.2666666666666666', '2.6666666666666665', '2.486473032959184', '2.486473032959184', '2.5', 0, 0, 1, '1.0', 0, 0, 1),
(2, 2, '3.0', '3.4', '4.0', '3.8976515239506666', '3.8976515239506666', '3.9', 0, 0, 2, '1.0', 0, 0, 2),
(3, 3, '1.0', '1.1333333333333333', '1.3333333333333333', '1.355197832820852', '1.355197832820852', '1.4', 0, 0, 3, '1.0', 0, 0, 3),
(4, 4, '2.0', '2.727272727272727', '2.9090909090909087', '3.0789348894359603', '3.0789348894359603', '3.1', 1, 1, 4, '1.0', 1, 0, 0),
(5, 5, '3.0', '0.0', '0.0', '0.0', '0.0', '0.0', 1, 1, NULL, '0.0', NULL, NULL, 1),
(6, 6, '1.0', '1.3636363636363635', '1.4545454545454544', '1.3126367258967262', '1.3126367258967262', '1.3', 1, 1, 6, '1.0', 1, 0, 2),
(7, 7, '2.0', '2.727272727272727', '2.9090909090909087', '2.7474130696202814', '2.7474130696202814', '2.7', 1, 1, 7, '1.0', 1, 0, 3),
(8, 8, '3.0', '3.4', '4.0', '3.9456349452397776', '3.9456349452397776', '3.9', 0, 0, 8, '1.0', 0, 0, 0),
(9, 9, '1.0', '1.1333333333333333', '1.3333333333333333', '1.3711923065838891', '1.3711923065838891', '1.4', 0, 0, 9, '1.0', 0, 0, 1),
(10, 10, '2.0', '0.0', '0.0', '0.0', '0.0', '0.0', 0, 0, NULL, '0.0', NULL, NULL, 2),
(11, 11, '3.0', '3.4', '4.0', '4.449460868775448', '4.449460868775448', '4.4', 0, 0, 11, '1.0', 0, 0, 3),
(12, 12, '1.0', '1.3636363636363635', '1.4545454545454544', '1.3300852427291305', '1.3300852427291305', '1.3', 1, 1, 12, '1.0', 1, 0, 0),
(13, 13, '2.0', '2.727272727272727', '2.9090909090909087', '2.7823101032850897', '2.7823101032850897', '2.8', 1, 1, 13, '1.0', 1, 0, 1),
(14, 14, '3.0', '4.090909090909091', '4.363636363636363', '4.356674581667879', '4.356674581667879', '4.4', 1, 1, 14, '1.0', 1, 0, 2),
(15, 15, '1.0', '0.0', '0.0', '0.0', '0.0', '0.0', 1, 1, NULL, '0.0', NULL, NULL, 3),
(16, 16, '2.0', '2.2666666666666666', '2.6666666666666665', '2.8863348770351127', '2.8863348770351127', '2.9', 0, 0, 16, '1.0', 0, 0, 0);

CREATE TABLE survey__s1_factors(rep INTEGER, cell INTEGER, sum_all DOUBLE, sum_kept DOUBLE, factor DOUBLE);
COMMENT ON TABLE survey__s1_factors IS 'Published by wfsql as survey';
INSERT INTO survey__s1_factors VALUES
(1, 0, '17.333333333333332', '14.666666666666666', '1.1818181818181819'),
(2, 0, '14.666666666666666', '12.0', '1.222222222222222'),
(3, 1, '14.666666666666666', '13.333333333333332', '1.1'),
(4, 1, '13.333333333333332', '10.666666666666666', '1.25'),
(3, 0, '18.666666666666664', '13.333333333333332', '1.4'),
(4, 0, '17.333333333333332', '14.666666666666666', '1.1818181818181819'),
(1, 1, '13.333333333333332', '10.666666666666666', '1.25'),
(2, 1, '18.666666666666664', '10.666666666666666', '1.7499999999999998');

CREATE TABLE survey__s2_factors(rep INTEGER, "target" INTEGER, "domain" INTEGER, factor DOUBLE, sweeps INTEGER, met BOOLEAN, done BOOLEAN);
COMMENT ON TABLE survey__s2_factors IS 'Published by wfsql as survey';
INSERT INTO survey__s2_factors VALUES
(3, 0, 0, '1.0714285714285716', 1, True, True),
(3, 1, 0, '1.090909090909091', 1, True, True),
(1, 0, 0, '1.153846153846154', 1, True, True),
(1, 1, 0, '1.2000000000000002', 1, True, True),
(4, 0, 0, '1.153846153846154', 1, True, True),
(4, 1, 0, '1.2000000000000002', 1, True, True),
(2, 0, 0, '1.3636363636363638', 1, True, True),
(2, 1, 0, '0.8571428571428572', 1, True, True);

CREATE TABLE survey__s3_coefficients(rep INTEGER, i INTEGER, coefficient DOUBLE);
COMMENT ON TABLE survey__s3_coefficients IS 'Published by wfsql as survey';
INSERT INTO survey__s3_coefficients VALUES
(1, 0, '0.4915856397671634'),
(1, 1, '-0.012118271498244316'),
(2, 0, '-6.098122238586168'),
(2, 1, '0.1863954344624451'),
(3, 0, '-0.43767056279285316'),
(3, 1, '0.011585397250399055'),
(4, 0, '0.4915856397671634'),
(4, 1, '-0.012118271498244316');

CREATE TABLE survey__s3_slots(link BIGINT, i0 INTEGER, x0 DOUBLE, i1 INTEGER, x1 DOUBLE);
COMMENT ON TABLE survey__s3_slots IS 'Published by wfsql as survey';
INSERT INTO survey__s3_slots VALUES
(1, 0, '1.0', 1, '27.0'),
(2, 0, '1.0', 1, '34.0'),
(3, 0, '1.0', 1, '41.0'),
(4, 0, '1.0', 1, '48.0'),
(6, 0, '1.0', 1, '22.0'),
(7, 0, '1.0', 1, '29.0'),
(8, 0, '1.0', 1, '36.0'),
(9, 0, '1.0', 1, '43.0'),
(11, 0, '1.0', 1, '57.0'),
(12, 0, '1.0', 1, '24.0'),
(13, 0, '1.0', 1, '31.0'),
(14, 0, '1.0', 1, '38.0'),
(16, 0, '1.0', 1, '52.0');

CREATE TABLE survey__s4_clamps(rep INTEGER, cell INTEGER, low DOUBLE, high DOUBLE, low_cut DOUBLE, high_cut DOUBLE, multiplier DOUBLE, shift DOUBLE, held BIGINT, passes INTEGER, done BOOLEAN);
COMMENT ON TABLE survey__s4_clamps IS 'Published by wfsql as survey';
INSERT INTO survey__s4_clamps VALUES
(2, 0, '-inf', '4.5', '-inf', '1.074189985271372', '1.0', '0.0', 4, 2, True),
(1, 0, '-inf', '4.5', '-inf', '4.4720178094450365', '1.0062571733259569', '0.0', 1, 2, True),
(4, 0, '-inf', '4.5', '-inf', '4.4720178094450365', '1.0062571733259569', '0.0', 1, 2, True),
(3, 0, '-inf', '4.5', '-inf', '4.297255548113719', '1.047179984902405', '0.0', 2, 3, True);

CREATE TABLE survey__s5_cuts(rep INTEGER, remainder INTEGER, last_row BIGINT);
COMMENT ON TABLE survey__s5_cuts IS 'Published by wfsql as survey';
INSERT INTO survey__s5_cuts VALUES
(3, 725439448, 3),
(4, 652972039, 6),
(1, 652972039, 6),
(2, NULL, NULL);

CREATE TABLE survey__sample(id BIGINT, psu BIGINT, sex VARCHAR, age BIGINT, responded BIGINT, pw BIGINT, y BIGINT, wfsql_row BIGINT);
COMMENT ON TABLE survey__sample IS 'Published by wfsql as survey';
INSERT INTO survey__sample VALUES
(1, 2, 'F', 27, 1, 2, 1, 1),
(2, 3, 'F', 34, 1, 3, 4, 2),
(3, 4, 'F', 41, 1, 1, 9, 3),
(4, 1, 'M', 48, 1, 2, 16, 4),
(5, 2, 'M', 55, 0, 3, 8, 5),
(6, 3, 'M', 22, 1, 1, 2, 6),
(7, 4, 'M', 29, 1, 2, 15, 7),
(8, 1, 'F', 36, 1, 3, 13, 8),
(9, 2, 'F', 43, 1, 1, 13, 9),
(10, 3, 'F', 50, 0, 2, 15, 10),
(11, 4, 'F', 57, 1, 3, 2, 11),
(12, 1, 'M', 24, 1, 1, 8, 12),
(13, 2, 'M', 31, 1, 2, 16, 13),
(14, 3, 'M', 38, 1, 3, 9, 14),
(15, 4, 'M', 45, 0, 1, 4, 15),
(16, 1, 'F', 52, 1, 2, 1, 16);

CREATE TABLE survey_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
COMMENT ON TABLE survey_alerts IS 'Published by wfsql as survey';
INSERT INTO survey_alerts VALUES
(1, 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [sex=M: 6], [sex=F: 7]. Their factors are unstable; merge cells.'),
(2, 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=M: 6], [sex=F: 7]. Their factors are unstable; merge cells.'),
(2, 'warning', 'targets_missed', 'Later steps moved the weights, so in the end 2 targets are not met. The furthest off is [sex=M]: 15.6 against 16, a relative gap of 0.025.'),
(3, 'warning', 'targets_missed', 'Later steps moved the weights, so in the end 1 target is not met. The furthest off is [age]: 1,400.6 against 1,400, a relative gap of 0.00043.');

CREATE TABLE survey_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
COMMENT ON TABLE survey_cells IS 'Published by wfsql as survey';
INSERT INTO survey_cells VALUES
(1, 'sex=F', 8, 7, '17.0', '17.0', '1.1333333333333333', '17.0', '15.0', NULL, 0),
(1, 'sex=M', 8, 6, '15.0', '15.0', '1.3636363636363635', '15.0', '11.0', NULL, 1),
(2, 'sex=F', 7, 7, '17.0', '20.000000000000004', '1.1764705882352944', '20.0', '17.0', NULL, 0),
(2, 'sex=M', 6, 6, '15.0', '15.999999999999998', '1.0666666666666667', '16.0', '15.0', NULL, 1),
(4, '(all)', 13, 13, '35.99999999999999', '35.99999999999999', '1.0', NULL, NULL, NULL, 0);

CREATE TABLE survey_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
COMMENT ON TABLE survey_details IS 'Published by wfsql as survey';
INSERT INTO survey_details VALUES
(2, 'convergence', NULL, 'iterations', '1.0'),
(3, 'convergence', NULL, 'iterations', '1.0'),
(3, 'factor', NULL, 'smallest', '0.9024377490539994'),
(3, 'factor', NULL, 'largest', '1.112365217193862'),
(4, 'bounds', '(all)', 'cell_id', '0.0'),
(4, 'bounds', '(all)', 'floor', NULL),
(4, 'bounds', '(all)', 'cap', '4.5'),
(4, 'bounds', '(all)', 'n_at_floor', '0.0'),
(4, 'bounds', '(all)', 'n_at_cap', '0.0'),
(4, 'bounds', '(all)', 'weight_cut', '0.0'),
(4, 'bounds', '(all)', 'weight_raised', '0.0'),
(4, 'bounds', '(all)', 'shift', '0.0'),
(4, 'convergence', NULL, 'iterations', '1.0'),
(5, 'rounding', NULL, 'n_to_zero', '0.0'),
(5, 'rounding', NULL, 'change_in_sum', '7.105427357601002e-15');

CREATE TABLE survey_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
COMMENT ON TABLE survey_estimates IS 'Published by wfsql as survey';
INSERT INTO survey_estimates VALUES
('y', 'mean', NULL, 'sex=F', '5.4558823529411775', '2.733450310563617', '-3.243176488588615', '14.15494119447097', 3, 7, '0.5010097604267545', '1.8769070341249618', 'few_cases', 0, NULL, '0.95'),
('y', 'mean', NULL, 'sex=M', '12.01923076923077', '2.231909480855567', '4.9162986881542885', '19.12216285030725', 3, 6, '0.18569486880718314', '1.2570624616001396', 'few_cases', 0, NULL, '0.95');

CREATE TABLE survey_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
COMMENT ON TABLE survey_replicates IS 'Published by wfsql as survey';
INSERT INTO survey_replicates VALUES
(1, '0.25', 'ok', NULL, '0.25', 0),
(2, '0.25', 'ok', NULL, '0.25', 0),
(3, '0.25', 'ok', NULL, '0.25', 0),
(4, '0.25', 'ok', NULL, '0.25', 0);

CREATE TABLE survey_representativity("variable" VARCHAR, "value" DOUBLE);
COMMENT ON TABLE survey_representativity IS 'Published by wfsql as survey';
INSERT INTO survey_representativity VALUES
('(overall)', '0.8488919274530053'),
('sex', '0.07436413456636151');

CREATE TABLE survey_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
COMMENT ON TABLE survey_runs IS 'Published by wfsql as survey';
INSERT INTO survey_runs VALUES
('2026-12-22 03:52:55.501126', 1, '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: tiny.csv
id: [id]
base_weight: pw
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [sex]
  - calibrate:
      method: raking
      margins:
        sex: {F: 20.0, M: 16.0}
  - calibrate:
      method: linear
      totals: {(Intercept): 36.0, age: 1400.0}
      formula: age
  - trim: {max_ratio: 4.5, reference: value}
  - round: {method: preserve_total, digits: 1}
replicates:
  method: bootstrap
  count: 4
  psu: [psu]
estimates:
  - mean: y
    by: [sex]
', '05f57b546fd47c1d7c5379693add95cded86c7a5285dcfcb9aca1fec9c4d7919', '{"tiny.csv": "sha256:ef26e0c2f8584e4d11138aa45e344771609829dd7bf62c05f5429e2975d85452"}');

CREATE TABLE survey_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
COMMENT ON TABLE survey_stages IS 'Published by wfsql as survey';
INSERT INTO survey_stages VALUES
(0, 'base', 16, '32.0', '0.39528470752104744', '1.15625', '13.837837837837839', '1.0', '3.0', NULL),
(1, 'nonresponse', 13, '31.999999999999993', '0.3824896767844181', '1.1462983528466486', '11.340852028371653', '1.1333333333333333', '4.090909090909091', 'weighting_class'),
(2, 'calibrate', 13, '35.99999999999999', '0.38460553027053584', '1.14792141391468', '11.324817049685452', '1.3333333333333333', '4.363636363636363', 'raking'),
(3, 'calibrate', 13, '35.99999999999999', '0.4048193575361259', '1.1638787122359617', '11.169548736762541', '1.3126367258967262', '4.449460868775448', 'linear'),
(4, 'trim', 13, '35.99999999999999', '0.4048193575361259', '1.1638787122359617', '11.169548736762541', '1.3126367258967262', '4.449460868775448', NULL),
(5, 'round', 13, '36.0', '0.40246156169499625', '1.1619753086419753', '11.187845303867404', '1.3', '4.4', 'preserve_total');

CREATE TABLE survey_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
COMMENT ON TABLE survey_targets IS 'Published by wfsql as survey';
INSERT INTO survey_targets VALUES
(2, 'sex', 'sex=F', 7, '20.0', '17.0', '20.000000000000004', '20.4', '1.7763568394002506e-16', True, '1.1764705882352942', 0),
(2, 'sex', 'sex=M', 6, '16.0', '15.0', '15.999999999999998', '15.6', '1.1102230246251565e-16', True, '1.0666666666666667', 1),
(3, '(Intercept)', NULL, 13, '36.0', '35.99999999999999', '35.99999999999999', '36.0', '1.9737298215558337e-16', True, '-0.22951665949105707', 0),
(3, 'age', NULL, 13, '1400.0', '1377.5757575757575', '1399.9999999999998', '1400.6000000000001', '1.6240976817373719e-16', True, '0.005997927661138931', 1);

CREATE TABLE survey_weights(id BIGINT, weight DOUBLE);
COMMENT ON TABLE survey_weights IS 'Published by wfsql as survey';
INSERT INTO survey_weights VALUES
(1, '2.5'),
(2, '3.9'),
(3, '1.4'),
(4, '3.1'),
(5, '0.0'),
(6, '1.3'),
(7, '2.7'),
(8, '3.9'),
(9, '1.4'),
(10, '0.0'),
(11, '4.4'),
(12, '1.3'),
(13, '2.8'),
(14, '4.4'),
(15, '0.0'),
(16, '2.9');
