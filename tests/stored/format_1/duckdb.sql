-- What release 61089bb published of the recipes in this folder. Never edit this: every later release must load it.
CREATE TABLE columns__factors(block INTEGER, psu BIGINT, f0 DOUBLE, f1 DOUBLE, f2 DOUBLE, f3 DOUBLE, f4 DOUBLE, f5 DOUBLE, f6 DOUBLE, f7 DOUBLE, f8 DOUBLE, f9 DOUBLE, f10 DOUBLE, f11 DOUBLE, f12 DOUBLE, f13 DOUBLE, f14 DOUBLE, f15 DOUBLE, f16 DOUBLE, f17 DOUBLE, f18 DOUBLE, f19 DOUBLE);
INSERT INTO "columns__factors" VALUES
('0', '1', '1.2999999999999998', '1.0807692307692307', '0.5923076923076923', '0.9346153846153846', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '2', '0.6592592592592592', '1.2351851851851852', '0.6129629629629629', '0.8907407407407406', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '3', '1.0875000000000001', '1.2375', '1.4571428571428573', '0.7839285714285714', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '4', '1.196923076923077', '0.7923076923076924', '0.5015384615384615', '1.4738461538461538', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '5', '1.3926829268292684', '1.0853658536585367', '0.9707317073170733', '1.273170731707317', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '6', '1.209090909090909', '0.8727272727272726', '0.5909090909090908', '1.159090909090909', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '7', '1.1305882352941177', '0.7976470588235295', '1.2411764705882353', '1.2223529411764706', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '8', '1.3285714285714287', '1.157142857142857', '1.1828571428571428', '1.32', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '9', '1.378', '0.602', '1.35', '0.8939999999999999', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '10', '0.6462962962962963', '1.198148148148148', '0.7925925925925926', '1.3703703703703702', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '11', '0.8999999999999999', '1.1128205128205129', '0.6974358974358975', '0.6794871794871795', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '12', '1.2527777777777778', '1.0666666666666667', '1.4208333333333334', '0.7055555555555556', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '13', '1.46375', '1.12375', '1.1075', '1.47', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '14', '1.2893333333333332', '0.5546666666666666', '0.8693333333333333', '0.5853333333333333', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '15', '1.3588235294117648', '0.6264705882352941', '0.7970588235294118', '0.9941176470588236', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '16', '1.4658227848101266', '1.2075949367088605', '0.7139240506329113', '1.0455696202531646', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '17', '1.1797101449275362', '0.8681159420289855', '1.089855072463768', '1.1695652173913043', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '18', '1.0223880597014925', '1.0552238805970149', '0.698507462686567', '0.9955223880597015', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '19', '1.0379310344827586', '1.2724137931034483', '0.8931034482758621', '0.5206896551724138', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '20', '0.7052631578947367', '1.2421052631578946', '0.8894736842105263', '0.8807017543859648', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '21', '0.8488095238095238', '0.8476190476190476', '0.9809523809523809', '0.5928571428571429', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '22', '1.420689655172414', '1.0620689655172415', '1.243103448275862', '1.446551724137931', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '23', '1.3126582278481012', '1.320253164556962', '0.7531645569620253', '0.9822784810126581', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '24', '0.7613636363636364', '1.0704545454545453', '0.8181818181818181', '1.1181818181818182', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0');
COMMENT ON TABLE "columns__factors" IS 'Published by wfsql as columns';
CREATE TABLE columns__manifest(manifest VARCHAR, "publication" VARCHAR);
INSERT INTO "columns__manifest" VALUES
('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\nreplicates: {method: columns, pattern: r\\d, scale: 0.5}\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS VARCHAR) AS x_stratum, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON d.v0 IS NOT DISTINCT FROM s.x_stratum\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)"], "replicates": {"method": "columns", "form": "blocks", "count": 4, "center": "mean", "df": 3, "columns": ["id"]}}', 'b781e8bb41121a3efc78836caa948658');
COMMENT ON TABLE "columns__manifest" IS 'Published by wfsql as columns';
CREATE TABLE columns__psus(cell BIGINT, v0 BIGINT);
INSERT INTO "columns__psus" VALUES
('1', '1'),
('2', '2'),
('3', '3'),
('4', '4'),
('5', '5'),
('6', '6'),
('7', '7'),
('8', '8'),
('9', '9'),
('10', '10'),
('11', '11'),
('12', '12'),
('13', '13'),
('14', '14'),
('15', '15'),
('16', '16'),
('17', '17'),
('18', '18'),
('19', '19'),
('20', '20'),
('21', '21'),
('22', '22'),
('23', '23'),
('24', '24');
COMMENT ON TABLE "columns__psus" IS 'Published by wfsql as columns';
CREATE TABLE columns__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, s1_cell INTEGER, s1_responded DOUBLE, psu BIGINT);
INSERT INTO "columns__rows" VALUES
('1', '1', '2.6', '2.760189573459716', '0', '1.0', '1'),
('2', '2', '5.4', '6.696000000000001', '1', '1.0', '2'),
('3', '3', '5.6', '5.9450236966824646', '0', '1.0', '3'),
('4', '4', '6.5', '0.0', '1', '0.0', '4'),
('5', '5', '4.1', '4.35260663507109', '0', '1.0', '5'),
('6', '6', '2.2', '2.728', '1', '1.0', '6'),
('7', '7', '8.5', '9.023696682464456', '0', '1.0', '7'),
('8', '8', '3.5', '4.34', '1', '1.0', '8'),
('9', '9', '5.0', '5.308056872037915', '0', '1.0', '9'),
('10', '10', '5.4', '6.696000000000001', '1', '1.0', '10'),
('11', '11', '3.9', '0.0', '0', '0.0', '11'),
('12', '12', '7.2', '8.928', '1', '1.0', '12'),
('13', '13', '8.0', '8.492890995260664', '0', '1.0', '13'),
('14', '14', '7.5', '9.3', '1', '1.0', '14'),
('15', '15', '3.4', '3.609478672985782', '0', '1.0', '15'),
('16', '16', '7.9', '9.796000000000001', '1', '1.0', '16'),
('17', '17', '6.9', '7.325118483412323', '0', '1.0', '17'),
('18', '18', '6.7', '0.0', '1', '0.0', '18'),
('19', '19', '2.9', '3.078672985781991', '0', '1.0', '19'),
('20', '20', '5.7', '7.0680000000000005', '1', '1.0', '20'),
('21', '21', '8.4', '8.917535545023698', '0', '1.0', '21'),
('22', '22', '5.8', '7.192', '1', '1.0', '22'),
('23', '23', '7.9', '8.386729857819907', '0', '1.0', '23'),
('24', '24', '4.4', '5.456', '1', '1.0', '24');
COMMENT ON TABLE "columns__rows" IS 'Published by wfsql as columns';
CREATE TABLE columns__s1_factors(rep INTEGER, cell INTEGER, sum_all DOUBLE, sum_kept DOUBLE, factor DOUBLE);
INSERT INTO "columns__s1_factors" VALUES
('1', '0', '80.17', '76.66', '1.045786590138273'),
('2', '0', '66.67', '62.330000000000005', '1.0696293919460933'),
('3', '0', '69.57', '66.85', '1.0406881077038146'),
('4', '0', '67.01', '64.36', '1.0411746426351771'),
('1', '1', '74.86999999999999', '60.24000000000001', '1.2428618857901723'),
('2', '1', '70.65999999999998', '58.43999999999999', '1.2091033538672142'),
('3', '1', '59.24', '51.300000000000004', '1.154775828460039'),
('4', '1', '71.69', '55.44', '1.293109668109668');
COMMENT ON TABLE "columns__s1_factors" IS 'Published by wfsql as columns';
CREATE TABLE columns__sample(id BIGINT, wave BIGINT, stratum VARCHAR, psu BIGINT, sex VARCHAR, responded BIGINT, pw DOUBLE, y BIGINT, r1 DOUBLE, r2 DOUBLE, r3 DOUBLE, r4 DOUBLE, wfsql_row BIGINT);
INSERT INTO "columns__sample" VALUES
('1', '1', 'a', '1', 'F', '1', '2.6', '25', '3.38', '2.81', '1.54', '2.43', '1'),
('2', '1', 'b', '2', 'F', '1', '5.4', '31', '3.56', '6.67', '3.31', '4.81', '2'),
('3', '1', 'a', '3', 'F', '1', '5.6', '47', '6.09', '6.93', '8.16', '4.39', '3'),
('4', '1', 'b', '4', 'F', '0', '6.5', '48', '7.78', '5.15', '3.26', '9.58', '4'),
('5', '1', 'a', '1', 'M', '1', '4.1', '22', '5.71', '4.45', '3.98', '5.22', '5'),
('6', '1', 'b', '2', 'M', '1', '2.2', '37', '2.66', '1.92', '1.3', '2.55', '6'),
('7', '1', 'a', '3', 'M', '1', '8.5', '92', '9.61', '6.78', '10.55', '10.39', '7'),
('8', '1', 'b', '4', 'M', '1', '3.5', '28', '4.65', '4.05', '4.14', '4.62', '8'),
('9', '1', 'a', '1', 'F', '1', '5.0', '95', '6.89', '3.01', '6.75', '4.47', '9'),
('10', '1', 'b', '2', 'F', '1', '5.4', '77', '3.49', '6.47', '4.28', '7.4', '10'),
('11', '1', 'a', '3', 'M', '0', '3.9', '56', '3.51', '4.34', '2.72', '2.65', '11'),
('12', '1', 'b', '4', 'M', '1', '7.2', '60', '9.02', '7.68', '10.23', '5.08', '12'),
('13', '2', 'a', '1', 'M', '1', '8.0', '62', '11.71', '8.99', '8.86', '11.76', '13'),
('14', '2', 'b', '2', 'M', '1', '7.5', '25', '9.67', '4.16', '6.52', '4.39', '14'),
('15', '2', 'a', '3', 'M', '1', '3.4', '73', '4.62', '2.13', '2.71', '3.38', '15'),
('16', '2', 'b', '4', 'M', '1', '7.9', '29', '11.58', '9.54', '5.64', '8.26', '16'),
('17', '2', 'a', '1', 'F', '1', '6.9', '82', '8.14', '5.99', '7.52', '8.07', '17'),
('18', '2', 'b', '2', 'F', '0', '6.7', '14', '6.85', '7.07', '4.68', '6.67', '18'),
('19', '2', 'a', '3', 'F', '1', '2.9', '92', '3.01', '3.69', '2.59', '1.51', '19'),
('20', '2', 'b', '4', 'F', '1', '5.7', '52', '4.02', '7.08', '5.07', '5.02', '20'),
('21', '2', 'a', '1', 'F', '1', '8.4', '17', '7.13', '7.12', '8.24', '4.98', '21'),
('22', '2', 'b', '2', 'F', '1', '5.8', '44', '8.24', '6.16', '7.21', '8.39', '22'),
('23', '2', 'a', '3', 'M', '1', '7.9', '84', '10.37', '10.43', '5.95', '7.76', '23'),
('24', '2', 'b', '4', 'M', '1', '4.4', '76', '3.35', '4.71', '3.6', '4.92', '24');
COMMENT ON TABLE "columns__sample" IS 'Published by wfsql as columns';
CREATE TABLE columns_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
INSERT INTO "columns_alerts" VALUES
('1', 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 10], [stratum=a: 11]. Their factors are unstable; merge cells.');
COMMENT ON TABLE "columns_alerts" IS 'Published by wfsql as columns';
CREATE TABLE columns_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
INSERT INTO "columns_cells" VALUES
('1', 'stratum=a', '12', '11', '67.19999999999999', '67.2', '1.061611374407583', '67.19999999999999', '63.29999999999999', NULL, '0'),
('1', 'stratum=b', '12', '10', '68.2', '68.2', '1.24', '68.2', '55.0', NULL, '1');
COMMENT ON TABLE "columns_cells" IS 'Published by wfsql as columns';
CREATE TABLE columns_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
COMMENT ON TABLE "columns_details" IS 'Published by wfsql as columns';
CREATE TABLE columns_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
INSERT INTO "columns_estimates" VALUES
('y', 'mean', NULL, 'stratum=a', '64.11690363349132', '1.6476881160675192', '58.87322467625236', '69.36058259073027', '3', '11', '0.025698186011697124', '0.0338252481113693', 'few_cases', '0', NULL, '0.95'),
('y', 'mean', NULL, 'stratum=b', '45.40363636363636', '2.673942904732297', '36.89395664593147', '53.91331608134125', '3', '10', '0.058892703732290705', '0.18738765493937623', 'few_cases', '0', NULL, '0.95'),
('y', 'total', NULL, NULL, '7405.183924170616', '604.666548006721', '5480.865102537971', '9329.50274580326', '3', '21', '0.0816544942297897', '0.6053870949969102', 'few_cases', '0', NULL, '0.95');
COMMENT ON TABLE "columns_estimates" IS 'Published by wfsql as columns';
CREATE TABLE columns_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
INSERT INTO "columns_replicates" VALUES
('1', '0.5', 'ok', NULL, '0.5', '0'),
('2', '0.5', 'ok', NULL, '0.5', '0'),
('3', '0.5', 'ok', NULL, '0.5', '0'),
('4', '0.5', 'ok', NULL, '0.5', '0');
COMMENT ON TABLE "columns_replicates" IS 'Published by wfsql as columns';
CREATE TABLE columns_representativity("variable" VARCHAR, "value" DOUBLE);
INSERT INTO "columns_representativity" VALUES
('(overall)', '0.8639878316775299'),
('stratum', '0.06775448846277515');
COMMENT ON TABLE "columns_representativity" IS 'Published by wfsql as columns';
CREATE TABLE columns_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
INSERT INTO "columns_runs" VALUES
('2026-12-23 19:38:44.253766', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [stratum]
replicates: {method: columns, pattern: r\d, scale: 0.5}
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', '0230335869f6d5b141f85887ce0e9ef417f9c02e2157573731c0abb1f0285ad3', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}');
COMMENT ON TABLE "columns_runs" IS 'Published by wfsql as columns';
CREATE TABLE columns_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
INSERT INTO "columns_stages" VALUES
('0', 'base', '24', '135.40000000000003', '0.33669892000811164', '1.1133661627346287', '21.556250587903317', '2.2', '8.5', NULL),
('1', 'nonresponse', '21', '135.40000000000003', '0.3488068372899351', '1.1216662097402073', '18.72214729983163', '2.728', '9.796000000000001', 'weighting_class');
COMMENT ON TABLE "columns_stages" IS 'Published by wfsql as columns';
CREATE TABLE columns_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
COMMENT ON TABLE "columns_targets" IS 'Published by wfsql as columns';
CREATE TABLE columns_weights(id BIGINT, weight DOUBLE);
INSERT INTO "columns_weights" VALUES
('1', '2.760189573459716'),
('2', '6.696000000000001'),
('3', '5.9450236966824646'),
('4', '0.0'),
('5', '4.35260663507109'),
('6', '2.728'),
('7', '9.023696682464456'),
('8', '4.34'),
('9', '5.308056872037915'),
('10', '6.696000000000001'),
('11', '0.0'),
('12', '8.928'),
('13', '8.492890995260664'),
('14', '9.3'),
('15', '3.609478672985782'),
('16', '9.796000000000001'),
('17', '7.325118483412323'),
('18', '0.0'),
('19', '3.078672985781991'),
('20', '7.0680000000000005'),
('21', '8.917535545023698'),
('22', '7.192'),
('23', '8.386729857819907'),
('24', '5.456');
COMMENT ON TABLE "columns_weights" IS 'Published by wfsql as columns';
CREATE TABLE draws__factors(block INTEGER, psu INTEGER, undrawn DOUBLE, per_draw DOUBLE, n0 SMALLINT, n1 SMALLINT, n2 SMALLINT, n3 SMALLINT, n4 SMALLINT, n5 SMALLINT, n6 SMALLINT, n7 SMALLINT, n8 SMALLINT, n9 SMALLINT, n10 SMALLINT, n11 SMALLINT, n12 SMALLINT, n13 SMALLINT, n14 SMALLINT, n15 SMALLINT, n16 SMALLINT, n17 SMALLINT, n18 SMALLINT, n19 SMALLINT);
INSERT INTO "draws__factors" VALUES
('0', '0', '0.0', '2.0', '0', '0', '0', '1', '0', '1', '0', '0', '0', '0', '0', '0', '1', '0', '1', '1', '1', '1', '0', '0'),
('0', '1', '0.0', '2.0', '1', '1', '1', '0', '1', '0', '1', '1', '1', '1', '1', '1', '0', '1', '0', '0', '0', '0', '1', '1'),
('0', '2', '0.0', '2.0', '1', '0', '0', '0', '0', '0', '1', '0', '0', '0', '1', '0', '0', '1', '1', '1', '1', '1', '1', '0'),
('0', '3', '0.0', '2.0', '0', '1', '1', '1', '1', '1', '0', '1', '1', '1', '0', '1', '1', '0', '0', '0', '0', '0', '0', '1');
COMMENT ON TABLE "draws__factors" IS 'Published by wfsql as draws';
CREATE TABLE draws__manifest(manifest VARCHAR, "publication" VARCHAR);
INSERT INTO "draws__manifest" VALUES
('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 70.0, M: 80.0}\n  - round: {}\nreplicates:\n  method: bootstrap\n  count: 4\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, COALESCE(s.${w} * a0.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a0\n  ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)", "static": [], "fitted": ["factors"], "keys": ["s2_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s2_margin0", "target_columns": ["s2_margin0"]}, {"sql": "SELECT s.*, (ROUND_EVEN(CAST(FLOOR((${w})) AS DOUBLE) + CAST(FLOOR(((${w}) - CAST(FLOOR((${w})) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 1000000000.0e0, 0)) + 0 AS ${out}\nFROM ${source} AS s", "static": [], "fitted": [], "keys": [], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS VARCHAR) AS x_stratum, CAST(\"sex\" AS VARCHAR) AS x_sex, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON d.v0 IS NOT DISTINCT FROM s.x_stratum\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- A margin from the recipe.\nstep2_margin AS (\n  SELECT * FROM (VALUES (''F'', 70.0e0), (''M'', 80.0e0)) AS margin (c0, total)\n),\n\nstep2_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step2_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep2_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step2_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep2_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step2_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep2_margin0 AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN t.target END AS s2_margin0, t.target AS s2_any_margin0\n  FROM step1_weights AS s\n  LEFT JOIN (SELECT * FROM step2_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep2_sums AS (\n  SELECT rep, s2_any_margin0, SUM(w1 * 1) AS w\n  FROM step2_margin0 AS s\n  WHERE w1 <> 0 AND s2_any_margin0 IS NOT NULL\n  GROUP BY rep, s2_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep2_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, 1.0e0 AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step2_sums) AS r\n  CROSS JOIN step2_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s2_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s2_any_margin0 AS target, SUM(c.w) AS w\n      FROM step2_sums AS c\n      GROUP BY c.rep, c.s2_any_margin0\n    ) AS s\n    JOIN step2_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step2_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s2_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= 1e-06 AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep2_weights AS (\n  SELECT s.*, COALESCE(s.w1 * a0.factor, 0) AS w2\n  FROM step2_margin0 AS s\n  LEFT JOIN step2_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)\n)", "-- Stage 3: round. Round the weights, each to the nearest or so that their total is kept.\nstep3_weights AS (\n  SELECT s.*, (ROUND_EVEN(CAST(FLOOR((w2)) AS DOUBLE) + CAST(FLOOR(((w2) - CAST(FLOOR((w2)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 1000000000.0e0, 0)) + 0 AS w3\n  FROM step2_weights AS s\n)"], "replicates": {"method": "bootstrap", "form": "draws", "count": 4, "center": "mean", "df": 2, "columns": ["stratum", "psu"]}}', '6022176d18a8fed587d42de346768a3f');
COMMENT ON TABLE "draws__manifest" IS 'Published by wfsql as draws';
CREATE TABLE draws__psus(v0 VARCHAR, v1 BIGINT, cell INTEGER);
INSERT INTO "draws__psus" VALUES
('a', '1', '0'),
('a', '3', '1'),
('b', '2', '2'),
('b', '4', '3');
COMMENT ON TABLE "draws__psus" IS 'Published by wfsql as draws';
CREATE TABLE draws__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, w2 DOUBLE, w3 DOUBLE, s1_cell INTEGER, s2_any_margin0 INTEGER, s1_responded DOUBLE, s2_margin0 INTEGER, psu INTEGER);
INSERT INTO "draws__rows" VALUES
('1', '1', '2.6', '2.760189573459716', '3.1681267549112646', '3.0', '0', '0', '1.0', '0', '0'),
('2', '2', '5.4', '6.696000000000001', '7.685623101711727', '8.0', '1', '0', '1.0', '0', '2'),
('3', '3', '5.6', '5.9450236966824646', '6.823657625962722', '7.0', '0', '0', '1.0', '0', '1'),
('4', '4', '6.5', '0.0', '0.0', '0.0', '1', '0', '0.0', NULL, '3'),
('5', '5', '4.1', '4.35260663507109', '4.679379217982185', '5.0', '0', '1', '1.0', '1', '0'),
('6', '6', '2.2', '2.728', '2.932805000984636', '3.0', '1', '1', '1.0', '1', '2'),
('7', '7', '8.5', '9.023696682464456', '9.70115203728014', '10.0', '0', '1', '1.0', '1', '1'),
('8', '8', '3.5', '4.34', '4.665826137930103', '5.0', '1', '1', '1.0', '1', '3'),
('9', '9', '5.0', '5.308056872037915', '6.092551451752431', '6.0', '0', '0', '1.0', '0', '0'),
('10', '10', '5.4', '6.696000000000001', '7.685623101711727', '8.0', '1', '0', '1.0', '0', '2'),
('11', '11', '3.9', '0.0', '0.0', '0.0', '0', '1', '0.0', NULL, '1'),
('12', '12', '7.2', '8.928', '9.598270912313355', '10.0', '1', '1', '1.0', '1', '3'),
('13', '13', '8.0', '8.492890995260664', '9.13049603508719', '9.0', '0', '1', '1.0', '1', '0'),
('14', '14', '7.5', '9.3', '9.998198866993079', '10.0', '1', '1', '1.0', '1', '2'),
('15', '15', '3.4', '3.609478672985782', '3.880460814912056', '4.0', '0', '1', '1.0', '1', '1'),
('16', '16', '7.9', '9.796000000000001', '10.531436139899377', '11.0', '1', '1', '1.0', '1', '3'),
('17', '17', '6.9', '7.325118483412323', '8.407721003418356', '8.0', '0', '0', '1.0', '0', '0'),
('18', '18', '6.7', '0.0', '0.0', '0.0', '1', '0', '0.0', NULL, '2'),
('19', '19', '2.9', '3.078672985781991', '3.53367984201641', '4.0', '0', '0', '1.0', '0', '1'),
('20', '20', '5.7', '7.0680000000000005', '8.112602162917932', '8.0', '1', '0', '1.0', '0', '3'),
('21', '21', '8.4', '8.917535545023698', '10.235486438944086', '10.0', '0', '0', '1.0', '0', '0'),
('22', '22', '5.8', '7.192', '8.254928516653335', '8.0', '1', '0', '1.0', '0', '2'),
('23', '23', '7.9', '8.386729857819907', '9.016364834648602', '9.0', '0', '1', '1.0', '1', '1'),
('24', '24', '4.4', '5.456', '5.865610001969272', '6.0', '1', '1', '1.0', '1', '3');
COMMENT ON TABLE "draws__rows" IS 'Published by wfsql as draws';
CREATE TABLE draws__s1_factors(rep INTEGER, cell INTEGER, sum_all DOUBLE, sum_kept DOUBLE, factor DOUBLE);
INSERT INTO "draws__s1_factors" VALUES
('1', '0', '64.39999999999999', '56.599999999999994', '1.1378091872791518'),
('2', '0', '64.39999999999999', '56.599999999999994', '1.1378091872791518'),
('3', '0', '64.39999999999999', '56.599999999999994', '1.1378091872791518'),
('4', '0', '70.0', '70.0', '1.0'),
('1', '1', '66.0', '52.6', '1.2547528517110267'),
('2', '1', '70.4', '57.400000000000006', '1.2264808362369337'),
('3', '1', '70.4', '57.400000000000006', '1.2264808362369337'),
('4', '1', '70.4', '57.400000000000006', '1.2264808362369337');
COMMENT ON TABLE "draws__s1_factors" IS 'Published by wfsql as draws';
CREATE TABLE draws__s2_factors(rep INTEGER, "target" INTEGER, "domain" INTEGER, factor DOUBLE, sweeps INTEGER, met BOOLEAN, done BOOLEAN);
INSERT INTO "draws__s2_factors" VALUES
('4', '0', '0', '1.1709233333721893', '1', 'true', 'true'),
('4', '1', '0', '0.9923327599470987', '1', 'true', 'true'),
('3', '0', '0', '2.1005479667859333', '1', 'true', 'true'),
('3', '1', '0', '0.7883687054673502', '1', 'true', 'true'),
('1', '0', '0', '1.147530620830314', '1', 'true', 'true'),
('1', '1', '0', '1.152746902057556', '1', 'true', 'true'),
('2', '0', '0', '2.1005479667859333', '1', 'true', 'true'),
('2', '1', '0', '0.7883687054673502', '1', 'true', 'true');
COMMENT ON TABLE "draws__s2_factors" IS 'Published by wfsql as draws';
CREATE TABLE draws__sample(id BIGINT, wave BIGINT, stratum VARCHAR, psu BIGINT, sex VARCHAR, responded BIGINT, pw DOUBLE, y BIGINT, r1 DOUBLE, r2 DOUBLE, r3 DOUBLE, r4 DOUBLE, wfsql_row BIGINT);
INSERT INTO "draws__sample" VALUES
('1', '1', 'a', '1', 'F', '1', '2.6', '25', '3.38', '2.81', '1.54', '2.43', '1'),
('2', '1', 'b', '2', 'F', '1', '5.4', '31', '3.56', '6.67', '3.31', '4.81', '2'),
('3', '1', 'a', '3', 'F', '1', '5.6', '47', '6.09', '6.93', '8.16', '4.39', '3'),
('4', '1', 'b', '4', 'F', '0', '6.5', '48', '7.78', '5.15', '3.26', '9.58', '4'),
('5', '1', 'a', '1', 'M', '1', '4.1', '22', '5.71', '4.45', '3.98', '5.22', '5'),
('6', '1', 'b', '2', 'M', '1', '2.2', '37', '2.66', '1.92', '1.3', '2.55', '6'),
('7', '1', 'a', '3', 'M', '1', '8.5', '92', '9.61', '6.78', '10.55', '10.39', '7'),
('8', '1', 'b', '4', 'M', '1', '3.5', '28', '4.65', '4.05', '4.14', '4.62', '8'),
('9', '1', 'a', '1', 'F', '1', '5.0', '95', '6.89', '3.01', '6.75', '4.47', '9'),
('10', '1', 'b', '2', 'F', '1', '5.4', '77', '3.49', '6.47', '4.28', '7.4', '10'),
('11', '1', 'a', '3', 'M', '0', '3.9', '56', '3.51', '4.34', '2.72', '2.65', '11'),
('12', '1', 'b', '4', 'M', '1', '7.2', '60', '9.02', '7.68', '10.23', '5.08', '12'),
('13', '2', 'a', '1', 'M', '1', '8.0', '62', '11.71', '8.99', '8.86', '11.76', '13'),
('14', '2', 'b', '2', 'M', '1', '7.5', '25', '9.67', '4.16', '6.52', '4.39', '14'),
('15', '2', 'a', '3', 'M', '1', '3.4', '73', '4.62', '2.13', '2.71', '3.38', '15'),
('16', '2', 'b', '4', 'M', '1', '7.9', '29', '11.58', '9.54', '5.64', '8.26', '16'),
('17', '2', 'a', '1', 'F', '1', '6.9', '82', '8.14', '5.99', '7.52', '8.07', '17'),
('18', '2', 'b', '2', 'F', '0', '6.7', '14', '6.85', '7.07', '4.68', '6.67', '18'),
('19', '2', 'a', '3', 'F', '1', '2.9', '92', '3.01', '3.69', '2.59', '1.51', '19'),
('20', '2', 'b', '4', 'F', '1', '5.7', '52', '4.02', '7.08', '5.07', '5.02', '20'),
('21', '2', 'a', '1', 'F', '1', '8.4', '17', '7.13', '7.12', '8.24', '4.98', '21'),
('22', '2', 'b', '2', 'F', '1', '5.8', '44', '8.24', '6.16', '7.21', '8.39', '22'),
('23', '2', 'a', '3', 'M', '1', '7.9', '84', '10.37', '10.43', '5.95', '7.76', '23'),
('24', '2', 'b', '4', 'M', '1', '4.4', '76', '3.35', '4.71', '3.6', '4.92', '24');
COMMENT ON TABLE "draws__sample" IS 'Published by wfsql as draws';
CREATE TABLE draws_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
INSERT INTO "draws_alerts" VALUES
('1', 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 10], [stratum=a: 11]. Their factors are unstable; merge cells.'),
('2', 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=F: 10], [sex=M: 11]. Their factors are unstable; merge cells.'),
('2', 'warning', 'targets_missed', 'Later steps moved the weights, so in the end 1 target is not met. The furthest off is [sex=M]: 82 against 80, a relative gap of 0.025.');
COMMENT ON TABLE "draws_alerts" IS 'Published by wfsql as draws';
CREATE TABLE draws_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
INSERT INTO "draws_cells" VALUES
('1', 'stratum=a', '12', '11', '67.19999999999999', '67.2', '1.061611374407583', '67.19999999999999', '63.29999999999999', NULL, '0'),
('1', 'stratum=b', '12', '10', '68.2', '68.2', '1.24', '68.2', '55.0', NULL, '1'),
('2', 'sex=F', '10', '10', '60.98659715639811', '69.99999999999999', '1.1477931752855024', '70.0', '60.98659715639811', NULL, '0'),
('2', 'sex=M', '11', '11', '74.4134028436019', '80.0', '1.075075146988503', '80.0', '74.4134028436019', NULL, '1');
COMMENT ON TABLE "draws_cells" IS 'Published by wfsql as draws';
CREATE TABLE draws_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
INSERT INTO "draws_details" VALUES
('2', 'convergence', NULL, 'iterations', '1.0'),
('3', 'rounding', NULL, 'n_to_zero', '0.0'),
('3', 'rounding', NULL, 'change_in_sum', '2.0');
COMMENT ON TABLE "draws_details" IS 'Published by wfsql as draws';
CREATE TABLE draws_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
INSERT INTO "draws_estimates" VALUES
('y', 'mean', NULL, 'stratum=a', '64.05333333333333', '9.849549658315293', '21.674141609180126', '106.43252505748653', '2', '11', '0.15377107085213304', '1.1969152277616288', 'few_cases', '0', NULL, '0.95'),
('y', 'mean', NULL, 'stratum=b', '45.55844155844156', '3.065282149295437', '32.36959695132324', '58.74728616555988', '2', '10', '0.06728241889844602', '0.24474346003591224', 'few_cases', '0', NULL, '0.95'),
('y', 'total', NULL, NULL, '8312.0', '661.7281824888524', '5464.813429262187', '11159.186570737813', '2', '21', '0.07961118653619495', '0.5739202824906444', 'few_cases', '0', NULL, '0.95');
COMMENT ON TABLE "draws_estimates" IS 'Published by wfsql as draws';
CREATE TABLE draws_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
INSERT INTO "draws_replicates" VALUES
('1', '0.25', 'ok', NULL, '0.25', '0'),
('2', '0.25', 'ok', NULL, '0.25', '0'),
('3', '0.25', 'ok', NULL, '0.25', '0'),
('4', '0.25', 'ok', NULL, '0.25', '0');
COMMENT ON TABLE "draws_replicates" IS 'Published by wfsql as draws';
CREATE TABLE draws_representativity("variable" VARCHAR, "value" DOUBLE);
INSERT INTO "draws_representativity" VALUES
('(overall)', '0.8639878316775299'),
('stratum', '0.06775448846277515');
COMMENT ON TABLE "draws_representativity" IS 'Published by wfsql as draws';
CREATE TABLE draws_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
INSERT INTO "draws_runs" VALUES
('2026-12-23 19:38:36.997392', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [stratum]
  - calibrate:
      method: raking
      margins:
        sex: {F: 70.0, M: 80.0}
  - round: {}
replicates:
  method: bootstrap
  count: 4
  strata: [stratum]
  psu: [psu]
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', '02655fbdac4df44939a3b8e8b1bef0e209ec1e4ffd9e3050a4f0251dbdd91a13', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}');
COMMENT ON TABLE "draws_runs" IS 'Published by wfsql as draws';
CREATE TABLE draws_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
INSERT INTO "draws_stages" VALUES
('0', 'base', '24', '135.40000000000003', '0.33669892000811164', '1.1133661627346287', '21.556250587903317', '2.2', '8.5', NULL),
('1', 'nonresponse', '21', '135.40000000000003', '0.3488068372899351', '1.1216662097402073', '18.72214729983163', '2.728', '9.796000000000001', 'weighting_class'),
('2', 'calibrate', '21', '150.0', '0.34270239529113916', '1.1174449317382842', '18.792872385516706', '2.932805000984636', '10.531436139899377', 'raking'),
('3', 'round', '21', '152.0', '0.3354618101047885', '1.1125346260387812', '18.875816993464053', '3.0', '11.0', 'nearest');
COMMENT ON TABLE "draws_stages" IS 'Published by wfsql as draws';
CREATE TABLE draws_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
INSERT INTO "draws_targets" VALUES
('2', 'sex', 'sex=F', '10', '70.0', '60.98659715639811', '69.99999999999999', '70.0', '2.0301221021717148e-16', 'true', '1.1477931752855026', '0'),
('2', 'sex', 'sex=M', '11', '80.0', '74.4134028436019', '80.0', '82.0', '0.0', 'true', '1.075075146988503', '1');
COMMENT ON TABLE "draws_targets" IS 'Published by wfsql as draws';
CREATE TABLE draws_weights(id BIGINT, weight DOUBLE);
INSERT INTO "draws_weights" VALUES
('1', '3.0'),
('2', '8.0'),
('3', '7.0'),
('4', '0.0'),
('5', '5.0'),
('6', '3.0'),
('7', '10.0'),
('8', '5.0'),
('9', '6.0'),
('10', '8.0'),
('11', '0.0'),
('12', '10.0'),
('13', '9.0'),
('14', '10.0'),
('15', '4.0'),
('16', '11.0'),
('17', '8.0'),
('18', '0.0'),
('19', '4.0'),
('20', '8.0'),
('21', '10.0'),
('22', '8.0'),
('23', '9.0'),
('24', '6.0');
COMMENT ON TABLE "draws_weights" IS 'Published by wfsql as draws';
CREATE TABLE factors__factors(block INTEGER, psu INTEGER, f0 DOUBLE, f1 DOUBLE, f2 DOUBLE, f3 DOUBLE, f4 DOUBLE, f5 DOUBLE, f6 DOUBLE, f7 DOUBLE, f8 DOUBLE, f9 DOUBLE, f10 DOUBLE, f11 DOUBLE, f12 DOUBLE, f13 DOUBLE, f14 DOUBLE, f15 DOUBLE, f16 DOUBLE, f17 DOUBLE, f18 DOUBLE, f19 DOUBLE);
INSERT INTO "factors__factors" VALUES
('0', '0', '1.1', '1.25', '0.89', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '1', '0.53', '0.51', '1.2', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '2', '0.93', '0.6', '0.8', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0'),
('0', '3', '0.87', '1.02', '0.64', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0', '0.0');
COMMENT ON TABLE "factors__factors" IS 'Published by wfsql as factors';
CREATE TABLE factors__manifest(manifest VARCHAR, "publication" VARCHAR);
INSERT INTO "factors__manifest" VALUES
('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - calibrate:\n      method: linear\n      formula: y\n      totals: {(Intercept): 150.0, y: 8000.0}\nreplicates:\n  method: factors\n  source: factors.csv\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, CASE WHEN s1_pattern_u IS NULL THEN 0 ELSE ${w} * CASE WHEN ABS(1 + s1_pattern_u) < 1e-13 THEN 0 ELSE 1 + s1_pattern_u END END AS ${out}\nFROM (SELECT s.*, p.x0 * b0.coefficient + p.x1 * b1.coefficient AS s1_pattern_u\nFROM ${source} AS s\n${join} ${slots} AS p ON p.link = s.s1_pattern\n${join} ${coefficients} AS b0 ON (b0.rep * 2 + b0.i) = (s.rep * 2 + p.i0)\n${join} ${coefficients} AS b1 ON (b1.rep * 2 + b1.i) = (s.rep * 2 + p.i1)\n) AS s", "static": ["slots"], "fitted": ["coefficients"], "keys": ["s1_pattern"], "proportional": true, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, \"y\" AS x_y, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_x AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_y AS DOUBLE) END AS s1_x\n  FROM step0_weights AS s\n),\n\nstep1_domain AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN 0 END AS s1_domain\n  FROM step1_x AS s\n),\n\nstep1_pattern AS (\n  SELECT s.*,\n    CASE WHEN w0 <> 0 THEN MIN(row_no) OVER (PARTITION BY (w0 <> 0), s1_domain, s1_x) END AS s1_pattern\n  FROM step1_domain AS s\n),\n\n-- The entries of each distinct row of the model matrix.\nstep1_entries AS (\n  SELECT link, i, SUM(x) / MIN(members) AS x, MIN(q) AS q\n  FROM (\n    SELECT s1_pattern AS link, members, 1.0e0 AS q, CASE series.i WHEN 1 THEN s1_x ELSE 1.0e0 END AS x,\n      s1_domain * 2 + CASE series.i\n    WHEN 0 THEN 0\n    WHEN 1 THEN 1\n  END AS i\n    FROM (\n      SELECT s.*, 1 AS members\n      FROM step1_pattern AS s\n      WHERE s1_pattern = row_no\n    ) AS r\n    CROSS JOIN (VALUES (0), (1)) AS series (i)\n  ) AS e\n  WHERE i IS NOT NULL AND x <> 0\n  GROUP BY link, i\n),\n\n-- The same entries, side by side.\nstep1_slots AS (\n  SELECT link\n    , COALESCE(MAX(CASE WHEN k = 1 THEN i END), MIN(i)) AS i0, COALESCE(SUM(CASE WHEN k = 1 THEN q * x END), 0) AS x0\n    , COALESCE(MAX(CASE WHEN k = 2 THEN i END), MIN(i)) AS i1, COALESCE(SUM(CASE WHEN k = 2 THEN q * x END), 0) AS x1\n  FROM (SELECT e.*, ROW_NUMBER() OVER (PARTITION BY link ORDER BY i) AS k FROM step1_entries AS e) AS numbered\n  GROUP BY link\n),\n\n-- The coefficient of each column of the model matrix.\nstep1_coefficients AS (\n  -- A table worked out in Python.\n),\n\n-- Stage 1: calibrate. Move the weights as little as possible, so that the totals of a model matrix meet their targets (GREG).\nstep1_weights AS (\n  SELECT s.*, CASE WHEN s1_pattern_u IS NULL THEN 0 ELSE w0 * CASE WHEN ABS(1 + s1_pattern_u) < 1e-13 THEN 0 ELSE 1 + s1_pattern_u END END AS w1\n  FROM (SELECT s.*, p.x0 * b0.coefficient + p.x1 * b1.coefficient AS s1_pattern_u\n  FROM step1_pattern AS s\n  LEFT JOIN step1_slots AS p ON p.link = s.s1_pattern\n  LEFT JOIN step1_coefficients AS b0 ON (b0.rep * 2 + b0.i) = (s.rep * 2 + p.i0)\n  LEFT JOIN step1_coefficients AS b1 ON (b1.rep * 2 + b1.i) = (s.rep * 2 + p.i1)\n  ) AS s\n)"], "replicates": {"method": "factors", "form": "blocks", "count": 3, "center": "mean", "df": 3, "columns": ["psu"]}}', '32ba8e54d7b5ed61a47507d9b8e6e02f');
COMMENT ON TABLE "factors__manifest" IS 'Published by wfsql as factors';
CREATE TABLE factors__psus(v0 BIGINT, cell INTEGER);
INSERT INTO "factors__psus" VALUES
('1', '0'),
('2', '1'),
('3', '2'),
('4', '3');
COMMENT ON TABLE "factors__psus" IS 'Published by wfsql as factors';
CREATE TABLE factors__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, s1_pattern BIGINT, psu INTEGER);
INSERT INTO "factors__rows" VALUES
('1', '1', '2.6', '2.8437169477368043', '1', '0'),
('2', '2', '5.4', '5.922470751892863', '2', '1'),
('3', '3', '5.6', '6.186868747072014', '3', '2'),
('4', '4', '6.5', '7.184454873530444', '4', '3'),
('5', '5', '4.1', '4.478138940651731', '5', '0'),
('6', '6', '2.2', '2.419494876249367', '6', '1'),
('7', '7', '8.5', '9.583088323355692', '7', '2'),
('8', '8', '3.5', '3.8333594784348515', '8', '3'),
('9', '9', '5.0', '5.644652166824635', '9', '0'),
('10', '10', '5.4', '6.047356143467491', '10', '1'),
('11', '11', '3.9', '4.326359011948895', '11', '2'),
('12', '12', '7.2', '8.00160379544162', '12', '3'),
('13', '13', '8.0', '8.898715031429473', '13', '0'),
('14', '14', '7.5', '8.203029656933088', '1', '1'),
('15', '15', '3.4', '3.8007570833852684', '15', '2'),
('16', '16', '7.9', '8.656411763490286', '16', '3'),
('17', '17', '6.9', '7.744522487704938', '17', '0'),
('18', '18', '6.7', '7.290986471952617', '18', '1'),
('19', '19', '2.9', '3.2695242514978244', '7', '2'),
('20', '20', '5.7', '6.31167718404908', '20', '3'),
('21', '21', '8.4', '9.153607795822166', '21', '0'),
('22', '22', '5.8', '6.399080334660799', '22', '1'),
('23', '23', '7.9', '8.874860646900817', '23', '2'),
('24', '24', '4.4', '4.925263235567198', '24', '3');
COMMENT ON TABLE "factors__rows" IS 'Published by wfsql as factors';
CREATE TABLE factors__s1_coefficients(rep INTEGER, i INTEGER, coefficient DOUBLE);
INSERT INTO "factors__s1_coefficients" VALUES
('1', '0', '0.4550681030536672'),
('1', '1', '-0.0030596950677948473'),
('2', '0', '0.23456498702079362'),
('2', '1', '0.0011514768170852077'),
('3', '0', '0.07963996805470742'),
('3', '1', '0.0035116685230569796');
COMMENT ON TABLE "factors__s1_coefficients" IS 'Published by wfsql as factors';
CREATE TABLE factors__s1_slots(link BIGINT, i0 INTEGER, x0 DOUBLE, i1 INTEGER, x1 DOUBLE);
INSERT INTO "factors__s1_slots" VALUES
('1', '0', '1.0', '1', '25.0'),
('2', '0', '1.0', '1', '31.0'),
('3', '0', '1.0', '1', '47.0'),
('4', '0', '1.0', '1', '48.0'),
('5', '0', '1.0', '1', '22.0'),
('6', '0', '1.0', '1', '37.0'),
('7', '0', '1.0', '1', '92.0'),
('8', '0', '1.0', '1', '28.0'),
('9', '0', '1.0', '1', '95.0'),
('10', '0', '1.0', '1', '77.0'),
('11', '0', '1.0', '1', '56.0'),
('12', '0', '1.0', '1', '60.0'),
('13', '0', '1.0', '1', '62.0'),
('15', '0', '1.0', '1', '73.0'),
('16', '0', '1.0', '1', '29.0'),
('17', '0', '1.0', '1', '82.0'),
('18', '0', '1.0', '1', '14.0'),
('20', '0', '1.0', '1', '52.0'),
('21', '0', '1.0', '1', '17.0'),
('22', '0', '1.0', '1', '44.0'),
('23', '0', '1.0', '1', '84.0'),
('24', '0', '1.0', '1', '76.0');
COMMENT ON TABLE "factors__s1_slots" IS 'Published by wfsql as factors';
CREATE TABLE factors__sample(id BIGINT, wave BIGINT, stratum VARCHAR, psu BIGINT, sex VARCHAR, responded BIGINT, pw DOUBLE, y BIGINT, r1 DOUBLE, r2 DOUBLE, r3 DOUBLE, r4 DOUBLE, wfsql_row BIGINT);
INSERT INTO "factors__sample" VALUES
('1', '1', 'a', '1', 'F', '1', '2.6', '25', '3.38', '2.81', '1.54', '2.43', '1'),
('2', '1', 'b', '2', 'F', '1', '5.4', '31', '3.56', '6.67', '3.31', '4.81', '2'),
('3', '1', 'a', '3', 'F', '1', '5.6', '47', '6.09', '6.93', '8.16', '4.39', '3'),
('4', '1', 'b', '4', 'F', '0', '6.5', '48', '7.78', '5.15', '3.26', '9.58', '4'),
('5', '1', 'a', '1', 'M', '1', '4.1', '22', '5.71', '4.45', '3.98', '5.22', '5'),
('6', '1', 'b', '2', 'M', '1', '2.2', '37', '2.66', '1.92', '1.3', '2.55', '6'),
('7', '1', 'a', '3', 'M', '1', '8.5', '92', '9.61', '6.78', '10.55', '10.39', '7'),
('8', '1', 'b', '4', 'M', '1', '3.5', '28', '4.65', '4.05', '4.14', '4.62', '8'),
('9', '1', 'a', '1', 'F', '1', '5.0', '95', '6.89', '3.01', '6.75', '4.47', '9'),
('10', '1', 'b', '2', 'F', '1', '5.4', '77', '3.49', '6.47', '4.28', '7.4', '10'),
('11', '1', 'a', '3', 'M', '0', '3.9', '56', '3.51', '4.34', '2.72', '2.65', '11'),
('12', '1', 'b', '4', 'M', '1', '7.2', '60', '9.02', '7.68', '10.23', '5.08', '12'),
('13', '2', 'a', '1', 'M', '1', '8.0', '62', '11.71', '8.99', '8.86', '11.76', '13'),
('14', '2', 'b', '2', 'M', '1', '7.5', '25', '9.67', '4.16', '6.52', '4.39', '14'),
('15', '2', 'a', '3', 'M', '1', '3.4', '73', '4.62', '2.13', '2.71', '3.38', '15'),
('16', '2', 'b', '4', 'M', '1', '7.9', '29', '11.58', '9.54', '5.64', '8.26', '16'),
('17', '2', 'a', '1', 'F', '1', '6.9', '82', '8.14', '5.99', '7.52', '8.07', '17'),
('18', '2', 'b', '2', 'F', '0', '6.7', '14', '6.85', '7.07', '4.68', '6.67', '18'),
('19', '2', 'a', '3', 'F', '1', '2.9', '92', '3.01', '3.69', '2.59', '1.51', '19'),
('20', '2', 'b', '4', 'F', '1', '5.7', '52', '4.02', '7.08', '5.07', '5.02', '20'),
('21', '2', 'a', '1', 'F', '1', '8.4', '17', '7.13', '7.12', '8.24', '4.98', '21'),
('22', '2', 'b', '2', 'F', '1', '5.8', '44', '8.24', '6.16', '7.21', '8.39', '22'),
('23', '2', 'a', '3', 'M', '1', '7.9', '84', '10.37', '10.43', '5.95', '7.76', '23'),
('24', '2', 'b', '4', 'M', '1', '4.4', '76', '3.35', '4.71', '3.6', '4.92', '24');
COMMENT ON TABLE "factors__sample" IS 'Published by wfsql as factors';
CREATE TABLE factors_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
COMMENT ON TABLE "factors_alerts" IS 'Published by wfsql as factors';
CREATE TABLE factors_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
COMMENT ON TABLE "factors_cells" IS 'Published by wfsql as factors';
CREATE TABLE factors_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
INSERT INTO "factors_details" VALUES
('1', 'convergence', NULL, 'iterations', '1.0'),
('1', 'factor', NULL, 'smallest', '1.0882069361123308'),
('1', 'factor', NULL, 'largest', '1.128930433364927');
COMMENT ON TABLE "factors_details" IS 'Published by wfsql as factors';
CREATE TABLE factors_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
INSERT INTO "factors_estimates" VALUES
('y', 'mean', NULL, 'stratum=a', '63.98892273129359', '2.1555900417299236', '57.128873167283835', '70.84897229530334', '3', '12', '0.03368692501328419', '0.06777528820398843', 'few_cases', '0', NULL, '0.95'),
('y', 'mean', NULL, 'stratum=b', '42.733062613353056', '1.22054841399213', '38.84873282282391', '46.6173924038822', '3', '12', '0.028562156310573867', '0.0445697033452499', 'few_cases', '0', NULL, '0.95'),
('y', 'total', NULL, NULL, '8000.000000000001', '8.57479828102499e-13', '7999.999999999998', '8000.000000000004', '3', '24', '1.0718497851281237e-16', '1.1162135923983778e-30', 'few_cases', '0', NULL, '0.95');
COMMENT ON TABLE "factors_estimates" IS 'Published by wfsql as factors';
CREATE TABLE factors_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
INSERT INTO "factors_replicates" VALUES
('1', '0.3333333333333333', 'ok', NULL, '0.3333333333333333', '0'),
('2', '0.3333333333333333', 'ok', NULL, '0.3333333333333333', '0'),
('3', '0.3333333333333333', 'ok', NULL, '0.3333333333333333', '0');
COMMENT ON TABLE "factors_replicates" IS 'Published by wfsql as factors';
CREATE TABLE factors_representativity("variable" VARCHAR, "value" DOUBLE);
COMMENT ON TABLE "factors_representativity" IS 'Published by wfsql as factors';
CREATE TABLE factors_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
INSERT INTO "factors_runs" VALUES
('2026-12-23 19:38:42.689713', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
steps:
  - calibrate:
      method: linear
      formula: y
      totals: {(Intercept): 150.0, y: 8000.0}
replicates:
  method: factors
  source: factors.csv
  psu: [psu]
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', '539e6d95ae302c1b6401ed5140b572670c0d79c6fbc6008a6dca3399e65b6f93', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1", "factors.csv": "sha256:b4fc4e7284c5bb1e7e36d3ea2a722e245028d5dec4ca1581a2e7672e505d2cf0"}');
COMMENT ON TABLE "factors_runs" IS 'Published by wfsql as factors';
CREATE TABLE factors_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
INSERT INTO "factors_stages" VALUES
('0', 'base', '24', '135.40000000000003', '0.33669892000811164', '1.1133661627346287', '21.556250587903317', '2.2', '8.5', NULL),
('1', 'calibrate', '24', '149.99999999999997', '0.33696217978801485', '1.1135435106074905', '21.55281744393344', '2.419494876249367', '9.583088323355692', 'linear');
COMMENT ON TABLE "factors_stages" IS 'Published by wfsql as factors';
CREATE TABLE factors_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
INSERT INTO "factors_targets" VALUES
('1', '(Intercept)', NULL, '24', '150.0', '135.40000000000003', '149.99999999999997', '149.99999999999997', '1.8947806286936006e-16', 'true', '0.08116830695756115', '0'),
('1', 'y', NULL, '24', '8000.0', '7180.000000000001', '8000.000000000001', '8000.000000000001', '1.1368683772161603e-16', 'true', '0.0005027592253406938', '1');
COMMENT ON TABLE "factors_targets" IS 'Published by wfsql as factors';
CREATE TABLE factors_weights(id BIGINT, weight DOUBLE);
INSERT INTO "factors_weights" VALUES
('1', '2.8437169477368043'),
('2', '5.922470751892863'),
('3', '6.186868747072014'),
('4', '7.184454873530444'),
('5', '4.478138940651731'),
('6', '2.419494876249367'),
('7', '9.583088323355692'),
('8', '3.8333594784348515'),
('9', '5.644652166824635'),
('10', '6.047356143467491'),
('11', '4.326359011948895'),
('12', '8.00160379544162'),
('13', '8.898715031429473'),
('14', '8.203029656933088'),
('15', '3.8007570833852684'),
('16', '8.656411763490286'),
('17', '7.744522487704938'),
('18', '7.290986471952617'),
('19', '3.2695242514978244'),
('20', '6.31167718404908'),
('21', '9.153607795822166'),
('22', '6.399080334660799'),
('23', '8.874860646900817'),
('24', '4.925263235567198');
COMMENT ON TABLE "factors_weights" IS 'Published by wfsql as factors';
CREATE TABLE fay__factors(block INTEGER, psu INTEGER, f0 DOUBLE, f1 DOUBLE, f2 DOUBLE, f3 DOUBLE, f4 DOUBLE, f5 DOUBLE, f6 DOUBLE, f7 DOUBLE, f8 DOUBLE, f9 DOUBLE, f10 DOUBLE, f11 DOUBLE, f12 DOUBLE, f13 DOUBLE, f14 DOUBLE, f15 DOUBLE, f16 DOUBLE, f17 DOUBLE, f18 DOUBLE, f19 DOUBLE);
INSERT INTO "fay__factors" VALUES
('0', '0', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5'),
('0', '1', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5', '0.5', '1.5'),
('0', '2', '1.5', '1.5', '0.5', '0.5', '1.5', '1.5', '0.5', '0.5', '1.5', '1.5', '0.5', '0.5', '1.5', '1.5', '0.5', '0.5', '1.5', '1.5', '0.5', '0.5'),
('0', '3', '0.5', '0.5', '1.5', '1.5', '0.5', '0.5', '1.5', '1.5', '0.5', '0.5', '1.5', '1.5', '0.5', '0.5', '1.5', '1.5', '0.5', '0.5', '1.5', '1.5');
COMMENT ON TABLE "fay__factors" IS 'Published by wfsql as fay';
CREATE TABLE fay__manifest(manifest VARCHAR, "publication" VARCHAR);
INSERT INTO "fay__manifest" VALUES
('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - round: {method: preserve_total}\nreplicates:\n  method: brr\n  rho: 0.5\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, (CAST(FLOOR((s.${w})) AS DOUBLE) + CASE WHEN s.${w} <> 0 AND CAST(FLOOR(((s.${w}) - CAST(FLOOR((s.${w})) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) + CASE WHEN s.row_no <= c.last_row THEN 1 ELSE 0 END > c.remainder THEN 1 ELSE 0 END) AS ${out}\nFROM ${source} AS s\n${join} ${cuts} AS c ON c.rep = s.rep", "static": [], "fitted": ["cuts"], "keys": ["row_no"], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS VARCHAR) AS x_stratum, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON d.v0 IS NOT DISTINCT FROM s.x_stratum\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- The active rows.\nstep2_units AS (\n  SELECT rep, row_no AS unit, 1 AS n, f, w1 AS w\n  FROM step1_weights\n  WHERE w1 <> 0\n),\n\nstep2_members AS (\n  SELECT row_no AS unit, row_no AS row_no\n  FROM step1_weights\n),\n\n-- The last weight to be rounded up, in order of remainder and then of id.\nstep2_cuts AS (\n  WITH buckets AS (\n    SELECT rep, bucket, CAST(SUM(n) AS DOUBLE) AS n, SUM(n * CAST(FLOOR((w)) AS DOUBLE)) AS floors, SUM(n * (w)) AS total\n    FROM (SELECT rep, n, w, CAST(FLOOR(CAST(FLOOR(((w) - CAST(FLOOR((w)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 10000000.0e0) AS INTEGER) AS bucket FROM step2_units) AS bucketed\n    GROUP BY rep, bucket\n  ),\n  ranked AS (\n    SELECT rep, bucket, n, SUM(n) OVER (PARTITION BY rep ORDER BY bucket DESC ROWS UNBOUNDED PRECEDING) - n AS above,\n      SUM(floors) OVER (PARTITION BY rep) AS floors, SUM(total) OVER (PARTITION BY rep) AS total\n    FROM buckets\n  ),\n  wanted AS (\n    SELECT * FROM (SELECT rep, bucket, n, ROUND_EVEN(CAST(FLOOR(total) AS DOUBLE) + CAST(FLOOR((total - CAST(FLOOR(total) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 1000000000.0e0, 0) - floors - above AS place FROM ranked) AS placed\n    WHERE place >= 1 AND place <= n\n  ),\n  sorted AS (\n    SELECT u.rep, CAST(FLOOR(((w) - CAST(FLOOR((w)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) AS remainder, r.row_no, b.place,\n      ROW_NUMBER() OVER (PARTITION BY u.rep ORDER BY CAST(FLOOR(((w) - CAST(FLOOR((w)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) DESC, r.row_no) AS position\n    FROM step2_units AS u\n    JOIN wanted AS b ON b.rep = u.rep AND b.bucket = CAST(FLOOR(CAST(FLOOR(((w) - CAST(FLOOR((w)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 10000000.0e0) AS INTEGER)\n    JOIN step2_members AS r ON r.unit = u.unit\n  )\n  SELECT r.rep, s.remainder, s.row_no AS last_row\n  FROM (SELECT DISTINCT rep FROM ranked) AS r\n  LEFT JOIN (SELECT * FROM sorted WHERE position = place) AS s ON s.rep = r.rep\n),\n\n-- Stage 2: round. Round the weights, each to the nearest or so that their total is kept.\nstep2_weights AS (\n  SELECT s.*, (CAST(FLOOR((s.w1)) AS DOUBLE) + CASE WHEN s.w1 <> 0 AND CAST(FLOOR(((s.w1) - CAST(FLOOR((s.w1)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) + CASE WHEN s.row_no <= c.last_row THEN 1 ELSE 0 END > c.remainder THEN 1 ELSE 0 END) AS w2\n  FROM step1_weights AS s\n  LEFT JOIN step2_cuts AS c ON c.rep = s.rep\n)"], "replicates": {"method": "brr", "form": "blocks", "count": 4, "center": "estimate", "df": 2, "columns": ["stratum", "psu"]}}', '97accd293be8dfac4a7cd21fa5261cae');
COMMENT ON TABLE "fay__manifest" IS 'Published by wfsql as fay';
CREATE TABLE fay__psus(v0 VARCHAR, v1 BIGINT, cell INTEGER);
INSERT INTO "fay__psus" VALUES
('a', '1', '0'),
('a', '3', '1'),
('b', '2', '2'),
('b', '4', '3');
COMMENT ON TABLE "fay__psus" IS 'Published by wfsql as fay';
CREATE TABLE fay__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, w2 DOUBLE, s1_cell INTEGER, s1_responded DOUBLE, psu INTEGER);
INSERT INTO "fay__rows" VALUES
('1', '1', '2.6', '2.760189573459716', '3.0', '0', '1.0', '0'),
('2', '2', '5.4', '6.696000000000001', '7.0', '1', '1.0', '2'),
('3', '3', '5.6', '5.9450236966824646', '6.0', '0', '1.0', '1'),
('4', '4', '6.5', '0.0', '0.0', '1', '0.0', '3'),
('5', '5', '4.1', '4.35260663507109', '4.0', '0', '1.0', '0'),
('6', '6', '2.2', '2.728', '3.0', '1', '1.0', '2'),
('7', '7', '8.5', '9.023696682464456', '9.0', '0', '1.0', '1'),
('8', '8', '3.5', '4.34', '4.0', '1', '1.0', '3'),
('9', '9', '5.0', '5.308056872037915', '5.0', '0', '1.0', '0'),
('10', '10', '5.4', '6.696000000000001', '7.0', '1', '1.0', '2'),
('11', '11', '3.9', '0.0', '0.0', '0', '0.0', '1'),
('12', '12', '7.2', '8.928', '9.0', '1', '1.0', '3'),
('13', '13', '8.0', '8.492890995260664', '9.0', '0', '1.0', '0'),
('14', '14', '7.5', '9.3', '9.0', '1', '1.0', '2'),
('15', '15', '3.4', '3.609478672985782', '4.0', '0', '1.0', '1'),
('16', '16', '7.9', '9.796000000000001', '10.0', '1', '1.0', '3'),
('17', '17', '6.9', '7.325118483412323', '7.0', '0', '1.0', '0'),
('18', '18', '6.7', '0.0', '0.0', '1', '0.0', '2'),
('19', '19', '2.9', '3.078672985781991', '3.0', '0', '1.0', '1'),
('20', '20', '5.7', '7.0680000000000005', '7.0', '1', '1.0', '3'),
('21', '21', '8.4', '8.917535545023698', '9.0', '0', '1.0', '0'),
('22', '22', '5.8', '7.192', '7.0', '1', '1.0', '2'),
('23', '23', '7.9', '8.386729857819907', '8.0', '0', '1.0', '1'),
('24', '24', '4.4', '5.456', '5.0', '1', '1.0', '3');
COMMENT ON TABLE "fay__rows" IS 'Published by wfsql as fay';
CREATE TABLE fay__s1_factors(rep INTEGER, cell INTEGER, sum_all DOUBLE, sum_kept DOUBLE, factor DOUBLE);
INSERT INTO "fay__s1_factors" VALUES
('1', '0', '68.6', '66.65', '1.029257314328582'),
('2', '0', '65.8', '59.949999999999996', '1.097581317764804'),
('3', '0', '68.6', '66.65', '1.029257314328582'),
('4', '0', '65.8', '59.949999999999996', '1.097581317764804'),
('1', '1', '67.1', '53.800000000000004', '1.2472118959107805'),
('2', '1', '67.1', '53.800000000000004', '1.2472118959107805'),
('3', '1', '69.30000000000001', '56.2', '1.2330960854092528'),
('4', '1', '69.30000000000001', '56.2', '1.2330960854092528');
COMMENT ON TABLE "fay__s1_factors" IS 'Published by wfsql as fay';
CREATE TABLE fay__s2_cuts(rep INTEGER, remainder INTEGER, last_row BIGINT);
INSERT INTO "fay__s2_cuts" VALUES
('3', '492423106', '19'),
('4', '542971530', '20'),
('1', '492423106', '19'),
('2', '554553903', '20');
COMMENT ON TABLE "fay__s2_cuts" IS 'Published by wfsql as fay';
CREATE TABLE fay__sample(id BIGINT, wave BIGINT, stratum VARCHAR, psu BIGINT, sex VARCHAR, responded BIGINT, pw DOUBLE, y BIGINT, r1 DOUBLE, r2 DOUBLE, r3 DOUBLE, r4 DOUBLE, wfsql_row BIGINT);
INSERT INTO "fay__sample" VALUES
('1', '1', 'a', '1', 'F', '1', '2.6', '25', '3.38', '2.81', '1.54', '2.43', '1'),
('2', '1', 'b', '2', 'F', '1', '5.4', '31', '3.56', '6.67', '3.31', '4.81', '2'),
('3', '1', 'a', '3', 'F', '1', '5.6', '47', '6.09', '6.93', '8.16', '4.39', '3'),
('4', '1', 'b', '4', 'F', '0', '6.5', '48', '7.78', '5.15', '3.26', '9.58', '4'),
('5', '1', 'a', '1', 'M', '1', '4.1', '22', '5.71', '4.45', '3.98', '5.22', '5'),
('6', '1', 'b', '2', 'M', '1', '2.2', '37', '2.66', '1.92', '1.3', '2.55', '6'),
('7', '1', 'a', '3', 'M', '1', '8.5', '92', '9.61', '6.78', '10.55', '10.39', '7'),
('8', '1', 'b', '4', 'M', '1', '3.5', '28', '4.65', '4.05', '4.14', '4.62', '8'),
('9', '1', 'a', '1', 'F', '1', '5.0', '95', '6.89', '3.01', '6.75', '4.47', '9'),
('10', '1', 'b', '2', 'F', '1', '5.4', '77', '3.49', '6.47', '4.28', '7.4', '10'),
('11', '1', 'a', '3', 'M', '0', '3.9', '56', '3.51', '4.34', '2.72', '2.65', '11'),
('12', '1', 'b', '4', 'M', '1', '7.2', '60', '9.02', '7.68', '10.23', '5.08', '12'),
('13', '2', 'a', '1', 'M', '1', '8.0', '62', '11.71', '8.99', '8.86', '11.76', '13'),
('14', '2', 'b', '2', 'M', '1', '7.5', '25', '9.67', '4.16', '6.52', '4.39', '14'),
('15', '2', 'a', '3', 'M', '1', '3.4', '73', '4.62', '2.13', '2.71', '3.38', '15'),
('16', '2', 'b', '4', 'M', '1', '7.9', '29', '11.58', '9.54', '5.64', '8.26', '16'),
('17', '2', 'a', '1', 'F', '1', '6.9', '82', '8.14', '5.99', '7.52', '8.07', '17'),
('18', '2', 'b', '2', 'F', '0', '6.7', '14', '6.85', '7.07', '4.68', '6.67', '18'),
('19', '2', 'a', '3', 'F', '1', '2.9', '92', '3.01', '3.69', '2.59', '1.51', '19'),
('20', '2', 'b', '4', 'F', '1', '5.7', '52', '4.02', '7.08', '5.07', '5.02', '20'),
('21', '2', 'a', '1', 'F', '1', '8.4', '17', '7.13', '7.12', '8.24', '4.98', '21'),
('22', '2', 'b', '2', 'F', '1', '5.8', '44', '8.24', '6.16', '7.21', '8.39', '22'),
('23', '2', 'a', '3', 'M', '1', '7.9', '84', '10.37', '10.43', '5.95', '7.76', '23'),
('24', '2', 'b', '4', 'M', '1', '4.4', '76', '3.35', '4.71', '3.6', '4.92', '24');
COMMENT ON TABLE "fay__sample" IS 'Published by wfsql as fay';
CREATE TABLE fay_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
INSERT INTO "fay_alerts" VALUES
('1', 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 10], [stratum=a: 11]. Their factors are unstable; merge cells.');
COMMENT ON TABLE "fay_alerts" IS 'Published by wfsql as fay';
CREATE TABLE fay_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
INSERT INTO "fay_cells" VALUES
('1', 'stratum=a', '12', '11', '67.19999999999999', '67.2', '1.061611374407583', '67.19999999999999', '63.29999999999999', NULL, '0'),
('1', 'stratum=b', '12', '10', '68.2', '68.2', '1.24', '68.2', '55.0', NULL, '1');
COMMENT ON TABLE "fay_cells" IS 'Published by wfsql as fay';
CREATE TABLE fay_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
INSERT INTO "fay_details" VALUES
('2', 'rounding', NULL, 'n_to_zero', '0.0'),
('2', 'rounding', NULL, 'change_in_sum', '-0.4000000000000341');
COMMENT ON TABLE "fay_details" IS 'Published by wfsql as fay';
CREATE TABLE fay_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
INSERT INTO "fay_estimates" VALUES
('y', 'mean', NULL, 'stratum=a', '63.776119402985074', '13.204491874072929', '6.961776396050567', '120.59046240991958', '2', '11', '0.20704445484738737', '2.1929165661041234', 'few_cases', '0', NULL, '0.95'),
('y', 'mean', NULL, 'stratum=b', '45.38235294117647', '2.877904560982388', '32.999729025907165', '57.76497685644578', '2', '10', '0.06341461767556786', '0.218312342635753', 'few_cases', '0', NULL, '0.95'),
('y', 'total', NULL, NULL, '7359.0', '765.0725455798294', '4067.1585233045757', '10650.841476695425', '2', '21', '0.10396419969830539', '0.9864484176338426', 'few_cases', '0', NULL, '0.95');
COMMENT ON TABLE "fay_estimates" IS 'Published by wfsql as fay';
CREATE TABLE fay_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
INSERT INTO "fay_replicates" VALUES
('1', '1.0', 'ok', NULL, '1.0', '0'),
('2', '1.0', 'ok', NULL, '1.0', '0'),
('3', '1.0', 'ok', NULL, '1.0', '0'),
('4', '1.0', 'ok', NULL, '1.0', '0');
COMMENT ON TABLE "fay_replicates" IS 'Published by wfsql as fay';
CREATE TABLE fay_representativity("variable" VARCHAR, "value" DOUBLE);
INSERT INTO "fay_representativity" VALUES
('(overall)', '0.8639878316775299'),
('stratum', '0.06775448846277515');
COMMENT ON TABLE "fay_representativity" IS 'Published by wfsql as fay';
CREATE TABLE fay_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
INSERT INTO "fay_runs" VALUES
('2026-12-23 19:38:41.03942', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [stratum]
  - round: {method: preserve_total}
replicates:
  method: brr
  rho: 0.5
  strata: [stratum]
  psu: [psu]
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', 'a34d1fb2589d9b1bc4a12a3c9cfa31e1ed2e2d99e863bf99c060f88cc0a60967', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}');
COMMENT ON TABLE "fay_runs" IS 'Published by wfsql as fay';
CREATE TABLE fay_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
INSERT INTO "fay_stages" VALUES
('0', 'base', '24', '135.40000000000003', '0.33669892000811164', '1.1133661627346287', '21.556250587903317', '2.2', '8.5', NULL),
('1', 'nonresponse', '21', '135.40000000000003', '0.3488068372899351', '1.1216662097402073', '18.72214729983163', '2.728', '9.796000000000001', 'weighting_class'),
('2', 'round', '21', '135.0', '0.35136418446315343', '1.123456790123457', '18.69230769230769', '3.0', '10.0', 'preserve_total');
COMMENT ON TABLE "fay_stages" IS 'Published by wfsql as fay';
CREATE TABLE fay_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
COMMENT ON TABLE "fay_targets" IS 'Published by wfsql as fay';
CREATE TABLE fay_weights(id BIGINT, weight DOUBLE);
INSERT INTO "fay_weights" VALUES
('1', '3.0'),
('2', '7.0'),
('3', '6.0'),
('4', '0.0'),
('5', '4.0'),
('6', '3.0'),
('7', '9.0'),
('8', '4.0'),
('9', '5.0'),
('10', '7.0'),
('11', '0.0'),
('12', '9.0'),
('13', '9.0'),
('14', '9.0'),
('15', '4.0'),
('16', '10.0'),
('17', '7.0'),
('18', '0.0'),
('19', '3.0'),
('20', '7.0'),
('21', '9.0'),
('22', '7.0'),
('23', '8.0'),
('24', '5.0');
COMMENT ON TABLE "fay_weights" IS 'Published by wfsql as fay';
CREATE TABLE jackknife__factors(psu INTEGER, stratum INTEGER, rep INTEGER, rest DOUBLE);
INSERT INTO "jackknife__factors" VALUES
('0', '0', '1', '2.0'),
('1', '0', '2', '2.0'),
('2', '1', '3', '2.0'),
('3', '1', '4', '2.0');
COMMENT ON TABLE "jackknife__factors" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife__manifest(manifest VARCHAR, "publication" VARCHAR);
INSERT INTO "jackknife__manifest" VALUES
('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - trim_weights: {upper: 8.0}\nreplicates:\n  method: jackknife\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*,\n  CASE\n    WHEN s.${w} = 0 OR c.rep IS NULL THEN 0\n    WHEN s.${w} >= c.high_cut * s.f THEN c.high * s.f\n    WHEN s.${w} <= c.low_cut * s.f THEN c.low * s.f\n    ELSE s.${w} * c.multiplier + c.shift * s.f\n  END AS ${out}\nFROM ${source} AS s\n${join} ${clamps} AS c ON c.rep = s.rep", "static": [], "fitted": ["clamps"], "keys": [], "proportional": false, "multiplier": null, "cell_column": "s2_cell", "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS VARCHAR) AS x_stratum, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON d.v0 IS NOT DISTINCT FROM s.x_stratum\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "step2_cell AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN 0 END AS s2_cell\n  FROM step1_weights AS s\n),\n\n-- The active rows.\nstep2_units AS (\n  SELECT rep, row_no AS unit, 1 AS n, f, w1 AS w\n  FROM step2_cell\n  WHERE w1 <> 0\n),\n\nstep2_scaled AS (\n  SELECT rep, 0 AS cell, n, f AS scale, w / f AS z\n  FROM step2_units\n),\n\n-- The floor and the cap.\nstep2_bounds AS (\n  SELECT rep, cell, 1.0e0 AS low, 8.0e0 AS high FROM (SELECT DISTINCT rep, cell FROM step2_scaled) AS cells\n),\n\n-- Which weights are held at a bound, and how the others grow to take up the excess.\nstep2_clamps AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT rep, cell, low, high, CAST(''-Infinity'' AS DOUBLE) AS low_cut, CAST(''Infinity'' AS DOUBLE) AS high_cut, 1.0e0 AS multiplier, 0.0e0 AS shift,\n    CAST(0 AS BIGINT) AS held, 0 AS passes, FALSE AS done\n  FROM step2_bounds) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH cuts AS (\n    SELECT rep, cell, low, high, held, passes,\n      CASE WHEN multiplier > 0 THEN LEAST(GREATEST((low * 1.000000000001e0 - shift) / multiplier, low_cut), high_cut) ELSE high_cut END AS low_cut,\n      CASE WHEN multiplier > 0 THEN LEAST(GREATEST((high * 0.999999999999e0 - shift) / multiplier, low_cut), high_cut) ELSE high_cut END AS high_cut\n    FROM previous\n  ),\n  sums AS (\n    SELECT u.rep, 0 AS cell,\n      SUM(CASE WHEN u.z > c.low_cut AND u.z < c.high_cut THEN 0 ELSE 1 END) AS held,\n      SUM(CASE WHEN u.z >= c.high_cut THEN u.z - c.high WHEN u.z <= c.low_cut THEN u.z - c.low ELSE 0 END * u.n * u.scale) AS excess,\n      SUM(CASE WHEN u.z > c.low_cut AND u.z < c.high_cut THEN u.n * u.scale * u.z ELSE 0 END) AS free\n    FROM step2_scaled AS u\n    JOIN cuts AS c ON c.rep = u.rep\n    GROUP BY u.rep\n  )\n  SELECT c.rep, c.cell, c.low, c.high, c.low_cut, c.high_cut,\n    1.0e0 + CASE WHEN s.free > 0 THEN s.excess / s.free ELSE 0 END AS multiplier,\n    0.0e0 AS shift,\n    CAST(s.held AS BIGINT) AS held, c.passes + 1 AS passes,\n    s.held = c.held OR s.free <= 0 OR c.passes + 1 >= 50 AS done\n  FROM cuts AS c\n  JOIN sums AS s ON s.rep = c.rep AND s.cell = c.cell) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: trim_weights. Hold all weights between a floor and a cap, which is given or found by Tukey''s or Potter''s rule.\nstep2_weights AS (\n  SELECT s.*,\n    CASE\n      WHEN s.w1 = 0 OR c.rep IS NULL THEN 0\n      WHEN s.w1 >= c.high_cut * s.f THEN c.high * s.f\n      WHEN s.w1 <= c.low_cut * s.f THEN c.low * s.f\n      ELSE s.w1 * c.multiplier + c.shift * s.f\n    END AS w2\n  FROM step2_cell AS s\n  LEFT JOIN step2_clamps AS c ON c.rep = s.rep\n)"], "replicates": {"method": "jackknife", "form": "deletions", "count": 4, "center": "mean", "df": 2, "columns": ["stratum", "psu"]}}', '44770d7291f3f68b1d96dda637fec95a');
COMMENT ON TABLE "jackknife__manifest" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife__psus(v0 VARCHAR, v1 BIGINT, cell INTEGER);
INSERT INTO "jackknife__psus" VALUES
('a', '1', '0'),
('a', '3', '1'),
('b', '2', '2'),
('b', '4', '3');
COMMENT ON TABLE "jackknife__psus" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, w2 DOUBLE, s1_cell INTEGER, s1_responded DOUBLE, s2_cell INTEGER, psu INTEGER);
INSERT INTO "jackknife__rows" VALUES
('1', '1', '2.6', '2.760189573459716', '3.021270115470328', '0', '1.0', '0', '0'),
('2', '2', '5.4', '6.696000000000001', '7.329360594544892', '1', '1.0', '0', '2'),
('3', '3', '5.6', '5.9450236966824646', '6.507351017936089', '0', '1.0', '0', '1'),
('4', '4', '6.5', '0.0', '0.0', '1', '0.0', NULL, '3'),
('5', '5', '4.1', '4.35260663507109', '4.764310566703208', '0', '1.0', '0', '0'),
('6', '6', '2.2', '2.728', '2.9860357977775482', '1', '1.0', '0', '2'),
('7', '7', '8.5', '9.023696682464456', '8.0', '0', '1.0', '0', '1'),
('8', '8', '3.5', '4.34', '4.750511496464281', '1', '1.0', '0', '3'),
('9', '9', '5.0', '5.308056872037915', '5.810134837442938', '0', '1.0', '0', '0'),
('10', '10', '5.4', '6.696000000000001', '7.329360594544892', '1', '1.0', '0', '2'),
('11', '11', '3.9', '0.0', '0.0', '0', '0.0', NULL, '1'),
('12', '12', '7.2', '8.928', '8.0', '1', '1.0', '0', '3'),
('13', '13', '8.0', '8.492890995260664', '8.0', '0', '1.0', '0', '0'),
('14', '14', '7.5', '9.3', '8.0', '1', '1.0', '0', '2'),
('15', '15', '3.4', '3.609478672985782', '3.950891689461197', '0', '1.0', '0', '1'),
('16', '16', '7.9', '9.796000000000001', '8.0', '1', '1.0', '0', '3'),
('17', '17', '6.9', '7.325118483412323', '8.0', '0', '1.0', '0', '0'),
('18', '18', '6.7', '0.0', '0.0', '1', '0.0', NULL, '2'),
('19', '19', '2.9', '3.078672985781991', '3.3698782057169034', '0', '1.0', '0', '1'),
('20', '20', '5.7', '7.0680000000000005', '7.73654729424183', '1', '1.0', '0', '3'),
('21', '21', '8.4', '8.917535545023698', '8.0', '0', '1.0', '0', '0'),
('22', '22', '5.8', '7.192', '7.872276194140809', '1', '1.0', '0', '2'),
('23', '23', '7.9', '8.386729857819907', '8.0', '0', '1.0', '0', '1'),
('24', '24', '4.4', '5.456', '5.9720715955550965', '1', '1.0', '0', '3');
COMMENT ON TABLE "jackknife__rows" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife__s1_factors(rep INTEGER, cell INTEGER, sum_all DOUBLE, sum_kept DOUBLE, factor DOUBLE);
INSERT INTO "jackknife__s1_factors" VALUES
('1', '0', '64.39999999999998', '56.599999999999994', '1.1378091872791516'),
('1', '1', '68.2', '55.0', '1.24'),
('2', '0', '69.99999999999999', '70.0', '0.9999999999999998'),
('2', '1', '68.2', '55.0', '1.24'),
('3', '0', '67.19999999999999', '63.3', '1.0616113744075828'),
('3', '1', '70.4', '57.4', '1.226480836236934'),
('4', '0', '67.19999999999999', '63.3', '1.0616113744075828'),
('4', '1', '66.0', '52.599999999999994', '1.2547528517110267');
COMMENT ON TABLE "jackknife__s1_factors" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife__s2_clamps(rep INTEGER, cell INTEGER, low DOUBLE, high DOUBLE, low_cut DOUBLE, high_cut DOUBLE, multiplier DOUBLE, shift DOUBLE, held BIGINT, passes INTEGER, done BOOLEAN);
INSERT INTO "jackknife__s2_clamps" VALUES
('4', '0', '1.0', '8.0', '1.000000000001', '7.470221046355523', '1.0709187787548722', '0.0', '5', '2', 'true'),
('2', '0', '1.0', '8.0', '1.000000000001', '7.53051094889758', '1.0623449131513647', '0.0', '5', '2', 'true'),
('3', '0', '1.0', '8.0', '1.000000000001', '7.123695997756725', '1.1230125488947347', '0.0', '7', '3', 'true'),
('1', '0', '1.0', '8.0', '1.000000000001', '6.996152958044993', '1.1434855767115077', '0.0', '7', '3', 'true');
COMMENT ON TABLE "jackknife__s2_clamps" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife__sample(id BIGINT, wave BIGINT, stratum VARCHAR, psu BIGINT, sex VARCHAR, responded BIGINT, pw DOUBLE, y BIGINT, r1 DOUBLE, r2 DOUBLE, r3 DOUBLE, r4 DOUBLE, wfsql_row BIGINT);
INSERT INTO "jackknife__sample" VALUES
('1', '1', 'a', '1', 'F', '1', '2.6', '25', '3.38', '2.81', '1.54', '2.43', '1'),
('2', '1', 'b', '2', 'F', '1', '5.4', '31', '3.56', '6.67', '3.31', '4.81', '2'),
('3', '1', 'a', '3', 'F', '1', '5.6', '47', '6.09', '6.93', '8.16', '4.39', '3'),
('4', '1', 'b', '4', 'F', '0', '6.5', '48', '7.78', '5.15', '3.26', '9.58', '4'),
('5', '1', 'a', '1', 'M', '1', '4.1', '22', '5.71', '4.45', '3.98', '5.22', '5'),
('6', '1', 'b', '2', 'M', '1', '2.2', '37', '2.66', '1.92', '1.3', '2.55', '6'),
('7', '1', 'a', '3', 'M', '1', '8.5', '92', '9.61', '6.78', '10.55', '10.39', '7'),
('8', '1', 'b', '4', 'M', '1', '3.5', '28', '4.65', '4.05', '4.14', '4.62', '8'),
('9', '1', 'a', '1', 'F', '1', '5.0', '95', '6.89', '3.01', '6.75', '4.47', '9'),
('10', '1', 'b', '2', 'F', '1', '5.4', '77', '3.49', '6.47', '4.28', '7.4', '10'),
('11', '1', 'a', '3', 'M', '0', '3.9', '56', '3.51', '4.34', '2.72', '2.65', '11'),
('12', '1', 'b', '4', 'M', '1', '7.2', '60', '9.02', '7.68', '10.23', '5.08', '12'),
('13', '2', 'a', '1', 'M', '1', '8.0', '62', '11.71', '8.99', '8.86', '11.76', '13'),
('14', '2', 'b', '2', 'M', '1', '7.5', '25', '9.67', '4.16', '6.52', '4.39', '14'),
('15', '2', 'a', '3', 'M', '1', '3.4', '73', '4.62', '2.13', '2.71', '3.38', '15'),
('16', '2', 'b', '4', 'M', '1', '7.9', '29', '11.58', '9.54', '5.64', '8.26', '16'),
('17', '2', 'a', '1', 'F', '1', '6.9', '82', '8.14', '5.99', '7.52', '8.07', '17'),
('18', '2', 'b', '2', 'F', '0', '6.7', '14', '6.85', '7.07', '4.68', '6.67', '18'),
('19', '2', 'a', '3', 'F', '1', '2.9', '92', '3.01', '3.69', '2.59', '1.51', '19'),
('20', '2', 'b', '4', 'F', '1', '5.7', '52', '4.02', '7.08', '5.07', '5.02', '20'),
('21', '2', 'a', '1', 'F', '1', '8.4', '17', '7.13', '7.12', '8.24', '4.98', '21'),
('22', '2', 'b', '2', 'F', '1', '5.8', '44', '8.24', '6.16', '7.21', '8.39', '22'),
('23', '2', 'a', '3', 'M', '1', '7.9', '84', '10.37', '10.43', '5.95', '7.76', '23'),
('24', '2', 'b', '4', 'M', '1', '4.4', '76', '3.35', '4.71', '3.6', '4.92', '24');
COMMENT ON TABLE "jackknife__sample" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
INSERT INTO "jackknife_alerts" VALUES
('1', 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 10], [stratum=a: 11]. Their factors are unstable; merge cells.');
COMMENT ON TABLE "jackknife_alerts" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
INSERT INTO "jackknife_cells" VALUES
('1', 'stratum=a', '12', '11', '67.19999999999999', '67.2', '1.061611374407583', '67.19999999999999', '63.29999999999999', NULL, '0'),
('1', 'stratum=b', '12', '10', '68.2', '68.2', '1.24', '68.2', '55.0', NULL, '1'),
('2', '(all)', '21', '21', '135.40000000000003', '135.4', '1.0945879024111247', NULL, NULL, NULL, '0');
COMMENT ON TABLE "jackknife_cells" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
INSERT INTO "jackknife_details" VALUES
('2', 'bounds', '(all)', 'cell_id', '0.0'),
('2', 'bounds', '(all)', 'floor', '1.0'),
('2', 'bounds', '(all)', 'cap', '8.0'),
('2', 'bounds', '(all)', 'n_at_floor', '0.0'),
('2', 'bounds', '(all)', 'n_at_cap', '8.0'),
('2', 'bounds', '(all)', 'weight_cut', '6.844853080568727'),
('2', 'bounds', '(all)', 'weight_raised', '0.0'),
('2', 'bounds', '(all)', 'shift', '0.0'),
('2', 'convergence', NULL, 'iterations', '3.0');
COMMENT ON TABLE "jackknife_details" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
INSERT INTO "jackknife_estimates" VALUES
('y', 'mean', NULL, 'stratum=a', '64.2591553705728', '11.839478842909774', '13.31798940831603', '115.20032133282956', '2', '11', '0.18424578995216007', '1.7768667557514786', 'few_cases', '0', NULL, '0.95'),
('y', 'mean', NULL, 'stratum=b', '46.334280701465275', '3.1171065051319684', '32.922453888239396', '59.746107514691154', '2', '10', '0.06727430442301854', '0.2523172180625531', 'few_cases', '0', NULL, '0.95'),
('y', 'total', NULL, NULL, '7482.225424745503', '676.9994078774563', '4569.332074402795', '10395.11877508821', '2', '21', '0.09048102261640739', '0.7726177565003505', 'few_cases', '0', NULL, '0.95');
COMMENT ON TABLE "jackknife_estimates" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
INSERT INTO "jackknife_replicates" VALUES
('1', '0.5', 'ok', NULL, '0.5', '0'),
('2', '0.5', 'ok', NULL, '0.5', '0'),
('3', '0.5', 'ok', NULL, '0.5', '1'),
('4', '0.5', 'ok', NULL, '0.5', '1');
COMMENT ON TABLE "jackknife_replicates" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_representativity("variable" VARCHAR, "value" DOUBLE);
INSERT INTO "jackknife_representativity" VALUES
('(overall)', '0.8639878316775299'),
('stratum', '0.06775448846277515');
COMMENT ON TABLE "jackknife_representativity" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
INSERT INTO "jackknife_runs" VALUES
('2026-12-23 19:38:39.160336', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [stratum]
  - trim_weights: {upper: 8.0}
replicates:
  method: jackknife
  strata: [stratum]
  psu: [psu]
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', '1f8b48bec9ca0f74e4c05d4bcc8053e7065d055c6a17933be0358cf9973e0a10', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}');
COMMENT ON TABLE "jackknife_runs" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
INSERT INTO "jackknife_stages" VALUES
('0', 'base', '24', '135.40000000000003', '0.33669892000811164', '1.1133661627346287', '21.556250587903317', '2.2', '8.5', NULL),
('1', 'nonresponse', '21', '135.40000000000003', '0.3488068372899351', '1.1216662097402073', '18.72214729983163', '2.728', '9.796000000000001', 'weighting_class'),
('2', 'trim_weights', '21', '135.4', '0.28377822844946915', '1.080530082941919', '19.43490545198342', '2.9860357977775482', '8.0', 'tukey');
COMMENT ON TABLE "jackknife_stages" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
COMMENT ON TABLE "jackknife_targets" IS 'Published by wfsql as jackknife';
CREATE TABLE jackknife_weights(id BIGINT, weight DOUBLE);
INSERT INTO "jackknife_weights" VALUES
('1', '3.021270115470328'),
('2', '7.329360594544892'),
('3', '6.507351017936089'),
('4', '0.0'),
('5', '4.764310566703208'),
('6', '2.9860357977775482'),
('7', '8.0'),
('8', '4.750511496464281'),
('9', '5.810134837442938'),
('10', '7.329360594544892'),
('11', '0.0'),
('12', '8.0'),
('13', '8.0'),
('14', '8.0'),
('15', '3.950891689461197'),
('16', '8.0'),
('17', '8.0'),
('18', '0.0'),
('19', '3.3698782057169034'),
('20', '7.73654729424183'),
('21', '8.0'),
('22', '7.872276194140809'),
('23', '8.0'),
('24', '5.9720715955550965');
COMMENT ON TABLE "jackknife_weights" IS 'Published by wfsql as jackknife';
CREATE TABLE periods__alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
COMMENT ON TABLE "periods__alerts" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff__factors(psu INTEGER, stratum INTEGER, rep INTEGER, rest DOUBLE);
INSERT INTO "periods__p6b86b273ff__factors" VALUES
('0', '0', '1', '2.0'),
('1', '0', '2', '2.0'),
('2', '1', '3', '2.0'),
('3', '1', '4', '2.0');
COMMENT ON TABLE "periods__p6b86b273ff__factors" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff__manifest(manifest VARCHAR, "publication" VARCHAR);
INSERT INTO "periods__p6b86b273ff__manifest" VALUES
('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\npartition_by: wave\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 70.0, M: 80.0}\n  - round: {}\nreplicates:\n  method: jackknife\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, COALESCE(s.${w} * a0.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a0\n  ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)", "static": [], "fitted": ["factors"], "keys": ["s2_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s2_margin0", "target_columns": ["s2_margin0"]}, {"sql": "SELECT s.*, (ROUND_EVEN(CAST(FLOOR((${w})) AS DOUBLE) + CAST(FLOOR(((${w}) - CAST(FLOOR((${w})) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 1000000000.0e0, 0)) + 0 AS ${out}\nFROM ${source} AS s", "static": [], "fitted": [], "keys": [], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS VARCHAR) AS x_stratum, CAST(\"sex\" AS VARCHAR) AS x_sex, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON d.v0 IS NOT DISTINCT FROM s.x_stratum\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- A margin from the recipe.\nstep2_margin AS (\n  SELECT * FROM (VALUES (''F'', 70.0e0), (''M'', 80.0e0)) AS margin (c0, total)\n),\n\nstep2_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step2_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep2_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step2_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep2_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step2_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep2_margin0 AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN t.target END AS s2_margin0, t.target AS s2_any_margin0\n  FROM step1_weights AS s\n  LEFT JOIN (SELECT * FROM step2_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep2_sums AS (\n  SELECT rep, s2_any_margin0, SUM(w1 * 1) AS w\n  FROM step2_margin0 AS s\n  WHERE w1 <> 0 AND s2_any_margin0 IS NOT NULL\n  GROUP BY rep, s2_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep2_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, 1.0e0 AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step2_sums) AS r\n  CROSS JOIN step2_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s2_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s2_any_margin0 AS target, SUM(c.w) AS w\n      FROM step2_sums AS c\n      GROUP BY c.rep, c.s2_any_margin0\n    ) AS s\n    JOIN step2_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step2_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s2_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= 1e-06 AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep2_weights AS (\n  SELECT s.*, COALESCE(s.w1 * a0.factor, 0) AS w2\n  FROM step2_margin0 AS s\n  LEFT JOIN step2_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)\n)", "-- Stage 3: round. Round the weights, each to the nearest or so that their total is kept.\nstep3_weights AS (\n  SELECT s.*, (ROUND_EVEN(CAST(FLOOR((w2)) AS DOUBLE) + CAST(FLOOR(((w2) - CAST(FLOOR((w2)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 1000000000.0e0, 0)) + 0 AS w3\n  FROM step2_weights AS s\n)"], "replicates": {"method": "jackknife", "form": "deletions", "count": 4, "center": "mean", "df": 2, "columns": ["stratum", "psu"]}}', '2d0d6d0a12323f020d6dfbd91fd9d2dc');
COMMENT ON TABLE "periods__p6b86b273ff__manifest" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff__period(period BIGINT, n_rows BIGINT, computed_at TIMESTAMP, fingerprint VARCHAR, prefix VARCHAR, state VARCHAR);
INSERT INTO "periods__p6b86b273ff__period" VALUES
('1', '12', '2026-12-23 19:38:46.739702', '425d13f1a83127ef6f79cef83e53b7d84738846d7e72e0dee4f14a759dd32a2e', 'periods__p6b86b273ff', '{"label": "1", "prefix": "periods__p6b86b273ff", "fingerprint": "425d13f1a83127ef6f79cef83e53b7d84738846d7e72e0dee4f14a759dd32a2e", "recipe_hash": "3b6d716b96aa31a51da2f8a099096d6a27a7b304dcd98fe6bd8cb095bb6837d6", "reads": [[0, false]], "column": {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, "public": {"weights": false, "stages": false, "alerts": false, "cells": false, "targets": false, "details": false, "representativity": false, "estimates": false, "replicates": false, "history": false, "replicate_factors": false, "replicate_weights": false}}');
COMMENT ON TABLE "periods__p6b86b273ff__period" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff__psus(v0 VARCHAR, v1 BIGINT, cell INTEGER);
INSERT INTO "periods__p6b86b273ff__psus" VALUES
('a', '1', '0'),
('a', '3', '1'),
('b', '2', '2'),
('b', '4', '3');
COMMENT ON TABLE "periods__p6b86b273ff__psus" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, w2 DOUBLE, w3 DOUBLE, s1_cell INTEGER, s2_any_margin0 INTEGER, s1_responded DOUBLE, s2_margin0 INTEGER, psu INTEGER);
INSERT INTO "periods__p6b86b273ff__rows" VALUES
('1', '1', '2.6', '2.9930232558139536', '7.235173562187781', '7.0', '0', '0', '1.0', '0', '0'),
('2', '2', '5.4', '6.881012658227848', '16.63379018829256', '17.0', '1', '0', '1.0', '0', '2'),
('3', '3', '5.6', '6.446511627906976', '15.583450749327527', '16.0', '0', '0', '1.0', '0', '1'),
('4', '4', '6.5', '0.0', '0.0', '0.0', '1', '0', '0.0', NULL, '3'),
('5', '5', '4.1', '4.719767441860465', '12.202629383296498', '12.0', '0', '1', '1.0', '1', '0'),
('6', '6', '2.2', '2.8033755274261605', '7.2479318112123465', '7.0', '1', '1', '1.0', '1', '2'),
('7', '7', '8.5', '9.784883720930234', '25.298134087322012', '25.0', '0', '1', '1.0', '1', '1'),
('8', '8', '3.5', '4.4599156118143455', '11.530800608746913', '12.0', '1', '1', '1.0', '1', '3'),
('9', '9', '5.0', '5.7558139534883725', '13.91379531189958', '14.0', '0', '0', '1.0', '0', '0'),
('10', '10', '5.4', '6.881012658227848', '16.63379018829256', '17.0', '1', '0', '1.0', '0', '2'),
('11', '11', '3.9', '0.0', '0.0', '0.0', '0', '1', '0.0', NULL, '1'),
('12', '12', '7.2', '9.174683544303798', '23.720504109422226', '24.0', '1', '1', '1.0', '1', '3');
COMMENT ON TABLE "periods__p6b86b273ff__rows" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff__s1_factors(rep INTEGER, cell INTEGER, sum_all DOUBLE, sum_kept DOUBLE, factor DOUBLE);
INSERT INTO "periods__p6b86b273ff__s1_factors" VALUES
('1', '0', '36.0', '28.199999999999996', '1.2765957446808514'),
('1', '1', '30.2', '23.7', '1.2742616033755274'),
('2', '0', '23.4', '23.399999999999995', '1.0000000000000002'),
('2', '1', '30.2', '23.7', '1.2742616033755274'),
('3', '0', '29.7', '25.799999999999997', '1.1511627906976745'),
('3', '1', '34.4', '21.4', '1.6074766355140186'),
('4', '0', '29.7', '25.799999999999997', '1.1511627906976745'),
('4', '1', '26.0', '26.0', '1.0');
COMMENT ON TABLE "periods__p6b86b273ff__s1_factors" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff__s2_factors(rep INTEGER, "target" INTEGER, "domain" INTEGER, factor DOUBLE, sweeps INTEGER, met BOOLEAN, done BOOLEAN);
INSERT INTO "periods__p6b86b273ff__s2_factors" VALUES
('4', '0', '0', '1.9024143597522436', '1', 'true', 'true'),
('4', '1', '0', '4.231762824455653', '1', 'true', 'true'),
('3', '0', '0', '4.606672788490971', '1', 'true', 'true'),
('3', '1', '0', '1.6358362261638688', '1', 'true', 'true'),
('1', '0', '0', '2.4946634109634265', '1', 'true', 'true'),
('1', '1', '0', '2.0975297674950677', '1', 'true', 'true'),
('2', '0', '0', '2.4169580419580416', '1', 'true', 'true'),
('2', '1', '0', '3.247020139745171', '1', 'true', 'true');
COMMENT ON TABLE "periods__p6b86b273ff__s2_factors" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff__sample(id BIGINT, wave BIGINT, stratum VARCHAR, psu BIGINT, sex VARCHAR, responded BIGINT, pw DOUBLE, y BIGINT, r1 DOUBLE, r2 DOUBLE, r3 DOUBLE, r4 DOUBLE, wfsql_row BIGINT);
INSERT INTO "periods__p6b86b273ff__sample" VALUES
('1', '1', 'a', '1', 'F', '1', '2.6', '25', '3.38', '2.81', '1.54', '2.43', '1'),
('2', '1', 'b', '2', 'F', '1', '5.4', '31', '3.56', '6.67', '3.31', '4.81', '2'),
('3', '1', 'a', '3', 'F', '1', '5.6', '47', '6.09', '6.93', '8.16', '4.39', '3'),
('4', '1', 'b', '4', 'F', '0', '6.5', '48', '7.78', '5.15', '3.26', '9.58', '4'),
('5', '1', 'a', '1', 'M', '1', '4.1', '22', '5.71', '4.45', '3.98', '5.22', '5'),
('6', '1', 'b', '2', 'M', '1', '2.2', '37', '2.66', '1.92', '1.3', '2.55', '6'),
('7', '1', 'a', '3', 'M', '1', '8.5', '92', '9.61', '6.78', '10.55', '10.39', '7'),
('8', '1', 'b', '4', 'M', '1', '3.5', '28', '4.65', '4.05', '4.14', '4.62', '8'),
('9', '1', 'a', '1', 'F', '1', '5.0', '95', '6.89', '3.01', '6.75', '4.47', '9'),
('10', '1', 'b', '2', 'F', '1', '5.4', '77', '3.49', '6.47', '4.28', '7.4', '10'),
('11', '1', 'a', '3', 'M', '0', '3.9', '56', '3.51', '4.34', '2.72', '2.65', '11'),
('12', '1', 'b', '4', 'M', '1', '7.2', '60', '9.02', '7.68', '10.23', '5.08', '12');
COMMENT ON TABLE "periods__p6b86b273ff__sample" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
INSERT INTO "periods__p6b86b273ff_alerts" VALUES
('1', 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=a: 5], [stratum=b: 5]. Their factors are unstable; merge cells.'),
('2', 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=F: 5], [sex=M: 5]. Their factors are unstable; merge cells.'),
('2', 'warning', 'targets_missed', 'Later steps moved the weights, so in the end 1 target is not met. The furthest off is [sex=F]: 71 against 70, a relative gap of 0.014.');
COMMENT ON TABLE "periods__p6b86b273ff_alerts" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
INSERT INTO "periods__p6b86b273ff_cells" VALUES
('1', 'stratum=a', '6', '5', '29.699999999999996', '29.699999999999996', '1.1511627906976745', '29.699999999999996', '25.799999999999997', NULL, '0'),
('1', 'stratum=b', '6', '5', '30.2', '30.200000000000003', '1.2742616033755274', '30.2', '23.7', NULL, '1'),
('2', 'sex=F', '5', '5', '28.957374153664997', '70.00000000000001', '2.417346256208816', '70.0', '28.957374153664997', NULL, '0'),
('2', 'sex=M', '5', '5', '30.942625846335005', '80.0', '2.5854302216395637', '80.0', '30.942625846335005', NULL, '1');
COMMENT ON TABLE "periods__p6b86b273ff_cells" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
INSERT INTO "periods__p6b86b273ff_details" VALUES
('2', 'convergence', NULL, 'iterations', '1.0'),
('3', 'rounding', NULL, 'n_to_zero', '0.0'),
('3', 'rounding', NULL, 'change_in_sum', '0.9999999999999716');
COMMENT ON TABLE "periods__p6b86b273ff_details" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
INSERT INTO "periods__p6b86b273ff_estimates" VALUES
('y', 'mean', NULL, 'stratum=a', '65.14864864864865', '11.264243632064554', '16.68252003658307', '113.61477726071422', '2', '5', '0.1729006489883379', '0.5412093835874837', 'few_cases', '0', NULL, '0.95'),
('y', 'mean', NULL, 'stratum=b', '50.27272727272727', '0.5893917144186557', '47.73677940379213', '52.80867514166242', '2', '5', '0.01172388582026259', '0.003832806496183017', 'few_cases', '0', NULL, '0.95'),
('y', 'total', NULL, NULL, '8692.0', '911.7045848299766', '4769.251779356198', '12614.748220643802', '2', '10', '0.1048900810895049', '0.46887653296800214', 'few_cases', '0', NULL, '0.95');
COMMENT ON TABLE "periods__p6b86b273ff_estimates" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
INSERT INTO "periods__p6b86b273ff_replicates" VALUES
('1', '0.5', 'ok', NULL, '0.5', '0'),
('2', '0.5', 'ok', NULL, '0.5', '0'),
('3', '0.5', 'ok', NULL, '0.5', '1'),
('4', '0.5', 'ok', NULL, '0.5', '1');
COMMENT ON TABLE "periods__p6b86b273ff_replicates" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_representativity("variable" VARCHAR, "value" DOUBLE);
INSERT INTO "periods__p6b86b273ff_representativity" VALUES
('(overall)', '0.9153749073887296'),
('stratum', '0.041957866568009254');
COMMENT ON TABLE "periods__p6b86b273ff_representativity" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
INSERT INTO "periods__p6b86b273ff_runs" VALUES
('2026-12-23 19:38:46.648981', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
partition_by: wave
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [stratum]
  - calibrate:
      method: raking
      margins:
        sex: {F: 70.0, M: 80.0}
  - round: {}
replicates:
  method: jackknife
  strata: [stratum]
  psu: [psu]
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', '3b6d716b96aa31a51da2f8a099096d6a27a7b304dcd98fe6bd8cb095bb6837d6', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}');
COMMENT ON TABLE "periods__p6b86b273ff_runs" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
INSERT INTO "periods__p6b86b273ff_stages" VALUES
('0', 'base', '12', '59.900000000000006', '0.3559764989202718', '1.1267192677835343', '10.650390335124229', '2.2', '8.5', NULL),
('1', 'nonresponse', '10', '59.89999999999999', '0.37137456346324116', '1.137919066387513', '8.787971214636936', '2.8033755274261605', '9.784883720930234', 'weighting_class'),
('2', 'calibrate', '10', '150.00000000000003', '0.38250941679586564', '1.1463134539375133', '8.723617406435073', '7.235173562187781', '25.298134087322012', 'raking'),
('3', 'round', '10', '151.0', '0.3843913075743429', '1.1477566773387131', '8.712648070309516', '7.0', '25.0', 'nearest');
COMMENT ON TABLE "periods__p6b86b273ff_stages" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
INSERT INTO "periods__p6b86b273ff_targets" VALUES
('2', 'sex', 'sex=F', '5', '70.0', '28.957374153664997', '70.00000000000001', '71.0', '2.0301221021717148e-16', 'true', '2.4173462562088157', '0'),
('2', 'sex', 'sex=M', '5', '80.0', '30.942625846335005', '80.0', '80.0', '0.0', 'true', '2.5854302216395637', '1');
COMMENT ON TABLE "periods__p6b86b273ff_targets" IS 'Published by wfsql as periods';
CREATE TABLE periods__p6b86b273ff_weights(id BIGINT, weight DOUBLE);
INSERT INTO "periods__p6b86b273ff_weights" VALUES
('1', '7.0'),
('2', '17.0'),
('3', '16.0'),
('4', '0.0'),
('5', '12.0'),
('6', '7.0'),
('7', '25.0'),
('8', '12.0'),
('9', '14.0'),
('10', '17.0'),
('11', '0.0'),
('12', '24.0');
COMMENT ON TABLE "periods__p6b86b273ff_weights" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26__factors(psu INTEGER, stratum INTEGER, rep INTEGER, rest DOUBLE);
INSERT INTO "periods__pd4735e3a26__factors" VALUES
('0', '0', '1', '2.0'),
('1', '0', '2', '2.0'),
('2', '1', '3', '2.0'),
('3', '1', '4', '2.0');
COMMENT ON TABLE "periods__pd4735e3a26__factors" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26__manifest(manifest VARCHAR, "publication" VARCHAR);
INSERT INTO "periods__pd4735e3a26__manifest" VALUES
('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\npartition_by: wave\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 70.0, M: 80.0}\n  - round: {}\nreplicates:\n  method: jackknife\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, COALESCE(s.${w} * a0.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a0\n  ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)", "static": [], "fitted": ["factors"], "keys": ["s2_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s2_margin0", "target_columns": ["s2_margin0"]}, {"sql": "SELECT s.*, (ROUND_EVEN(CAST(FLOOR((${w})) AS DOUBLE) + CAST(FLOOR(((${w}) - CAST(FLOOR((${w})) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 1000000000.0e0, 0)) + 0 AS ${out}\nFROM ${source} AS s", "static": [], "fitted": [], "keys": [], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS VARCHAR) AS x_stratum, CAST(\"sex\" AS VARCHAR) AS x_sex, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON d.v0 IS NOT DISTINCT FROM s.x_stratum\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- A margin from the recipe.\nstep2_margin AS (\n  SELECT * FROM (VALUES (''F'', 70.0e0), (''M'', 80.0e0)) AS margin (c0, total)\n),\n\nstep2_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step2_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep2_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step2_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep2_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step2_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep2_margin0 AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN t.target END AS s2_margin0, t.target AS s2_any_margin0\n  FROM step1_weights AS s\n  LEFT JOIN (SELECT * FROM step2_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep2_sums AS (\n  SELECT rep, s2_any_margin0, SUM(w1 * 1) AS w\n  FROM step2_margin0 AS s\n  WHERE w1 <> 0 AND s2_any_margin0 IS NOT NULL\n  GROUP BY rep, s2_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep2_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, 1.0e0 AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step2_sums) AS r\n  CROSS JOIN step2_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s2_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s2_any_margin0 AS target, SUM(c.w) AS w\n      FROM step2_sums AS c\n      GROUP BY c.rep, c.s2_any_margin0\n    ) AS s\n    JOIN step2_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step2_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s2_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= 1e-06 AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep2_weights AS (\n  SELECT s.*, COALESCE(s.w1 * a0.factor, 0) AS w2\n  FROM step2_margin0 AS s\n  LEFT JOIN step2_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)\n)", "-- Stage 3: round. Round the weights, each to the nearest or so that their total is kept.\nstep3_weights AS (\n  SELECT s.*, (ROUND_EVEN(CAST(FLOOR((w2)) AS DOUBLE) + CAST(FLOOR(((w2) - CAST(FLOOR((w2)) AS DOUBLE)) * 1e9 + 5e-1) AS INTEGER) / 1000000000.0e0, 0)) + 0 AS w3\n  FROM step2_weights AS s\n)"], "replicates": {"method": "jackknife", "form": "deletions", "count": 4, "center": "mean", "df": 2, "columns": ["stratum", "psu"]}}', 'a5a62aefb3fe212443b2224d5f491940');
COMMENT ON TABLE "periods__pd4735e3a26__manifest" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26__period(period BIGINT, n_rows BIGINT, computed_at TIMESTAMP, fingerprint VARCHAR, prefix VARCHAR, state VARCHAR);
INSERT INTO "periods__pd4735e3a26__period" VALUES
('2', '12', '2026-12-23 19:38:47.364625', '18b2debf115217ff7cc8fa734258eac67b97e0cef619b57cde2be597bbd27911', 'periods__pd4735e3a26', '{"label": "2", "prefix": "periods__pd4735e3a26", "fingerprint": "18b2debf115217ff7cc8fa734258eac67b97e0cef619b57cde2be597bbd27911", "recipe_hash": "3b6d716b96aa31a51da2f8a099096d6a27a7b304dcd98fe6bd8cb095bb6837d6", "reads": [[0, false]], "column": {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, "public": {"weights": false, "stages": false, "alerts": false, "cells": false, "targets": false, "details": false, "representativity": false, "estimates": false, "replicates": false, "history": false, "replicate_factors": false, "replicate_weights": false}}');
COMMENT ON TABLE "periods__pd4735e3a26__period" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26__psus(v0 VARCHAR, v1 BIGINT, cell INTEGER);
INSERT INTO "periods__pd4735e3a26__psus" VALUES
('a', '1', '0'),
('a', '3', '1'),
('b', '2', '2'),
('b', '4', '3');
COMMENT ON TABLE "periods__pd4735e3a26__psus" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, w2 DOUBLE, w3 DOUBLE, s1_cell INTEGER, s2_any_margin0 INTEGER, s1_responded DOUBLE, s2_margin0 INTEGER, psu INTEGER);
INSERT INTO "periods__pd4735e3a26__rows" VALUES
('13', '13', '8.0', '8.0', '14.767525009399261', '15.0', '0', '1', '1.0', '1', '0'),
('14', '14', '7.5', '9.105431309904152', '16.80808557379708', '17.0', '1', '1', '1.0', '1', '2'),
('15', '15', '3.4', '3.4', '6.276198128994686', '6.0', '0', '1', '1.0', '1', '1'),
('16', '16', '7.9', '9.59105431309904', '17.70451680439959', '18.0', '1', '1', '1.0', '1', '3'),
('17', '17', '6.9', '6.9', '15.017880913118631', '15.0', '0', '0', '1.0', '0', '0'),
('18', '18', '6.7', '0.0', '0.0', '0.0', '1', '0', '0.0', NULL, '2'),
('19', '19', '2.9', '2.9', '6.311862992470148', '6.0', '0', '0', '1.0', '0', '1'),
('20', '20', '5.7', '6.920127795527155', '15.061689150259271', '15.0', '1', '0', '1.0', '0', '3'),
('21', '21', '8.4', '8.4', '18.282637633361812', '18.0', '0', '0', '1.0', '0', '0'),
('22', '22', '5.8', '7.041533546325877', '15.325929310790135', '15.0', '1', '0', '1.0', '0', '2'),
('23', '23', '7.9', '7.9', '14.58293094678177', '15.0', '0', '1', '1.0', '1', '1'),
('24', '24', '4.4', '5.341853035143769', '9.86074353662762', '10.0', '1', '1', '1.0', '1', '3');
COMMENT ON TABLE "periods__pd4735e3a26__rows" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26__s1_factors(rep INTEGER, cell INTEGER, sum_all DOUBLE, sum_kept DOUBLE, factor DOUBLE);
INSERT INTO "periods__pd4735e3a26__s1_factors" VALUES
('1', '0', '28.4', '28.4', '1.0'),
('1', '1', '38.0', '31.3', '1.2140575079872205'),
('2', '0', '46.6', '46.6', '1.0'),
('2', '1', '38.0', '31.3', '1.2140575079872205'),
('3', '0', '37.5', '37.5', '1.0'),
('3', '1', '36.0', '36.0', '1.0'),
('4', '0', '37.5', '37.5', '1.0'),
('4', '1', '40.0', '26.6', '1.5037593984962405');
COMMENT ON TABLE "periods__pd4735e3a26__s1_factors" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26__s2_factors(rep INTEGER, "target" INTEGER, "domain" INTEGER, factor DOUBLE, sweeps INTEGER, met BOOLEAN, done BOOLEAN);
INSERT INTO "periods__pd4735e3a26__s2_factors" VALUES
('4', '0', '0', '1.9638864278783277', '1', 'true', 'true'),
('4', '1', '0', '1.9112971312579712', '1', 'true', 'true'),
('3', '0', '0', '2.364864864864865', '1', 'true', 'true'),
('3', '1', '0', '1.8223234624145783', '1', 'true', 'true'),
('1', '0', '0', '3.5422123063989397', '1', 'true', 'true'),
('1', '1', '0', '1.7153269670772309', '1', 'true', 'true'),
('2', '0', '0', '1.570857052725161', '1', 'true', 'true'),
('2', '1', '0', '1.9980849026492178', '1', 'true', 'true');
COMMENT ON TABLE "periods__pd4735e3a26__s2_factors" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26__sample(id BIGINT, wave BIGINT, stratum VARCHAR, psu BIGINT, sex VARCHAR, responded BIGINT, pw DOUBLE, y BIGINT, r1 DOUBLE, r2 DOUBLE, r3 DOUBLE, r4 DOUBLE, wfsql_row BIGINT);
INSERT INTO "periods__pd4735e3a26__sample" VALUES
('13', '2', 'a', '1', 'M', '1', '8.0', '62', '11.71', '8.99', '8.86', '11.76', '13'),
('14', '2', 'b', '2', 'M', '1', '7.5', '25', '9.67', '4.16', '6.52', '4.39', '14'),
('15', '2', 'a', '3', 'M', '1', '3.4', '73', '4.62', '2.13', '2.71', '3.38', '15'),
('16', '2', 'b', '4', 'M', '1', '7.9', '29', '11.58', '9.54', '5.64', '8.26', '16'),
('17', '2', 'a', '1', 'F', '1', '6.9', '82', '8.14', '5.99', '7.52', '8.07', '17'),
('18', '2', 'b', '2', 'F', '0', '6.7', '14', '6.85', '7.07', '4.68', '6.67', '18'),
('19', '2', 'a', '3', 'F', '1', '2.9', '92', '3.01', '3.69', '2.59', '1.51', '19'),
('20', '2', 'b', '4', 'F', '1', '5.7', '52', '4.02', '7.08', '5.07', '5.02', '20'),
('21', '2', 'a', '1', 'F', '1', '8.4', '17', '7.13', '7.12', '8.24', '4.98', '21'),
('22', '2', 'b', '2', 'F', '1', '5.8', '44', '8.24', '6.16', '7.21', '8.39', '22'),
('23', '2', 'a', '3', 'M', '1', '7.9', '84', '10.37', '10.43', '5.95', '7.76', '23'),
('24', '2', 'b', '4', 'M', '1', '4.4', '76', '3.35', '4.71', '3.6', '4.92', '24');
COMMENT ON TABLE "periods__pd4735e3a26__sample" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
INSERT INTO "periods__pd4735e3a26_alerts" VALUES
('1', 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 5], [stratum=a: 6]. Their factors are unstable; merge cells.'),
('2', 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=F: 5], [sex=M: 6]. Their factors are unstable; merge cells.'),
('2', 'warning', 'targets_missed', 'Later steps moved the weights, so in the end 2 targets are not met. The furthest off is [sex=F]: 69 against 70, a relative gap of 0.014.');
COMMENT ON TABLE "periods__pd4735e3a26_alerts" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
INSERT INTO "periods__pd4735e3a26_cells" VALUES
('1', 'stratum=a', '6', '6', '37.5', '37.5', '1.0', '37.5', '37.5', NULL, '0'),
('1', 'stratum=b', '6', '5', '38.0', '37.99999999999999', '1.2140575079872202', '38.0', '31.300000000000004', NULL, '1'),
('2', 'sex=F', '5', '5', '32.16166134185303', '69.99999999999999', '2.17650448016212', '70.0', '32.16166134185303', NULL, '0'),
('2', 'sex=M', '6', '6', '43.33833865814696', '80.00000000000001', '1.8459406261749078', '80.0', '43.33833865814696', NULL, '1');
COMMENT ON TABLE "periods__pd4735e3a26_cells" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
INSERT INTO "periods__pd4735e3a26_details" VALUES
('2', 'convergence', NULL, 'iterations', '1.0'),
('3', 'rounding', NULL, 'n_to_zero', '0.0'),
('3', 'rounding', NULL, 'change_in_sum', '0.0');
COMMENT ON TABLE "periods__pd4735e3a26_details" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
INSERT INTO "periods__pd4735e3a26_estimates" VALUES
('y', 'mean', NULL, 'stratum=a', '62.88', '15.88908763813721', '-5.4852262994595335', '131.24522629945955', '2', '6', '0.25268905276935766', '1.6973322909791506', 'few_cases', '0', NULL, '0.95'),
('y', 'mean', NULL, 'stratum=b', '41.96', '7.411559293202924', '10.070634175400428', '73.84936582459957', '2', '5', '0.1766339202383919', '0.7819434011960582', 'few_cases', '0', NULL, '0.95'),
('y', 'total', NULL, NULL, '7863.0', '1105.7464673242234', '3105.3569439566027', '12620.643056043398', '2', '11', '0.14062653787666582', '0.8739836526651324', 'few_cases', '0', NULL, '0.95');
COMMENT ON TABLE "periods__pd4735e3a26_estimates" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
INSERT INTO "periods__pd4735e3a26_replicates" VALUES
('1', '0.5', 'ok', NULL, '0.5', '0'),
('2', '0.5', 'ok', NULL, '0.5', '0'),
('3', '0.5', 'ok', NULL, '0.5', '1'),
('4', '0.5', 'ok', NULL, '0.5', '1');
COMMENT ON TABLE "periods__pd4735e3a26_replicates" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_representativity("variable" VARCHAR, "value" DOUBLE);
INSERT INTO "periods__pd4735e3a26_representativity" VALUES
('(overall)', '0.8225087198587885'),
('stratum', '0.08815596151326942');
COMMENT ON TABLE "periods__pd4735e3a26_representativity" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
INSERT INTO "periods__pd4735e3a26_runs" VALUES
('2026-12-23 19:38:47.285457', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
partition_by: wave
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [stratum]
  - calibrate:
      method: raking
      margins:
        sex: {F: 70.0, M: 80.0}
  - round: {}
replicates:
  method: jackknife
  strata: [stratum]
  psu: [psu]
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', '3b6d716b96aa31a51da2f8a099096d6a27a7b304dcd98fe6bd8cb095bb6837d6', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}');
COMMENT ON TABLE "periods__pd4735e3a26_runs" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
INSERT INTO "periods__pd4735e3a26_stages" VALUES
('0', 'base', '12', '75.5', '0.28494680984995224', '1.0811946844436648', '11.098833700033099', '2.9', '8.4', NULL),
('1', 'nonresponse', '11', '75.5', '0.3019587397174401', '1.0911790804917447', '10.080838422088151', '2.9', '9.59105431309904', 'weighting_class'),
('2', 'calibrate', '11', '150.0', '0.29602390723984423', '1.087630153657544', '10.113732101862551', '6.276198128994686', '18.282637633361812', 'raking'),
('3', 'round', '11', '150.0', '0.30360793431295185', '1.0921777777777777', '10.071620411817369', '6.0', '18.0', 'nearest');
COMMENT ON TABLE "periods__pd4735e3a26_stages" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
INSERT INTO "periods__pd4735e3a26_targets" VALUES
('2', 'sex', 'sex=F', '5', '70.0', '32.16166134185303', '69.99999999999999', '69.0', '2.0301221021717148e-16', 'true', '2.1765044801621203', '0'),
('2', 'sex', 'sex=M', '6', '80.0', '43.33833865814696', '80.00000000000001', '81.0', '1.7763568394002506e-16', 'true', '1.8459406261749076', '1');
COMMENT ON TABLE "periods__pd4735e3a26_targets" IS 'Published by wfsql as periods';
CREATE TABLE periods__pd4735e3a26_weights(id BIGINT, weight DOUBLE);
INSERT INTO "periods__pd4735e3a26_weights" VALUES
('13', '15.0'),
('14', '17.0'),
('15', '6.0'),
('16', '18.0'),
('17', '15.0'),
('18', '0.0'),
('19', '6.0'),
('20', '15.0'),
('21', '18.0'),
('22', '15.0'),
('23', '15.0'),
('24', '10.0');
COMMENT ON TABLE "periods__pd4735e3a26_weights" IS 'Published by wfsql as periods';
CREATE TABLE periods__publication("publication" VARCHAR);
INSERT INTO "periods__publication" VALUES
('c3b4ef2966ed77761a7f159148ce1d74');
COMMENT ON TABLE "periods__publication" IS 'Published by wfsql as periods';
CREATE TABLE periods_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR, wave VARCHAR);
INSERT INTO "periods_runs" VALUES
('2026-12-23 19:38:46.648981', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
partition_by: wave
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [stratum]
  - calibrate:
      method: raking
      margins:
        sex: {F: 70.0, M: 80.0}
  - round: {}
replicates:
  method: jackknife
  strata: [stratum]
  psu: [psu]
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', '3b6d716b96aa31a51da2f8a099096d6a27a7b304dcd98fe6bd8cb095bb6837d6', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}', '1'),
('2026-12-23 19:38:47.285457', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
partition_by: wave
steps:
  - nonresponse:
      method: weighting_class
      respondent: responded
      by: [stratum]
  - calibrate:
      method: raking
      margins:
        sex: {F: 70.0, M: 80.0}
  - round: {}
replicates:
  method: jackknife
  strata: [stratum]
  psu: [psu]
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', '3b6d716b96aa31a51da2f8a099096d6a27a7b304dcd98fe6bd8cb095bb6837d6', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}', '2');
COMMENT ON TABLE "periods_runs" IS 'Published by wfsql as periods';
CREATE TABLE plain__manifest(manifest VARCHAR, "publication" VARCHAR);
INSERT INTO "plain__manifest" VALUES
('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 70.0, M: 80.0}\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": null, "static": [], "fitted": [], "keys": ["s1_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s1_margin0", "target_columns": ["s1_margin0"]}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE) AS f, CAST(\"sex\" AS VARCHAR) AS x_sex, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "-- A margin from the recipe.\nstep1_margin AS (\n  SELECT * FROM (VALUES (''F'', 70.0e0), (''M'', 80.0e0)) AS margin (c0, total)\n),\n\nstep1_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step1_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep1_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step1_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep1_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step1_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep1_margin0 AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN t.target END AS s1_margin0, t.target AS s1_any_margin0\n  FROM step0_weights AS s\n  LEFT JOIN (SELECT * FROM step1_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_any_margin0, SUM(w0 * 1) AS w\n  FROM step1_margin0 AS s\n  WHERE w0 <> 0 AND s1_any_margin0 IS NOT NULL\n  GROUP BY rep, s1_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep1_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, 1.0e0 AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step1_sums) AS r\n  CROSS JOIN step1_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s1_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s1_any_margin0 AS target, SUM(c.w) AS w\n      FROM step1_sums AS c\n      GROUP BY c.rep, c.s1_any_margin0\n    ) AS s\n    JOIN step1_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step1_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s1_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= 1e-06 AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 1: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * a0.factor, 0) AS w1\n  FROM step1_margin0 AS s\n  LEFT JOIN step1_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s1_any_margin0)\n)"], "replicates": null}', '8e3122d899b77e16fa263e0cef84a9dc');
COMMENT ON TABLE "plain__manifest" IS 'Published by wfsql as plain';
CREATE TABLE plain__rows(row_no BIGINT, x_id BIGINT, w0 DOUBLE, w1 DOUBLE, s1_any_margin0 INTEGER, s1_margin0 INTEGER);
INSERT INTO "plain__rows" VALUES
('1', '1', '2.6', '2.720478325859492', '0', '0'),
('2', '2', '5.4', '5.650224215246637', '0', '0'),
('3', '3', '5.6', '5.85949177877429', '0', '0'),
('4', '4', '6.5', '6.80119581464873', '0', '0'),
('5', '5', '4.1', '4.788321167883211', '1', '1'),
('6', '6', '2.2', '2.5693430656934306', '1', '1'),
('7', '7', '8.5', '9.927007299270072', '1', '1'),
('8', '8', '3.5', '4.087591240875912', '1', '1'),
('9', '9', '5.0', '5.23168908819133', '0', '0'),
('10', '10', '5.4', '5.650224215246637', '0', '0'),
('11', '11', '3.9', '4.554744525547445', '1', '1'),
('12', '12', '7.2', '8.408759124087592', '1', '1'),
('13', '13', '8.0', '9.343065693430656', '1', '1'),
('14', '14', '7.5', '8.75912408759124', '1', '1'),
('15', '15', '3.4', '3.970802919708029', '1', '1'),
('16', '16', '7.9', '9.226277372262773', '1', '1'),
('17', '17', '6.9', '7.219730941704036', '0', '0'),
('18', '18', '6.7', '7.010463378176382', '0', '0'),
('19', '19', '2.9', '3.0343796711509716', '0', '0'),
('20', '20', '5.7', '5.9641255605381165', '0', '0'),
('21', '21', '8.4', '8.789237668161435', '0', '0'),
('22', '22', '5.8', '6.068759342301943', '0', '0'),
('23', '23', '7.9', '9.226277372262773', '1', '1'),
('24', '24', '4.4', '5.138686131386861', '1', '1');
COMMENT ON TABLE "plain__rows" IS 'Published by wfsql as plain';
CREATE TABLE plain__sample(id BIGINT, wave BIGINT, stratum VARCHAR, psu BIGINT, sex VARCHAR, responded BIGINT, pw DOUBLE, y BIGINT, r1 DOUBLE, r2 DOUBLE, r3 DOUBLE, r4 DOUBLE, wfsql_row BIGINT);
INSERT INTO "plain__sample" VALUES
('1', '1', 'a', '1', 'F', '1', '2.6', '25', '3.38', '2.81', '1.54', '2.43', '1'),
('2', '1', 'b', '2', 'F', '1', '5.4', '31', '3.56', '6.67', '3.31', '4.81', '2'),
('3', '1', 'a', '3', 'F', '1', '5.6', '47', '6.09', '6.93', '8.16', '4.39', '3'),
('4', '1', 'b', '4', 'F', '0', '6.5', '48', '7.78', '5.15', '3.26', '9.58', '4'),
('5', '1', 'a', '1', 'M', '1', '4.1', '22', '5.71', '4.45', '3.98', '5.22', '5'),
('6', '1', 'b', '2', 'M', '1', '2.2', '37', '2.66', '1.92', '1.3', '2.55', '6'),
('7', '1', 'a', '3', 'M', '1', '8.5', '92', '9.61', '6.78', '10.55', '10.39', '7'),
('8', '1', 'b', '4', 'M', '1', '3.5', '28', '4.65', '4.05', '4.14', '4.62', '8'),
('9', '1', 'a', '1', 'F', '1', '5.0', '95', '6.89', '3.01', '6.75', '4.47', '9'),
('10', '1', 'b', '2', 'F', '1', '5.4', '77', '3.49', '6.47', '4.28', '7.4', '10'),
('11', '1', 'a', '3', 'M', '0', '3.9', '56', '3.51', '4.34', '2.72', '2.65', '11'),
('12', '1', 'b', '4', 'M', '1', '7.2', '60', '9.02', '7.68', '10.23', '5.08', '12'),
('13', '2', 'a', '1', 'M', '1', '8.0', '62', '11.71', '8.99', '8.86', '11.76', '13'),
('14', '2', 'b', '2', 'M', '1', '7.5', '25', '9.67', '4.16', '6.52', '4.39', '14'),
('15', '2', 'a', '3', 'M', '1', '3.4', '73', '4.62', '2.13', '2.71', '3.38', '15'),
('16', '2', 'b', '4', 'M', '1', '7.9', '29', '11.58', '9.54', '5.64', '8.26', '16'),
('17', '2', 'a', '1', 'F', '1', '6.9', '82', '8.14', '5.99', '7.52', '8.07', '17'),
('18', '2', 'b', '2', 'F', '0', '6.7', '14', '6.85', '7.07', '4.68', '6.67', '18'),
('19', '2', 'a', '3', 'F', '1', '2.9', '92', '3.01', '3.69', '2.59', '1.51', '19'),
('20', '2', 'b', '4', 'F', '1', '5.7', '52', '4.02', '7.08', '5.07', '5.02', '20'),
('21', '2', 'a', '1', 'F', '1', '8.4', '17', '7.13', '7.12', '8.24', '4.98', '21'),
('22', '2', 'b', '2', 'F', '1', '5.8', '44', '8.24', '6.16', '7.21', '8.39', '22'),
('23', '2', 'a', '3', 'M', '1', '7.9', '84', '10.37', '10.43', '5.95', '7.76', '23'),
('24', '2', 'b', '4', 'M', '1', '4.4', '76', '3.35', '4.71', '3.6', '4.92', '24');
COMMENT ON TABLE "plain__sample" IS 'Published by wfsql as plain';
CREATE TABLE plain_alerts(stage BIGINT, severity VARCHAR, code VARCHAR, message VARCHAR);
INSERT INTO "plain_alerts" VALUES
('1', 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=F: 12], [sex=M: 12]. Their factors are unstable; merge cells.');
COMMENT ON TABLE "plain_alerts" IS 'Published by wfsql as plain';
CREATE TABLE plain_cells(stage BIGINT, cell VARCHAR, n BIGINT, n_kept BIGINT, weight_in DOUBLE, weight_out DOUBLE, factor DOUBLE, sum_all DOUBLE, sum_kept DOUBLE, merged_into VARCHAR, cell_id BIGINT);
INSERT INTO "plain_cells" VALUES
('1', 'sex=F', '12', '12', '66.9', '70.0', '1.046337817638266', '70.0', '66.9', NULL, '0'),
('1', 'sex=M', '12', '12', '68.5', '80.0', '1.167883211678832', '80.0', '68.5', NULL, '1');
COMMENT ON TABLE "plain_cells" IS 'Published by wfsql as plain';
CREATE TABLE plain_details(stage BIGINT, topic VARCHAR, item VARCHAR, measure VARCHAR, "value" DOUBLE);
INSERT INTO "plain_details" VALUES
('1', 'convergence', NULL, 'iterations', '1.0');
COMMENT ON TABLE "plain_details" IS 'Published by wfsql as plain';
CREATE TABLE plain_estimates("name" VARCHAR, statistic VARCHAR, "level" VARCHAR, "domain" VARCHAR, estimate DOUBLE, se DOUBLE, ci_lower DOUBLE, ci_upper DOUBLE, df BIGINT, n BIGINT, cv DOUBLE, deff DOUBLE, flag VARCHAR, empty_replicates BIGINT, "filter" VARCHAR, ci_level DOUBLE);
INSERT INTO "plain_estimates" VALUES
('y', 'mean', NULL, 'stratum=a', '64.00376836177676', NULL, NULL, NULL, NULL, '12', NULL, NULL, 'few_cases', NULL, NULL, NULL),
('y', 'mean', NULL, 'stratum=b', '42.51837469719716', NULL, NULL, NULL, NULL, '12', NULL, NULL, 'few_cases', NULL, NULL, NULL),
('y', 'total', NULL, NULL, '7981.9679879545665', NULL, NULL, NULL, NULL, '24', NULL, NULL, 'few_cases', NULL, NULL, NULL);
COMMENT ON TABLE "plain_estimates" IS 'Published by wfsql as plain';
CREATE TABLE plain_replicates(replicate BIGINT, scale DOUBLE, status VARCHAR, reason VARCHAR, design_scale DOUBLE, variance_group BIGINT);
COMMENT ON TABLE "plain_replicates" IS 'Published by wfsql as plain';
CREATE TABLE plain_representativity("variable" VARCHAR, "value" DOUBLE);
COMMENT ON TABLE "plain_representativity" IS 'Published by wfsql as plain';
CREATE TABLE plain_runs(run_at TIMESTAMP, format_version INTEGER, wfsql_version VARCHAR, engine VARCHAR, versions VARCHAR, recipe VARCHAR, recipe_hash VARCHAR, sources VARCHAR);
INSERT INTO "plain_runs" VALUES
('2026-12-23 19:38:50.062929', '1', '0.1.0', 'duckdb', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
id: [id]
base_weight: pw
steps:
  - calibrate:
      method: raking
      margins:
        sex: {F: 70.0, M: 80.0}
estimates:
  - mean: y
    by: [stratum]
  - {total: y}
', 'b770ec089a4e263b6758843488cb6998c43fbde1ec6d5bd2293faaa869e7ec90', '{"sample.csv": "sha256:a3ae97dde9e9aefbd32c6b0fd70b9701c36bac7b73d7e4d3a4b649a9a5382ff1"}');
COMMENT ON TABLE "plain_runs" IS 'Published by wfsql as plain';
CREATE TABLE plain_stages(stage BIGINT, step VARCHAR, n_active BIGINT, sum_weights DOUBLE, cv DOUBLE, deff DOUBLE, n_eff DOUBLE, min_weight DOUBLE, max_weight DOUBLE, "method" VARCHAR);
INSERT INTO "plain_stages" VALUES
('0', 'base', '24', '135.40000000000003', '0.33669892000811164', '1.1133661627346287', '21.556250587903317', '2.2', '8.5', NULL),
('1', 'calibrate', '24', '150.00000000000006', '0.349498216583159', '1.1221490033948087', '21.38753403281865', '2.5693430656934306', '9.927007299270072', 'raking');
COMMENT ON TABLE "plain_stages" IS 'Published by wfsql as plain';
CREATE TABLE plain_targets(stage BIGINT, "variable" VARCHAR, category VARCHAR, n BIGINT, "target" DOUBLE, "before" DOUBLE, achieved DOUBLE, final DOUBLE, gap DOUBLE, met BOOLEAN, multiplier DOUBLE, target_id BIGINT);
INSERT INTO "plain_targets" VALUES
('1', 'sex', 'sex=F', '12', '70.0', '66.9', '70.0', '70.0', '0.0', 'true', '1.046337817638266', '0'),
('1', 'sex', 'sex=M', '12', '80.0', '68.5', '80.0', '80.0', '0.0', 'true', '1.167883211678832', '1');
COMMENT ON TABLE "plain_targets" IS 'Published by wfsql as plain';
CREATE TABLE plain_weights(id BIGINT, weight DOUBLE);
INSERT INTO "plain_weights" VALUES
('1', '2.720478325859492'),
('2', '5.650224215246637'),
('3', '5.85949177877429'),
('4', '6.80119581464873'),
('5', '4.788321167883211'),
('6', '2.5693430656934306'),
('7', '9.927007299270072'),
('8', '4.087591240875912'),
('9', '5.23168908819133'),
('10', '5.650224215246637'),
('11', '4.554744525547445'),
('12', '8.408759124087592'),
('13', '9.343065693430656'),
('14', '8.75912408759124'),
('15', '3.970802919708029'),
('16', '9.226277372262773'),
('17', '7.219730941704036'),
('18', '7.010463378176382'),
('19', '3.0343796711509716'),
('20', '5.9641255605381165'),
('21', '8.789237668161435'),
('22', '6.068759342301943'),
('23', '9.226277372262773'),
('24', '5.138686131386861');
COMMENT ON TABLE "plain_weights" IS 'Published by wfsql as plain';
CREATE VIEW periods__p6b86b273ff_history AS (SELECT x_id AS id, 0 AS stage, s.w0 AS weight, CAST(NULL AS DOUBLE) AS factor FROM periods__p6b86b273ff__rows AS s) UNION ALL (SELECT x_id AS id, 1 AS stage, s.w1 AS weight, (s.w1 / "nullif"(s.w0, 0)) AS factor FROM periods__p6b86b273ff__rows AS s)UNION ALL (SELECT x_id AS id, 2 AS stage, s.w2 AS weight, (s.w2 / "nullif"(s.w1, 0)) AS factor FROM periods__p6b86b273ff__rows AS s)UNION ALL (SELECT x_id AS id, 3 AS stage, s.w3 AS weight, (s.w3 / "nullif"(s.w2, 0)) AS factor FROM periods__p6b86b273ff__rows AS s);
COMMENT ON VIEW "periods__p6b86b273ff_history" IS 'Published by wfsql as periods';
CREATE VIEW periods__p6b86b273ff_replicate_factors AS WITH wfsql_factors AS (SELECT r.rep, p.psu, CASE  WHEN ((p.psu = r.psu)) THEN (0) WHEN ((p.stratum = r.stratum)) THEN (r.rest) ELSE 1 END AS f FROM (periods__p6b86b273ff__factors AS p CROSS JOIN periods__p6b86b273ff__factors AS r) WHERE (r.rep BETWEEN 1 AND 4)) SELECT r.rep AS replicate, p.v0 AS stratum, p.v1 AS psu, CAST(r.f AS DOUBLE) AS factor FROM (wfsql_factors AS r INNER JOIN periods__p6b86b273ff__psus AS p ON ((p.cell = r.psu)));
COMMENT ON VIEW "periods__p6b86b273ff_replicate_factors" IS 'Published by wfsql as periods';
CREATE VIEW periods__p6b86b273ff_replicate_weights AS WITH wfsql_factors AS (SELECT r.rep, p.psu, CASE  WHEN ((p.psu = r.psu)) THEN (0) WHEN ((p.stratum = r.stratum)) THEN (r.rest) ELSE 1 END AS f FROM (periods__p6b86b273ff__factors AS p CROSS JOIN periods__p6b86b273ff__factors AS r) WHERE (r.rep BETWEEN 1 AND 4)), wfsql_stage0 AS (SELECT r.rep, r.f, (s.w0 * r.f) AS w0, s.x_id, s.s1_cell, s.s2_any_margin0, s.s1_responded FROM (wfsql_factors AS r INNER JOIN (SELECT * FROM periods__p6b86b273ff__rows WHERE ((w0 * s1_responded) != 0)) AS s ON ((s.psu = r.psu))) WHERE (r.f != 0)), wfsql_stage1 AS (SELECT s.*, COALESCE(((s.w0 * s.s1_responded) * a.factor), 0) AS w1 FROM (wfsql_stage0 AS s INNER JOIN periods__p6b86b273ff__s1_factors AS a ON (((a.rep = s.rep) AND (a.cell = s.s1_cell))))), wfsql_stage2 AS (SELECT s.*, COALESCE((s.w1 * a0.factor), 0) AS w2 FROM (wfsql_stage1 AS s INNER JOIN periods__p6b86b273ff__s2_factors AS a0 ON ((((a0.rep * 2) + a0."target") = ((s.rep * 2) + s.s2_any_margin0))))), wfsql_stage3 AS (SELECT s.*, (round_even((CAST(floor(w2) AS DOUBLE) + (CAST(floor((((w2 - CAST(floor(w2) AS DOUBLE)) * 1e9) + 5e-1)) AS INTEGER) / 1000000000.0e0)), 0) + 0) AS w3 FROM wfsql_stage2 AS s) SELECT s.rep AS replicate, x_id AS id, s.w3 AS weight FROM wfsql_stage3 AS s WHERE (s.w3 != 0);
COMMENT ON VIEW "periods__p6b86b273ff_replicate_weights" IS 'Published by wfsql as periods';
CREATE VIEW periods__pd4735e3a26_history AS (SELECT x_id AS id, 0 AS stage, s.w0 AS weight, CAST(NULL AS DOUBLE) AS factor FROM periods__pd4735e3a26__rows AS s) UNION ALL (SELECT x_id AS id, 1 AS stage, s.w1 AS weight, (s.w1 / "nullif"(s.w0, 0)) AS factor FROM periods__pd4735e3a26__rows AS s)UNION ALL (SELECT x_id AS id, 2 AS stage, s.w2 AS weight, (s.w2 / "nullif"(s.w1, 0)) AS factor FROM periods__pd4735e3a26__rows AS s)UNION ALL (SELECT x_id AS id, 3 AS stage, s.w3 AS weight, (s.w3 / "nullif"(s.w2, 0)) AS factor FROM periods__pd4735e3a26__rows AS s);
COMMENT ON VIEW "periods__pd4735e3a26_history" IS 'Published by wfsql as periods';
CREATE VIEW periods__pd4735e3a26_replicate_factors AS WITH wfsql_factors AS (SELECT r.rep, p.psu, CASE  WHEN ((p.psu = r.psu)) THEN (0) WHEN ((p.stratum = r.stratum)) THEN (r.rest) ELSE 1 END AS f FROM (periods__pd4735e3a26__factors AS p CROSS JOIN periods__pd4735e3a26__factors AS r) WHERE (r.rep BETWEEN 1 AND 4)) SELECT r.rep AS replicate, p.v0 AS stratum, p.v1 AS psu, CAST(r.f AS DOUBLE) AS factor FROM (wfsql_factors AS r INNER JOIN periods__pd4735e3a26__psus AS p ON ((p.cell = r.psu)));
COMMENT ON VIEW "periods__pd4735e3a26_replicate_factors" IS 'Published by wfsql as periods';
CREATE VIEW periods__pd4735e3a26_replicate_weights AS WITH wfsql_factors AS (SELECT r.rep, p.psu, CASE  WHEN ((p.psu = r.psu)) THEN (0) WHEN ((p.stratum = r.stratum)) THEN (r.rest) ELSE 1 END AS f FROM (periods__pd4735e3a26__factors AS p CROSS JOIN periods__pd4735e3a26__factors AS r) WHERE (r.rep BETWEEN 1 AND 4)), wfsql_stage0 AS (SELECT r.rep, r.f, (s.w0 * r.f) AS w0, s.x_id, s.s1_cell, s.s2_any_margin0, s.s1_responded FROM (wfsql_factors AS r INNER JOIN (SELECT * FROM periods__pd4735e3a26__rows WHERE ((w0 * s1_responded) != 0)) AS s ON ((s.psu = r.psu))) WHERE (r.f != 0)), wfsql_stage1 AS (SELECT s.*, COALESCE(((s.w0 * s.s1_responded) * a.factor), 0) AS w1 FROM (wfsql_stage0 AS s INNER JOIN periods__pd4735e3a26__s1_factors AS a ON (((a.rep = s.rep) AND (a.cell = s.s1_cell))))), wfsql_stage2 AS (SELECT s.*, COALESCE((s.w1 * a0.factor), 0) AS w2 FROM (wfsql_stage1 AS s INNER JOIN periods__pd4735e3a26__s2_factors AS a0 ON ((((a0.rep * 2) + a0."target") = ((s.rep * 2) + s.s2_any_margin0))))), wfsql_stage3 AS (SELECT s.*, (round_even((CAST(floor(w2) AS DOUBLE) + (CAST(floor((((w2 - CAST(floor(w2) AS DOUBLE)) * 1e9) + 5e-1)) AS INTEGER) / 1000000000.0e0)), 0) + 0) AS w3 FROM wfsql_stage2 AS s) SELECT s.rep AS replicate, x_id AS id, s.w3 AS weight FROM wfsql_stage3 AS s WHERE (s.w3 != 0);
COMMENT ON VIEW "periods__pd4735e3a26_replicate_weights" IS 'Published by wfsql as periods';
CREATE VIEW periods__periods AS (SELECT * FROM periods__p6b86b273ff__period) UNION ALL (SELECT * FROM periods__pd4735e3a26__period);
COMMENT ON VIEW "periods__periods" IS 'Published by wfsql as periods';
CREATE VIEW columns_history AS (SELECT x_id AS id, 0 AS stage, s.w0 AS weight, CAST(NULL AS DOUBLE) AS factor FROM columns__rows AS s) UNION ALL (SELECT x_id AS id, 1 AS stage, s.w1 AS weight, (s.w1 / "nullif"(s.w0, 0)) AS factor FROM columns__rows AS s);
COMMENT ON VIEW "columns_history" IS 'Published by wfsql as columns';
CREATE VIEW columns_replicate_factors AS WITH wfsql_factors AS (SELECT * FROM (SELECT (((block * 20) + i) + 1) AS rep, psu, CASE  WHEN ((i = 0)) THEN (f0) WHEN ((i = 1)) THEN (f1) WHEN ((i = 2)) THEN (f2) WHEN ((i = 3)) THEN (f3) WHEN ((i = 4)) THEN (f4) WHEN ((i = 5)) THEN (f5) WHEN ((i = 6)) THEN (f6) WHEN ((i = 7)) THEN (f7) WHEN ((i = 8)) THEN (f8) WHEN ((i = 9)) THEN (f9) WHEN ((i = 10)) THEN (f10) WHEN ((i = 11)) THEN (f11) WHEN ((i = 12)) THEN (f12) WHEN ((i = 13)) THEN (f13) WHEN ((i = 14)) THEN (f14) WHEN ((i = 15)) THEN (f15) WHEN ((i = 16)) THEN (f16) WHEN ((i = 17)) THEN (f17) WHEN ((i = 18)) THEN (f18) WHEN ((i = 19)) THEN (f19) ELSE NULL END AS f FROM (columns__factors CROSS JOIN (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) AS valueslist) AS series(i)) WHERE (block BETWEEN 0 AND 0)) AS listed WHERE (rep BETWEEN 1 AND 4)) SELECT r.rep AS replicate, p.v0 AS id, CAST(r.f AS DOUBLE) AS factor FROM (wfsql_factors AS r INNER JOIN columns__psus AS p ON ((p.cell = r.psu)));
COMMENT ON VIEW "columns_replicate_factors" IS 'Published by wfsql as columns';
CREATE VIEW columns_replicate_weights AS WITH wfsql_factors AS (SELECT * FROM (SELECT (((block * 20) + i) + 1) AS rep, psu, CASE  WHEN ((i = 0)) THEN (f0) WHEN ((i = 1)) THEN (f1) WHEN ((i = 2)) THEN (f2) WHEN ((i = 3)) THEN (f3) WHEN ((i = 4)) THEN (f4) WHEN ((i = 5)) THEN (f5) WHEN ((i = 6)) THEN (f6) WHEN ((i = 7)) THEN (f7) WHEN ((i = 8)) THEN (f8) WHEN ((i = 9)) THEN (f9) WHEN ((i = 10)) THEN (f10) WHEN ((i = 11)) THEN (f11) WHEN ((i = 12)) THEN (f12) WHEN ((i = 13)) THEN (f13) WHEN ((i = 14)) THEN (f14) WHEN ((i = 15)) THEN (f15) WHEN ((i = 16)) THEN (f16) WHEN ((i = 17)) THEN (f17) WHEN ((i = 18)) THEN (f18) WHEN ((i = 19)) THEN (f19) ELSE NULL END AS f FROM (columns__factors CROSS JOIN (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) AS valueslist) AS series(i)) WHERE (block BETWEEN 0 AND 0)) AS listed WHERE (rep BETWEEN 1 AND 4)), wfsql_stage0 AS (SELECT r.rep, r.f, (s.w0 * r.f) AS w0, s.x_id, s.s1_cell, s.s1_responded FROM (wfsql_factors AS r INNER JOIN (SELECT * FROM columns__rows WHERE ((w0 * s1_responded) != 0)) AS s ON ((s.psu = r.psu))) WHERE (r.f != 0)), wfsql_stage1 AS (SELECT s.*, COALESCE(((s.w0 * s.s1_responded) * a.factor), 0) AS w1 FROM (wfsql_stage0 AS s INNER JOIN columns__s1_factors AS a ON (((a.rep = s.rep) AND (a.cell = s.s1_cell))))) SELECT s.rep AS replicate, x_id AS id, s.w1 AS weight FROM wfsql_stage1 AS s WHERE (s.w1 != 0);
COMMENT ON VIEW "columns_replicate_weights" IS 'Published by wfsql as columns';
CREATE VIEW draws_history AS (SELECT x_id AS id, 0 AS stage, s.w0 AS weight, CAST(NULL AS DOUBLE) AS factor FROM draws__rows AS s) UNION ALL (SELECT x_id AS id, 1 AS stage, s.w1 AS weight, (s.w1 / "nullif"(s.w0, 0)) AS factor FROM draws__rows AS s)UNION ALL (SELECT x_id AS id, 2 AS stage, s.w2 AS weight, (s.w2 / "nullif"(s.w1, 0)) AS factor FROM draws__rows AS s)UNION ALL (SELECT x_id AS id, 3 AS stage, s.w3 AS weight, (s.w3 / "nullif"(s.w2, 0)) AS factor FROM draws__rows AS s);
COMMENT ON VIEW "draws_history" IS 'Published by wfsql as draws';
CREATE VIEW draws_replicate_factors AS WITH drawn_blocks AS (SELECT block, psu, (undrawn + (per_draw * n0)) AS f0, (undrawn + (per_draw * n1)) AS f1, (undrawn + (per_draw * n2)) AS f2, (undrawn + (per_draw * n3)) AS f3, (undrawn + (per_draw * n4)) AS f4, (undrawn + (per_draw * n5)) AS f5, (undrawn + (per_draw * n6)) AS f6, (undrawn + (per_draw * n7)) AS f7, (undrawn + (per_draw * n8)) AS f8, (undrawn + (per_draw * n9)) AS f9, (undrawn + (per_draw * n10)) AS f10, (undrawn + (per_draw * n11)) AS f11, (undrawn + (per_draw * n12)) AS f12, (undrawn + (per_draw * n13)) AS f13, (undrawn + (per_draw * n14)) AS f14, (undrawn + (per_draw * n15)) AS f15, (undrawn + (per_draw * n16)) AS f16, (undrawn + (per_draw * n17)) AS f17, (undrawn + (per_draw * n18)) AS f18, (undrawn + (per_draw * n19)) AS f19 FROM draws__factors), wfsql_factors AS (SELECT * FROM (SELECT (((block * 20) + i) + 1) AS rep, psu, CASE  WHEN ((i = 0)) THEN (f0) WHEN ((i = 1)) THEN (f1) WHEN ((i = 2)) THEN (f2) WHEN ((i = 3)) THEN (f3) WHEN ((i = 4)) THEN (f4) WHEN ((i = 5)) THEN (f5) WHEN ((i = 6)) THEN (f6) WHEN ((i = 7)) THEN (f7) WHEN ((i = 8)) THEN (f8) WHEN ((i = 9)) THEN (f9) WHEN ((i = 10)) THEN (f10) WHEN ((i = 11)) THEN (f11) WHEN ((i = 12)) THEN (f12) WHEN ((i = 13)) THEN (f13) WHEN ((i = 14)) THEN (f14) WHEN ((i = 15)) THEN (f15) WHEN ((i = 16)) THEN (f16) WHEN ((i = 17)) THEN (f17) WHEN ((i = 18)) THEN (f18) WHEN ((i = 19)) THEN (f19) ELSE NULL END AS f FROM (drawn_blocks CROSS JOIN (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) AS valueslist) AS series(i)) WHERE (block BETWEEN 0 AND 0)) AS listed WHERE (rep BETWEEN 1 AND 4)) SELECT r.rep AS replicate, p.v0 AS stratum, p.v1 AS psu, CAST(r.f AS DOUBLE) AS factor FROM (wfsql_factors AS r INNER JOIN draws__psus AS p ON ((p.cell = r.psu)));
COMMENT ON VIEW "draws_replicate_factors" IS 'Published by wfsql as draws';
CREATE VIEW draws_replicate_weights AS WITH drawn_blocks AS (SELECT block, psu, (undrawn + (per_draw * n0)) AS f0, (undrawn + (per_draw * n1)) AS f1, (undrawn + (per_draw * n2)) AS f2, (undrawn + (per_draw * n3)) AS f3, (undrawn + (per_draw * n4)) AS f4, (undrawn + (per_draw * n5)) AS f5, (undrawn + (per_draw * n6)) AS f6, (undrawn + (per_draw * n7)) AS f7, (undrawn + (per_draw * n8)) AS f8, (undrawn + (per_draw * n9)) AS f9, (undrawn + (per_draw * n10)) AS f10, (undrawn + (per_draw * n11)) AS f11, (undrawn + (per_draw * n12)) AS f12, (undrawn + (per_draw * n13)) AS f13, (undrawn + (per_draw * n14)) AS f14, (undrawn + (per_draw * n15)) AS f15, (undrawn + (per_draw * n16)) AS f16, (undrawn + (per_draw * n17)) AS f17, (undrawn + (per_draw * n18)) AS f18, (undrawn + (per_draw * n19)) AS f19 FROM draws__factors), wfsql_factors AS (SELECT * FROM (SELECT (((block * 20) + i) + 1) AS rep, psu, CASE  WHEN ((i = 0)) THEN (f0) WHEN ((i = 1)) THEN (f1) WHEN ((i = 2)) THEN (f2) WHEN ((i = 3)) THEN (f3) WHEN ((i = 4)) THEN (f4) WHEN ((i = 5)) THEN (f5) WHEN ((i = 6)) THEN (f6) WHEN ((i = 7)) THEN (f7) WHEN ((i = 8)) THEN (f8) WHEN ((i = 9)) THEN (f9) WHEN ((i = 10)) THEN (f10) WHEN ((i = 11)) THEN (f11) WHEN ((i = 12)) THEN (f12) WHEN ((i = 13)) THEN (f13) WHEN ((i = 14)) THEN (f14) WHEN ((i = 15)) THEN (f15) WHEN ((i = 16)) THEN (f16) WHEN ((i = 17)) THEN (f17) WHEN ((i = 18)) THEN (f18) WHEN ((i = 19)) THEN (f19) ELSE NULL END AS f FROM (drawn_blocks CROSS JOIN (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) AS valueslist) AS series(i)) WHERE (block BETWEEN 0 AND 0)) AS listed WHERE (rep BETWEEN 1 AND 4)), wfsql_stage0 AS (SELECT r.rep, r.f, (s.w0 * r.f) AS w0, s.x_id, s.s1_cell, s.s2_any_margin0, s.s1_responded FROM (wfsql_factors AS r INNER JOIN (SELECT * FROM draws__rows WHERE ((w0 * s1_responded) != 0)) AS s ON ((s.psu = r.psu))) WHERE (r.f != 0)), wfsql_stage1 AS (SELECT s.*, COALESCE(((s.w0 * s.s1_responded) * a.factor), 0) AS w1 FROM (wfsql_stage0 AS s INNER JOIN draws__s1_factors AS a ON (((a.rep = s.rep) AND (a.cell = s.s1_cell))))), wfsql_stage2 AS (SELECT s.*, COALESCE((s.w1 * a0.factor), 0) AS w2 FROM (wfsql_stage1 AS s INNER JOIN draws__s2_factors AS a0 ON ((((a0.rep * 2) + a0."target") = ((s.rep * 2) + s.s2_any_margin0))))), wfsql_stage3 AS (SELECT s.*, (round_even((CAST(floor(w2) AS DOUBLE) + (CAST(floor((((w2 - CAST(floor(w2) AS DOUBLE)) * 1e9) + 5e-1)) AS INTEGER) / 1000000000.0e0)), 0) + 0) AS w3 FROM wfsql_stage2 AS s) SELECT s.rep AS replicate, x_id AS id, s.w3 AS weight FROM wfsql_stage3 AS s WHERE (s.w3 != 0);
COMMENT ON VIEW "draws_replicate_weights" IS 'Published by wfsql as draws';
CREATE VIEW factors_history AS (SELECT x_id AS id, 0 AS stage, s.w0 AS weight, CAST(NULL AS DOUBLE) AS factor FROM factors__rows AS s) UNION ALL (SELECT x_id AS id, 1 AS stage, s.w1 AS weight, (s.w1 / "nullif"(s.w0, 0)) AS factor FROM factors__rows AS s);
COMMENT ON VIEW "factors_history" IS 'Published by wfsql as factors';
CREATE VIEW factors_replicate_factors AS WITH wfsql_factors AS (SELECT * FROM (SELECT (((block * 20) + i) + 1) AS rep, psu, CASE  WHEN ((i = 0)) THEN (f0) WHEN ((i = 1)) THEN (f1) WHEN ((i = 2)) THEN (f2) WHEN ((i = 3)) THEN (f3) WHEN ((i = 4)) THEN (f4) WHEN ((i = 5)) THEN (f5) WHEN ((i = 6)) THEN (f6) WHEN ((i = 7)) THEN (f7) WHEN ((i = 8)) THEN (f8) WHEN ((i = 9)) THEN (f9) WHEN ((i = 10)) THEN (f10) WHEN ((i = 11)) THEN (f11) WHEN ((i = 12)) THEN (f12) WHEN ((i = 13)) THEN (f13) WHEN ((i = 14)) THEN (f14) WHEN ((i = 15)) THEN (f15) WHEN ((i = 16)) THEN (f16) WHEN ((i = 17)) THEN (f17) WHEN ((i = 18)) THEN (f18) WHEN ((i = 19)) THEN (f19) ELSE NULL END AS f FROM (factors__factors CROSS JOIN (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) AS valueslist) AS series(i)) WHERE (block BETWEEN 0 AND 0)) AS listed WHERE (rep BETWEEN 1 AND 3)) SELECT r.rep AS replicate, p.v0 AS psu, CAST(r.f AS DOUBLE) AS factor FROM (wfsql_factors AS r INNER JOIN factors__psus AS p ON ((p.cell = r.psu)));
COMMENT ON VIEW "factors_replicate_factors" IS 'Published by wfsql as factors';
CREATE VIEW factors_replicate_weights AS WITH wfsql_factors AS (SELECT * FROM (SELECT (((block * 20) + i) + 1) AS rep, psu, CASE  WHEN ((i = 0)) THEN (f0) WHEN ((i = 1)) THEN (f1) WHEN ((i = 2)) THEN (f2) WHEN ((i = 3)) THEN (f3) WHEN ((i = 4)) THEN (f4) WHEN ((i = 5)) THEN (f5) WHEN ((i = 6)) THEN (f6) WHEN ((i = 7)) THEN (f7) WHEN ((i = 8)) THEN (f8) WHEN ((i = 9)) THEN (f9) WHEN ((i = 10)) THEN (f10) WHEN ((i = 11)) THEN (f11) WHEN ((i = 12)) THEN (f12) WHEN ((i = 13)) THEN (f13) WHEN ((i = 14)) THEN (f14) WHEN ((i = 15)) THEN (f15) WHEN ((i = 16)) THEN (f16) WHEN ((i = 17)) THEN (f17) WHEN ((i = 18)) THEN (f18) WHEN ((i = 19)) THEN (f19) ELSE NULL END AS f FROM (factors__factors CROSS JOIN (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) AS valueslist) AS series(i)) WHERE (block BETWEEN 0 AND 0)) AS listed WHERE (rep BETWEEN 1 AND 3)), wfsql_stage0 AS (SELECT r.rep, r.f, (s.w0 * r.f) AS w0, s.x_id, s.s1_pattern FROM (wfsql_factors AS r INNER JOIN (SELECT * FROM factors__rows WHERE (w0 != 0)) AS s ON ((s.psu = r.psu))) WHERE (r.f != 0)), wfsql_stage1 AS (SELECT s.*, CASE  WHEN ((s1_pattern_u IS NULL)) THEN (0) ELSE (w0 * CASE  WHEN ((abs((1 + s1_pattern_u)) < 1e-13)) THEN (0) ELSE (1 + s1_pattern_u) END) END AS w1 FROM (SELECT s.*, ((p.x0 * b0.coefficient) + (p.x1 * b1.coefficient)) AS s1_pattern_u FROM (((wfsql_stage0 AS s INNER JOIN factors__s1_slots AS p ON ((p.link = s.s1_pattern))) INNER JOIN factors__s1_coefficients AS b0 ON ((((b0.rep * 2) + b0.i) = ((s.rep * 2) + p.i0)))) INNER JOIN factors__s1_coefficients AS b1 ON ((((b1.rep * 2) + b1.i) = ((s.rep * 2) + p.i1))))) AS s) SELECT s.rep AS replicate, x_id AS id, s.w1 AS weight FROM wfsql_stage1 AS s WHERE (s.w1 != 0);
COMMENT ON VIEW "factors_replicate_weights" IS 'Published by wfsql as factors';
CREATE VIEW fay_history AS (SELECT x_id AS id, 0 AS stage, s.w0 AS weight, CAST(NULL AS DOUBLE) AS factor FROM fay__rows AS s) UNION ALL (SELECT x_id AS id, 1 AS stage, s.w1 AS weight, (s.w1 / "nullif"(s.w0, 0)) AS factor FROM fay__rows AS s)UNION ALL (SELECT x_id AS id, 2 AS stage, s.w2 AS weight, (s.w2 / "nullif"(s.w1, 0)) AS factor FROM fay__rows AS s);
COMMENT ON VIEW "fay_history" IS 'Published by wfsql as fay';
CREATE VIEW fay_replicate_factors AS WITH wfsql_factors AS (SELECT * FROM (SELECT (((block * 20) + i) + 1) AS rep, psu, CASE  WHEN ((i = 0)) THEN (f0) WHEN ((i = 1)) THEN (f1) WHEN ((i = 2)) THEN (f2) WHEN ((i = 3)) THEN (f3) WHEN ((i = 4)) THEN (f4) WHEN ((i = 5)) THEN (f5) WHEN ((i = 6)) THEN (f6) WHEN ((i = 7)) THEN (f7) WHEN ((i = 8)) THEN (f8) WHEN ((i = 9)) THEN (f9) WHEN ((i = 10)) THEN (f10) WHEN ((i = 11)) THEN (f11) WHEN ((i = 12)) THEN (f12) WHEN ((i = 13)) THEN (f13) WHEN ((i = 14)) THEN (f14) WHEN ((i = 15)) THEN (f15) WHEN ((i = 16)) THEN (f16) WHEN ((i = 17)) THEN (f17) WHEN ((i = 18)) THEN (f18) WHEN ((i = 19)) THEN (f19) ELSE NULL END AS f FROM (fay__factors CROSS JOIN (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) AS valueslist) AS series(i)) WHERE (block BETWEEN 0 AND 0)) AS listed WHERE (rep BETWEEN 1 AND 4)) SELECT r.rep AS replicate, p.v0 AS stratum, p.v1 AS psu, CAST(r.f AS DOUBLE) AS factor FROM (wfsql_factors AS r INNER JOIN fay__psus AS p ON ((p.cell = r.psu)));
COMMENT ON VIEW "fay_replicate_factors" IS 'Published by wfsql as fay';
CREATE VIEW fay_replicate_weights AS WITH wfsql_factors AS (SELECT * FROM (SELECT (((block * 20) + i) + 1) AS rep, psu, CASE  WHEN ((i = 0)) THEN (f0) WHEN ((i = 1)) THEN (f1) WHEN ((i = 2)) THEN (f2) WHEN ((i = 3)) THEN (f3) WHEN ((i = 4)) THEN (f4) WHEN ((i = 5)) THEN (f5) WHEN ((i = 6)) THEN (f6) WHEN ((i = 7)) THEN (f7) WHEN ((i = 8)) THEN (f8) WHEN ((i = 9)) THEN (f9) WHEN ((i = 10)) THEN (f10) WHEN ((i = 11)) THEN (f11) WHEN ((i = 12)) THEN (f12) WHEN ((i = 13)) THEN (f13) WHEN ((i = 14)) THEN (f14) WHEN ((i = 15)) THEN (f15) WHEN ((i = 16)) THEN (f16) WHEN ((i = 17)) THEN (f17) WHEN ((i = 18)) THEN (f18) WHEN ((i = 19)) THEN (f19) ELSE NULL END AS f FROM (fay__factors CROSS JOIN (SELECT * FROM (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) AS valueslist) AS series(i)) WHERE (block BETWEEN 0 AND 0)) AS listed WHERE (rep BETWEEN 1 AND 4)), wfsql_stage0 AS (SELECT r.rep, r.f, (s.w0 * r.f) AS w0, s.x_id, s.s1_cell, s.row_no, s.s1_responded FROM (wfsql_factors AS r INNER JOIN (SELECT * FROM fay__rows WHERE ((w0 * s1_responded) != 0)) AS s ON ((s.psu = r.psu))) WHERE (r.f != 0)), wfsql_stage1 AS (SELECT s.*, COALESCE(((s.w0 * s.s1_responded) * a.factor), 0) AS w1 FROM (wfsql_stage0 AS s INNER JOIN fay__s1_factors AS a ON (((a.rep = s.rep) AND (a.cell = s.s1_cell))))), wfsql_stage2 AS (SELECT s.*, (CAST(floor(s.w1) AS DOUBLE) + CASE  WHEN (((s.w1 != 0) AND ((CAST(floor((((s.w1 - CAST(floor(s.w1) AS DOUBLE)) * 1e9) + 5e-1)) AS INTEGER) + CASE  WHEN ((s.row_no <= c.last_row)) THEN (1) ELSE 0 END) > c.remainder))) THEN (1) ELSE 0 END) AS w2 FROM (wfsql_stage1 AS s INNER JOIN fay__s2_cuts AS c ON ((c.rep = s.rep)))) SELECT s.rep AS replicate, x_id AS id, s.w2 AS weight FROM wfsql_stage2 AS s WHERE (s.w2 != 0);
COMMENT ON VIEW "fay_replicate_weights" IS 'Published by wfsql as fay';
CREATE VIEW jackknife_history AS (SELECT x_id AS id, 0 AS stage, s.w0 AS weight, CAST(NULL AS DOUBLE) AS factor FROM jackknife__rows AS s) UNION ALL (SELECT x_id AS id, 1 AS stage, s.w1 AS weight, (s.w1 / "nullif"(s.w0, 0)) AS factor FROM jackknife__rows AS s)UNION ALL (SELECT x_id AS id, 2 AS stage, s.w2 AS weight, (s.w2 / "nullif"(s.w1, 0)) AS factor FROM jackknife__rows AS s);
COMMENT ON VIEW "jackknife_history" IS 'Published by wfsql as jackknife';
CREATE VIEW jackknife_replicate_factors AS WITH wfsql_factors AS (SELECT r.rep, p.psu, CASE  WHEN ((p.psu = r.psu)) THEN (0) WHEN ((p.stratum = r.stratum)) THEN (r.rest) ELSE 1 END AS f FROM (jackknife__factors AS p CROSS JOIN jackknife__factors AS r) WHERE (r.rep BETWEEN 1 AND 4)) SELECT r.rep AS replicate, p.v0 AS stratum, p.v1 AS psu, CAST(r.f AS DOUBLE) AS factor FROM (wfsql_factors AS r INNER JOIN jackknife__psus AS p ON ((p.cell = r.psu)));
COMMENT ON VIEW "jackknife_replicate_factors" IS 'Published by wfsql as jackknife';
CREATE VIEW jackknife_replicate_weights AS WITH wfsql_factors AS (SELECT r.rep, p.psu, CASE  WHEN ((p.psu = r.psu)) THEN (0) WHEN ((p.stratum = r.stratum)) THEN (r.rest) ELSE 1 END AS f FROM (jackknife__factors AS p CROSS JOIN jackknife__factors AS r) WHERE (r.rep BETWEEN 1 AND 4)), wfsql_stage0 AS (SELECT r.rep, r.f, (s.w0 * r.f) AS w0, s.x_id, s.s1_cell, s.s1_responded FROM (wfsql_factors AS r INNER JOIN (SELECT * FROM jackknife__rows WHERE ((w0 * s1_responded) != 0)) AS s ON ((s.psu = r.psu))) WHERE (r.f != 0)), wfsql_stage1 AS (SELECT s.*, COALESCE(((s.w0 * s.s1_responded) * a.factor), 0) AS w1 FROM (wfsql_stage0 AS s INNER JOIN jackknife__s1_factors AS a ON (((a.rep = s.rep) AND (a.cell = s.s1_cell))))), wfsql_stage2 AS (SELECT s.*, CASE  WHEN (((s.w1 = 0) OR (c.rep IS NULL))) THEN (0) WHEN ((s.w1 >= (c.high_cut * s.f))) THEN ((c.high * s.f)) WHEN ((s.w1 <= (c.low_cut * s.f))) THEN ((c.low * s.f)) ELSE ((s.w1 * c.multiplier) + (c.shift * s.f)) END AS w2 FROM (wfsql_stage1 AS s INNER JOIN jackknife__s2_clamps AS c ON ((c.rep = s.rep)))) SELECT s.rep AS replicate, x_id AS id, s.w2 AS weight FROM wfsql_stage2 AS s WHERE (s.w2 != 0);
COMMENT ON VIEW "jackknife_replicate_weights" IS 'Published by wfsql as jackknife';
CREATE VIEW periods_alerts AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_alerts AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_alerts AS r CROSS JOIN periods__pd4735e3a26__period AS p))UNION ALL (SELECT "nullif"(p.period, p.period) AS wave, r.* FROM (periods__alerts AS r CROSS JOIN periods__p6b86b273ff__period AS p));
COMMENT ON VIEW "periods_alerts" IS 'Published by wfsql as periods';
CREATE VIEW periods_cells AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_cells AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_cells AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_cells" IS 'Published by wfsql as periods';
CREATE VIEW periods_details AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_details AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_details AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_details" IS 'Published by wfsql as periods';
CREATE VIEW periods_estimates AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_estimates AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_estimates AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_estimates" IS 'Published by wfsql as periods';
CREATE VIEW periods_history AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_history AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_history AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_history" IS 'Published by wfsql as periods';
CREATE VIEW periods_partitions AS SELECT period AS wave, n_rows, computed_at, fingerprint, prefix FROM periods__periods;
COMMENT ON VIEW "periods_partitions" IS 'Published by wfsql as periods';
CREATE VIEW periods_replicate_factors AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_replicate_factors AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_replicate_factors AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_replicate_factors" IS 'Published by wfsql as periods';
CREATE VIEW periods_replicate_weights AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_replicate_weights AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_replicate_weights AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_replicate_weights" IS 'Published by wfsql as periods';
CREATE VIEW periods_replicates AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_replicates AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_replicates AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_replicates" IS 'Published by wfsql as periods';
CREATE VIEW periods_representativity AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_representativity AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_representativity AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_representativity" IS 'Published by wfsql as periods';
CREATE VIEW periods_stages AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_stages AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_stages AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_stages" IS 'Published by wfsql as periods';
CREATE VIEW periods_targets AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_targets AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_targets AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_targets" IS 'Published by wfsql as periods';
CREATE VIEW periods_weights AS (SELECT p.period AS wave, r.* FROM (periods__p6b86b273ff_weights AS r CROSS JOIN periods__p6b86b273ff__period AS p)) UNION ALL (SELECT p.period AS wave, r.* FROM (periods__pd4735e3a26_weights AS r CROSS JOIN periods__pd4735e3a26__period AS p));
COMMENT ON VIEW "periods_weights" IS 'Published by wfsql as periods';
CREATE VIEW plain_history AS (SELECT x_id AS id, 0 AS stage, s.w0 AS weight, CAST(NULL AS DOUBLE) AS factor FROM plain__rows AS s) UNION ALL (SELECT x_id AS id, 1 AS stage, s.w1 AS weight, (s.w1 / "nullif"(s.w0, 0)) AS factor FROM plain__rows AS s);
COMMENT ON VIEW "plain_history" IS 'Published by wfsql as plain';
CREATE VIEW plain_replicate_factors AS SELECT 0 AS replicate, w0 AS factor FROM plain__rows WHERE false;
COMMENT ON VIEW "plain_replicate_factors" IS 'Published by wfsql as plain';
CREATE VIEW plain_replicate_weights AS SELECT 0 AS replicate, x_id AS id, w0 AS weight FROM plain__rows WHERE false;
COMMENT ON VIEW "plain_replicate_weights" IS 'Published by wfsql as plain';
