-- What release 61089bb published of the recipes in this folder. Never edit this: every later release must load it.


CREATE TABLE public.columns__factors (
    block integer,
    psu bigint,
    f0 double precision,
    f1 double precision,
    f2 double precision,
    f3 double precision,
    f4 double precision,
    f5 double precision,
    f6 double precision,
    f7 double precision,
    f8 double precision,
    f9 double precision,
    f10 double precision,
    f11 double precision,
    f12 double precision,
    f13 double precision,
    f14 double precision,
    f15 double precision,
    f16 double precision,
    f17 double precision,
    f18 double precision,
    f19 double precision
);

COMMENT ON TABLE public.columns__factors IS 'Published by wfsql as columns';

CREATE TABLE public.columns__manifest (
    manifest text,
    publication text
);

COMMENT ON TABLE public.columns__manifest IS 'Published by wfsql as columns';

CREATE TABLE public.columns__psus (
    cell bigint,
    v0 bigint
);

COMMENT ON TABLE public.columns__psus IS 'Published by wfsql as columns';

CREATE TABLE public.columns__rows (
    row_no bigint,
    x_id bigint,
    w0 double precision,
    w1 double precision,
    s1_cell integer,
    s1_responded double precision,
    psu bigint
);

COMMENT ON TABLE public.columns__rows IS 'Published by wfsql as columns';

CREATE TABLE public.columns__s1_factors (
    rep integer,
    cell integer,
    sum_all double precision,
    sum_kept double precision,
    factor double precision
);

COMMENT ON TABLE public.columns__s1_factors IS 'Published by wfsql as columns';

CREATE TABLE public.columns__sample (
    id bigint,
    wave bigint,
    stratum text,
    psu bigint,
    sex text,
    responded bigint,
    pw double precision,
    y bigint,
    r1 double precision,
    r2 double precision,
    r3 double precision,
    r4 double precision,
    wfsql_row bigint
);

COMMENT ON TABLE public.columns__sample IS 'Published by wfsql as columns';

CREATE TABLE public.columns_alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.columns_alerts IS 'Published by wfsql as columns';

CREATE TABLE public.columns_cells (
    stage bigint,
    cell text,
    n bigint,
    n_kept bigint,
    weight_in double precision,
    weight_out double precision,
    factor double precision,
    sum_all double precision,
    sum_kept double precision,
    merged_into text,
    cell_id bigint
);

COMMENT ON TABLE public.columns_cells IS 'Published by wfsql as columns';

CREATE TABLE public.columns_details (
    stage bigint,
    topic text,
    item text,
    measure text,
    value double precision
);

COMMENT ON TABLE public.columns_details IS 'Published by wfsql as columns';

CREATE TABLE public.columns_estimates (
    name text,
    statistic text,
    level text,
    domain text,
    estimate double precision,
    se double precision,
    ci_lower double precision,
    ci_upper double precision,
    df bigint,
    n bigint,
    cv double precision,
    deff double precision,
    flag text,
    empty_replicates bigint,
    filter text,
    ci_level double precision
);

COMMENT ON TABLE public.columns_estimates IS 'Published by wfsql as columns';

CREATE VIEW public.columns_history AS
 SELECT s.x_id AS id,
    0 AS stage,
    s.w0 AS weight,
    NULL::double precision AS factor
   FROM public.columns__rows s
UNION ALL
 SELECT s.x_id AS id,
    1 AS stage,
    s.w1 AS weight,
    (s.w1 / NULLIF(s.w0, (0)::double precision)) AS factor
   FROM public.columns__rows s;

COMMENT ON VIEW public.columns_history IS 'Published by wfsql as columns';

CREATE VIEW public.columns_replicate_factors AS
 WITH wfsql_factors AS (
         SELECT listed.rep,
            listed.psu,
            listed.f
           FROM ( SELECT (((columns__factors.block * 20) + series.i) + 1) AS rep,
                    columns__factors.psu,
                        CASE series.i
                            WHEN 0 THEN columns__factors.f0
                            WHEN 1 THEN columns__factors.f1
                            WHEN 2 THEN columns__factors.f2
                            WHEN 3 THEN columns__factors.f3
                            WHEN 4 THEN columns__factors.f4
                            WHEN 5 THEN columns__factors.f5
                            WHEN 6 THEN columns__factors.f6
                            WHEN 7 THEN columns__factors.f7
                            WHEN 8 THEN columns__factors.f8
                            WHEN 9 THEN columns__factors.f9
                            WHEN 10 THEN columns__factors.f10
                            WHEN 11 THEN columns__factors.f11
                            WHEN 12 THEN columns__factors.f12
                            WHEN 13 THEN columns__factors.f13
                            WHEN 14 THEN columns__factors.f14
                            WHEN 15 THEN columns__factors.f15
                            WHEN 16 THEN columns__factors.f16
                            WHEN 17 THEN columns__factors.f17
                            WHEN 18 THEN columns__factors.f18
                            WHEN 19 THEN columns__factors.f19
                            ELSE NULL::double precision
                        END AS f
                   FROM (public.columns__factors
                     CROSS JOIN ( VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) series(i))
                  WHERE ((columns__factors.block >= 0) AND (columns__factors.block <= 0))) listed
          WHERE ((listed.rep >= 1) AND (listed.rep <= 4))
        )
 SELECT r.rep AS replicate,
    p.v0 AS id,
    r.f AS factor
   FROM (wfsql_factors r
     JOIN public.columns__psus p ON ((p.cell = r.psu)));

COMMENT ON VIEW public.columns_replicate_factors IS 'Published by wfsql as columns';

CREATE VIEW public.columns_replicate_weights AS
 WITH wfsql_factors AS (
         SELECT listed.rep,
            listed.psu,
            listed.f
           FROM ( SELECT (((columns__factors.block * 20) + series.i) + 1) AS rep,
                    columns__factors.psu,
                        CASE series.i
                            WHEN 0 THEN columns__factors.f0
                            WHEN 1 THEN columns__factors.f1
                            WHEN 2 THEN columns__factors.f2
                            WHEN 3 THEN columns__factors.f3
                            WHEN 4 THEN columns__factors.f4
                            WHEN 5 THEN columns__factors.f5
                            WHEN 6 THEN columns__factors.f6
                            WHEN 7 THEN columns__factors.f7
                            WHEN 8 THEN columns__factors.f8
                            WHEN 9 THEN columns__factors.f9
                            WHEN 10 THEN columns__factors.f10
                            WHEN 11 THEN columns__factors.f11
                            WHEN 12 THEN columns__factors.f12
                            WHEN 13 THEN columns__factors.f13
                            WHEN 14 THEN columns__factors.f14
                            WHEN 15 THEN columns__factors.f15
                            WHEN 16 THEN columns__factors.f16
                            WHEN 17 THEN columns__factors.f17
                            WHEN 18 THEN columns__factors.f18
                            WHEN 19 THEN columns__factors.f19
                            ELSE NULL::double precision
                        END AS f
                   FROM (public.columns__factors
                     CROSS JOIN ( VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) series(i))
                  WHERE ((columns__factors.block >= 0) AND (columns__factors.block <= 0))) listed
          WHERE ((listed.rep >= 1) AND (listed.rep <= 4))
        ), wfsql_stage0 AS (
         SELECT r.rep,
            r.f,
            (s_1.w0 * r.f) AS w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s1_responded
           FROM (wfsql_factors r
             JOIN ( SELECT columns__rows.row_no,
                    columns__rows.x_id,
                    columns__rows.w0,
                    columns__rows.w1,
                    columns__rows.s1_cell,
                    columns__rows.s1_responded,
                    columns__rows.psu
                   FROM public.columns__rows
                  WHERE ((columns__rows.w0 * columns__rows.s1_responded) <> (0)::double precision)) s_1 ON ((s_1.psu = r.psu)))
          WHERE (r.f <> (0)::double precision)
        ), wfsql_stage1 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s1_responded,
            COALESCE(((s_1.w0 * s_1.s1_responded) * a.factor), (0)::double precision) AS w1
           FROM (wfsql_stage0 s_1
             JOIN public.columns__s1_factors a ON (((a.rep = s_1.rep) AND (a.cell = s_1.s1_cell))))
        )
 SELECT s.rep AS replicate,
    s.x_id AS id,
    s.w1 AS weight
   FROM wfsql_stage1 s
  WHERE (s.w1 <> (0)::double precision);

COMMENT ON VIEW public.columns_replicate_weights IS 'Published by wfsql as columns';

CREATE TABLE public.columns_replicates (
    replicate bigint,
    scale double precision,
    status text,
    reason text,
    design_scale double precision,
    variance_group bigint
);

COMMENT ON TABLE public.columns_replicates IS 'Published by wfsql as columns';

CREATE TABLE public.columns_representativity (
    variable text,
    value double precision
);

COMMENT ON TABLE public.columns_representativity IS 'Published by wfsql as columns';

CREATE TABLE public.columns_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text
);

COMMENT ON TABLE public.columns_runs IS 'Published by wfsql as columns';

CREATE TABLE public.columns_stages (
    stage bigint,
    step text,
    n_active bigint,
    sum_weights double precision,
    cv double precision,
    deff double precision,
    n_eff double precision,
    min_weight double precision,
    max_weight double precision,
    method text
);

COMMENT ON TABLE public.columns_stages IS 'Published by wfsql as columns';

CREATE TABLE public.columns_targets (
    stage bigint,
    variable text,
    category text,
    n bigint,
    target double precision,
    before double precision,
    achieved double precision,
    final double precision,
    gap double precision,
    met boolean,
    multiplier double precision,
    target_id bigint
);

COMMENT ON TABLE public.columns_targets IS 'Published by wfsql as columns';

CREATE TABLE public.columns_weights (
    id bigint,
    weight double precision
);

COMMENT ON TABLE public.columns_weights IS 'Published by wfsql as columns';

CREATE TABLE public.draws__factors (
    block integer,
    psu integer,
    undrawn double precision,
    per_draw double precision,
    n0 smallint,
    n1 smallint,
    n2 smallint,
    n3 smallint,
    n4 smallint,
    n5 smallint,
    n6 smallint,
    n7 smallint,
    n8 smallint,
    n9 smallint,
    n10 smallint,
    n11 smallint,
    n12 smallint,
    n13 smallint,
    n14 smallint,
    n15 smallint,
    n16 smallint,
    n17 smallint,
    n18 smallint,
    n19 smallint
);

COMMENT ON TABLE public.draws__factors IS 'Published by wfsql as draws';

CREATE TABLE public.draws__manifest (
    manifest text,
    publication text
);

COMMENT ON TABLE public.draws__manifest IS 'Published by wfsql as draws';

CREATE TABLE public.draws__psus (
    v0 text,
    v1 bigint,
    cell integer
);

COMMENT ON TABLE public.draws__psus IS 'Published by wfsql as draws';

CREATE TABLE public.draws__rows (
    row_no bigint,
    x_id bigint,
    w0 double precision,
    w1 double precision,
    w2 double precision,
    w3 double precision,
    s1_cell integer,
    s2_any_margin0 integer,
    s1_responded double precision,
    s2_margin0 integer,
    psu integer
);

COMMENT ON TABLE public.draws__rows IS 'Published by wfsql as draws';

CREATE TABLE public.draws__s1_factors (
    rep integer,
    cell integer,
    sum_all double precision,
    sum_kept double precision,
    factor double precision
);

COMMENT ON TABLE public.draws__s1_factors IS 'Published by wfsql as draws';

CREATE TABLE public.draws__s2_factors (
    rep integer,
    target integer,
    domain integer,
    factor double precision,
    sweeps integer,
    met boolean,
    done boolean
);

COMMENT ON TABLE public.draws__s2_factors IS 'Published by wfsql as draws';

CREATE TABLE public.draws__sample (
    id bigint,
    wave bigint,
    stratum text,
    psu bigint,
    sex text,
    responded bigint,
    pw double precision,
    y bigint,
    r1 double precision,
    r2 double precision,
    r3 double precision,
    r4 double precision,
    wfsql_row bigint
);

COMMENT ON TABLE public.draws__sample IS 'Published by wfsql as draws';

CREATE TABLE public.draws_alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.draws_alerts IS 'Published by wfsql as draws';

CREATE TABLE public.draws_cells (
    stage bigint,
    cell text,
    n bigint,
    n_kept bigint,
    weight_in double precision,
    weight_out double precision,
    factor double precision,
    sum_all double precision,
    sum_kept double precision,
    merged_into text,
    cell_id bigint
);

COMMENT ON TABLE public.draws_cells IS 'Published by wfsql as draws';

CREATE TABLE public.draws_details (
    stage bigint,
    topic text,
    item text,
    measure text,
    value double precision
);

COMMENT ON TABLE public.draws_details IS 'Published by wfsql as draws';

CREATE TABLE public.draws_estimates (
    name text,
    statistic text,
    level text,
    domain text,
    estimate double precision,
    se double precision,
    ci_lower double precision,
    ci_upper double precision,
    df bigint,
    n bigint,
    cv double precision,
    deff double precision,
    flag text,
    empty_replicates bigint,
    filter text,
    ci_level double precision
);

COMMENT ON TABLE public.draws_estimates IS 'Published by wfsql as draws';

CREATE VIEW public.draws_history AS
 SELECT s.x_id AS id,
    0 AS stage,
    s.w0 AS weight,
    NULL::double precision AS factor
   FROM public.draws__rows s
UNION ALL
 SELECT s.x_id AS id,
    1 AS stage,
    s.w1 AS weight,
    (s.w1 / NULLIF(s.w0, (0)::double precision)) AS factor
   FROM public.draws__rows s
UNION ALL
 SELECT s.x_id AS id,
    2 AS stage,
    s.w2 AS weight,
    (s.w2 / NULLIF(s.w1, (0)::double precision)) AS factor
   FROM public.draws__rows s
UNION ALL
 SELECT s.x_id AS id,
    3 AS stage,
    s.w3 AS weight,
    (s.w3 / NULLIF(s.w2, (0)::double precision)) AS factor
   FROM public.draws__rows s;

COMMENT ON VIEW public.draws_history IS 'Published by wfsql as draws';

CREATE VIEW public.draws_replicate_factors AS
 WITH drawn_blocks AS (
         SELECT draws__factors.block,
            draws__factors.psu,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n0)::double precision)) AS f0,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n1)::double precision)) AS f1,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n2)::double precision)) AS f2,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n3)::double precision)) AS f3,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n4)::double precision)) AS f4,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n5)::double precision)) AS f5,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n6)::double precision)) AS f6,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n7)::double precision)) AS f7,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n8)::double precision)) AS f8,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n9)::double precision)) AS f9,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n10)::double precision)) AS f10,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n11)::double precision)) AS f11,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n12)::double precision)) AS f12,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n13)::double precision)) AS f13,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n14)::double precision)) AS f14,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n15)::double precision)) AS f15,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n16)::double precision)) AS f16,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n17)::double precision)) AS f17,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n18)::double precision)) AS f18,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n19)::double precision)) AS f19
           FROM public.draws__factors
        ), wfsql_factors AS (
         SELECT listed.rep,
            listed.psu,
            listed.f
           FROM ( SELECT (((drawn_blocks.block * 20) + series.i) + 1) AS rep,
                    drawn_blocks.psu,
                        CASE series.i
                            WHEN 0 THEN drawn_blocks.f0
                            WHEN 1 THEN drawn_blocks.f1
                            WHEN 2 THEN drawn_blocks.f2
                            WHEN 3 THEN drawn_blocks.f3
                            WHEN 4 THEN drawn_blocks.f4
                            WHEN 5 THEN drawn_blocks.f5
                            WHEN 6 THEN drawn_blocks.f6
                            WHEN 7 THEN drawn_blocks.f7
                            WHEN 8 THEN drawn_blocks.f8
                            WHEN 9 THEN drawn_blocks.f9
                            WHEN 10 THEN drawn_blocks.f10
                            WHEN 11 THEN drawn_blocks.f11
                            WHEN 12 THEN drawn_blocks.f12
                            WHEN 13 THEN drawn_blocks.f13
                            WHEN 14 THEN drawn_blocks.f14
                            WHEN 15 THEN drawn_blocks.f15
                            WHEN 16 THEN drawn_blocks.f16
                            WHEN 17 THEN drawn_blocks.f17
                            WHEN 18 THEN drawn_blocks.f18
                            WHEN 19 THEN drawn_blocks.f19
                            ELSE NULL::double precision
                        END AS f
                   FROM (drawn_blocks
                     CROSS JOIN ( VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) series(i))
                  WHERE ((drawn_blocks.block >= 0) AND (drawn_blocks.block <= 0))) listed
          WHERE ((listed.rep >= 1) AND (listed.rep <= 4))
        )
 SELECT r.rep AS replicate,
    p.v0 AS stratum,
    p.v1 AS psu,
    r.f AS factor
   FROM (wfsql_factors r
     JOIN public.draws__psus p ON ((p.cell = r.psu)));

COMMENT ON VIEW public.draws_replicate_factors IS 'Published by wfsql as draws';

CREATE VIEW public.draws_replicate_weights AS
 WITH drawn_blocks AS (
         SELECT draws__factors.block,
            draws__factors.psu,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n0)::double precision)) AS f0,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n1)::double precision)) AS f1,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n2)::double precision)) AS f2,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n3)::double precision)) AS f3,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n4)::double precision)) AS f4,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n5)::double precision)) AS f5,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n6)::double precision)) AS f6,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n7)::double precision)) AS f7,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n8)::double precision)) AS f8,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n9)::double precision)) AS f9,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n10)::double precision)) AS f10,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n11)::double precision)) AS f11,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n12)::double precision)) AS f12,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n13)::double precision)) AS f13,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n14)::double precision)) AS f14,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n15)::double precision)) AS f15,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n16)::double precision)) AS f16,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n17)::double precision)) AS f17,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n18)::double precision)) AS f18,
            (draws__factors.undrawn + (draws__factors.per_draw * (draws__factors.n19)::double precision)) AS f19
           FROM public.draws__factors
        ), wfsql_factors AS (
         SELECT listed.rep,
            listed.psu,
            listed.f
           FROM ( SELECT (((drawn_blocks.block * 20) + series.i) + 1) AS rep,
                    drawn_blocks.psu,
                        CASE series.i
                            WHEN 0 THEN drawn_blocks.f0
                            WHEN 1 THEN drawn_blocks.f1
                            WHEN 2 THEN drawn_blocks.f2
                            WHEN 3 THEN drawn_blocks.f3
                            WHEN 4 THEN drawn_blocks.f4
                            WHEN 5 THEN drawn_blocks.f5
                            WHEN 6 THEN drawn_blocks.f6
                            WHEN 7 THEN drawn_blocks.f7
                            WHEN 8 THEN drawn_blocks.f8
                            WHEN 9 THEN drawn_blocks.f9
                            WHEN 10 THEN drawn_blocks.f10
                            WHEN 11 THEN drawn_blocks.f11
                            WHEN 12 THEN drawn_blocks.f12
                            WHEN 13 THEN drawn_blocks.f13
                            WHEN 14 THEN drawn_blocks.f14
                            WHEN 15 THEN drawn_blocks.f15
                            WHEN 16 THEN drawn_blocks.f16
                            WHEN 17 THEN drawn_blocks.f17
                            WHEN 18 THEN drawn_blocks.f18
                            WHEN 19 THEN drawn_blocks.f19
                            ELSE NULL::double precision
                        END AS f
                   FROM (drawn_blocks
                     CROSS JOIN ( VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) series(i))
                  WHERE ((drawn_blocks.block >= 0) AND (drawn_blocks.block <= 0))) listed
          WHERE ((listed.rep >= 1) AND (listed.rep <= 4))
        ), wfsql_stage0 AS (
         SELECT r.rep,
            r.f,
            (s_1.w0 * r.f) AS w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded
           FROM (wfsql_factors r
             JOIN ( SELECT draws__rows.row_no,
                    draws__rows.x_id,
                    draws__rows.w0,
                    draws__rows.w1,
                    draws__rows.w2,
                    draws__rows.w3,
                    draws__rows.s1_cell,
                    draws__rows.s2_any_margin0,
                    draws__rows.s1_responded,
                    draws__rows.s2_margin0,
                    draws__rows.psu
                   FROM public.draws__rows
                  WHERE ((draws__rows.w0 * draws__rows.s1_responded) <> (0)::double precision)) s_1 ON ((s_1.psu = r.psu)))
          WHERE (r.f <> (0)::double precision)
        ), wfsql_stage1 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            COALESCE(((s_1.w0 * s_1.s1_responded) * a.factor), (0)::double precision) AS w1
           FROM (wfsql_stage0 s_1
             JOIN public.draws__s1_factors a ON (((a.rep = s_1.rep) AND (a.cell = s_1.s1_cell))))
        ), wfsql_stage2 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            s_1.w1,
            COALESCE((s_1.w1 * a0.factor), (0)::double precision) AS w2
           FROM (wfsql_stage1 s_1
             JOIN public.draws__s2_factors a0 ON ((((a0.rep * 2) + a0.target) = ((s_1.rep * 2) + s_1.s2_any_margin0))))
        ), wfsql_stage3 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            s_1.w1,
            s_1.w2,
            (round((floor(s_1.w2) + (((floor((((s_1.w2 - floor(s_1.w2)) * ('1000000000'::numeric)::double precision) + (0.5)::double precision)))::integer)::double precision / (1000000000.0)::double precision))) + (0)::double precision) AS w3
           FROM wfsql_stage2 s_1
        )
 SELECT s.rep AS replicate,
    s.x_id AS id,
    s.w3 AS weight
   FROM wfsql_stage3 s
  WHERE (s.w3 <> (0)::double precision);

COMMENT ON VIEW public.draws_replicate_weights IS 'Published by wfsql as draws';

CREATE TABLE public.draws_replicates (
    replicate bigint,
    scale double precision,
    status text,
    reason text,
    design_scale double precision,
    variance_group bigint
);

COMMENT ON TABLE public.draws_replicates IS 'Published by wfsql as draws';

CREATE TABLE public.draws_representativity (
    variable text,
    value double precision
);

COMMENT ON TABLE public.draws_representativity IS 'Published by wfsql as draws';

CREATE TABLE public.draws_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text
);

COMMENT ON TABLE public.draws_runs IS 'Published by wfsql as draws';

CREATE TABLE public.draws_stages (
    stage bigint,
    step text,
    n_active bigint,
    sum_weights double precision,
    cv double precision,
    deff double precision,
    n_eff double precision,
    min_weight double precision,
    max_weight double precision,
    method text
);

COMMENT ON TABLE public.draws_stages IS 'Published by wfsql as draws';

CREATE TABLE public.draws_targets (
    stage bigint,
    variable text,
    category text,
    n bigint,
    target double precision,
    before double precision,
    achieved double precision,
    final double precision,
    gap double precision,
    met boolean,
    multiplier double precision,
    target_id bigint
);

COMMENT ON TABLE public.draws_targets IS 'Published by wfsql as draws';

CREATE TABLE public.draws_weights (
    id bigint,
    weight double precision
);

COMMENT ON TABLE public.draws_weights IS 'Published by wfsql as draws';

CREATE TABLE public.factors__factors (
    block integer,
    psu integer,
    f0 double precision,
    f1 double precision,
    f2 double precision,
    f3 double precision,
    f4 double precision,
    f5 double precision,
    f6 double precision,
    f7 double precision,
    f8 double precision,
    f9 double precision,
    f10 double precision,
    f11 double precision,
    f12 double precision,
    f13 double precision,
    f14 double precision,
    f15 double precision,
    f16 double precision,
    f17 double precision,
    f18 double precision,
    f19 double precision
);

COMMENT ON TABLE public.factors__factors IS 'Published by wfsql as factors';

CREATE TABLE public.factors__manifest (
    manifest text,
    publication text
);

COMMENT ON TABLE public.factors__manifest IS 'Published by wfsql as factors';

CREATE TABLE public.factors__psus (
    v0 bigint,
    cell integer
);

COMMENT ON TABLE public.factors__psus IS 'Published by wfsql as factors';

CREATE TABLE public.factors__rows (
    row_no bigint,
    x_id bigint,
    w0 double precision,
    w1 double precision,
    s1_pattern bigint,
    psu integer
);

COMMENT ON TABLE public.factors__rows IS 'Published by wfsql as factors';

CREATE TABLE public.factors__s1_coefficients (
    rep integer,
    i integer,
    coefficient double precision
);

COMMENT ON TABLE public.factors__s1_coefficients IS 'Published by wfsql as factors';

CREATE TABLE public.factors__s1_slots (
    link bigint,
    i0 integer,
    x0 double precision,
    i1 integer,
    x1 double precision
);

COMMENT ON TABLE public.factors__s1_slots IS 'Published by wfsql as factors';

CREATE TABLE public.factors__sample (
    id bigint,
    wave bigint,
    stratum text,
    psu bigint,
    sex text,
    responded bigint,
    pw double precision,
    y bigint,
    r1 double precision,
    r2 double precision,
    r3 double precision,
    r4 double precision,
    wfsql_row bigint
);

COMMENT ON TABLE public.factors__sample IS 'Published by wfsql as factors';

CREATE TABLE public.factors_alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.factors_alerts IS 'Published by wfsql as factors';

CREATE TABLE public.factors_cells (
    stage bigint,
    cell text,
    n bigint,
    n_kept bigint,
    weight_in double precision,
    weight_out double precision,
    factor double precision,
    sum_all double precision,
    sum_kept double precision,
    merged_into text,
    cell_id bigint
);

COMMENT ON TABLE public.factors_cells IS 'Published by wfsql as factors';

CREATE TABLE public.factors_details (
    stage bigint,
    topic text,
    item text,
    measure text,
    value double precision
);

COMMENT ON TABLE public.factors_details IS 'Published by wfsql as factors';

CREATE TABLE public.factors_estimates (
    name text,
    statistic text,
    level text,
    domain text,
    estimate double precision,
    se double precision,
    ci_lower double precision,
    ci_upper double precision,
    df bigint,
    n bigint,
    cv double precision,
    deff double precision,
    flag text,
    empty_replicates bigint,
    filter text,
    ci_level double precision
);

COMMENT ON TABLE public.factors_estimates IS 'Published by wfsql as factors';

CREATE VIEW public.factors_history AS
 SELECT s.x_id AS id,
    0 AS stage,
    s.w0 AS weight,
    NULL::double precision AS factor
   FROM public.factors__rows s
UNION ALL
 SELECT s.x_id AS id,
    1 AS stage,
    s.w1 AS weight,
    (s.w1 / NULLIF(s.w0, (0)::double precision)) AS factor
   FROM public.factors__rows s;

COMMENT ON VIEW public.factors_history IS 'Published by wfsql as factors';

CREATE VIEW public.factors_replicate_factors AS
 WITH wfsql_factors AS (
         SELECT listed.rep,
            listed.psu,
            listed.f
           FROM ( SELECT (((factors__factors.block * 20) + series.i) + 1) AS rep,
                    factors__factors.psu,
                        CASE series.i
                            WHEN 0 THEN factors__factors.f0
                            WHEN 1 THEN factors__factors.f1
                            WHEN 2 THEN factors__factors.f2
                            WHEN 3 THEN factors__factors.f3
                            WHEN 4 THEN factors__factors.f4
                            WHEN 5 THEN factors__factors.f5
                            WHEN 6 THEN factors__factors.f6
                            WHEN 7 THEN factors__factors.f7
                            WHEN 8 THEN factors__factors.f8
                            WHEN 9 THEN factors__factors.f9
                            WHEN 10 THEN factors__factors.f10
                            WHEN 11 THEN factors__factors.f11
                            WHEN 12 THEN factors__factors.f12
                            WHEN 13 THEN factors__factors.f13
                            WHEN 14 THEN factors__factors.f14
                            WHEN 15 THEN factors__factors.f15
                            WHEN 16 THEN factors__factors.f16
                            WHEN 17 THEN factors__factors.f17
                            WHEN 18 THEN factors__factors.f18
                            WHEN 19 THEN factors__factors.f19
                            ELSE NULL::double precision
                        END AS f
                   FROM (public.factors__factors
                     CROSS JOIN ( VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) series(i))
                  WHERE ((factors__factors.block >= 0) AND (factors__factors.block <= 0))) listed
          WHERE ((listed.rep >= 1) AND (listed.rep <= 3))
        )
 SELECT r.rep AS replicate,
    p.v0 AS psu,
    r.f AS factor
   FROM (wfsql_factors r
     JOIN public.factors__psus p ON ((p.cell = r.psu)));

COMMENT ON VIEW public.factors_replicate_factors IS 'Published by wfsql as factors';

CREATE VIEW public.factors_replicate_weights AS
 WITH wfsql_factors AS (
         SELECT listed.rep,
            listed.psu,
            listed.f
           FROM ( SELECT (((factors__factors.block * 20) + series.i) + 1) AS rep,
                    factors__factors.psu,
                        CASE series.i
                            WHEN 0 THEN factors__factors.f0
                            WHEN 1 THEN factors__factors.f1
                            WHEN 2 THEN factors__factors.f2
                            WHEN 3 THEN factors__factors.f3
                            WHEN 4 THEN factors__factors.f4
                            WHEN 5 THEN factors__factors.f5
                            WHEN 6 THEN factors__factors.f6
                            WHEN 7 THEN factors__factors.f7
                            WHEN 8 THEN factors__factors.f8
                            WHEN 9 THEN factors__factors.f9
                            WHEN 10 THEN factors__factors.f10
                            WHEN 11 THEN factors__factors.f11
                            WHEN 12 THEN factors__factors.f12
                            WHEN 13 THEN factors__factors.f13
                            WHEN 14 THEN factors__factors.f14
                            WHEN 15 THEN factors__factors.f15
                            WHEN 16 THEN factors__factors.f16
                            WHEN 17 THEN factors__factors.f17
                            WHEN 18 THEN factors__factors.f18
                            WHEN 19 THEN factors__factors.f19
                            ELSE NULL::double precision
                        END AS f
                   FROM (public.factors__factors
                     CROSS JOIN ( VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) series(i))
                  WHERE ((factors__factors.block >= 0) AND (factors__factors.block <= 0))) listed
          WHERE ((listed.rep >= 1) AND (listed.rep <= 3))
        ), wfsql_stage0 AS (
         SELECT r.rep,
            r.f,
            (s_1.w0 * r.f) AS w0,
            s_1.x_id,
            s_1.s1_pattern
           FROM (wfsql_factors r
             JOIN ( SELECT factors__rows.row_no,
                    factors__rows.x_id,
                    factors__rows.w0,
                    factors__rows.w1,
                    factors__rows.s1_pattern,
                    factors__rows.psu
                   FROM public.factors__rows
                  WHERE (factors__rows.w0 <> (0)::double precision)) s_1 ON ((s_1.psu = r.psu)))
          WHERE (r.f <> (0)::double precision)
        ), wfsql_stage1 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_pattern,
            s_1.s1_pattern_u,
                CASE
                    WHEN (s_1.s1_pattern_u IS NULL) THEN (0)::double precision
                    ELSE (s_1.w0 *
                    CASE
                        WHEN (abs(((1)::double precision + s_1.s1_pattern_u)) < (0.0000000000001)::double precision) THEN (0)::double precision
                        ELSE ((1)::double precision + s_1.s1_pattern_u)
                    END)
                END AS w1
           FROM ( SELECT s_2.rep,
                    s_2.f,
                    s_2.w0,
                    s_2.x_id,
                    s_2.s1_pattern,
                    ((p.x0 * b0.coefficient) + (p.x1 * b1.coefficient)) AS s1_pattern_u
                   FROM (((wfsql_stage0 s_2
                     JOIN public.factors__s1_slots p ON ((p.link = s_2.s1_pattern)))
                     JOIN public.factors__s1_coefficients b0 ON ((((b0.rep * 2) + b0.i) = ((s_2.rep * 2) + p.i0))))
                     JOIN public.factors__s1_coefficients b1 ON ((((b1.rep * 2) + b1.i) = ((s_2.rep * 2) + p.i1))))) s_1
        )
 SELECT s.rep AS replicate,
    s.x_id AS id,
    s.w1 AS weight
   FROM wfsql_stage1 s
  WHERE (s.w1 <> (0)::double precision);

COMMENT ON VIEW public.factors_replicate_weights IS 'Published by wfsql as factors';

CREATE TABLE public.factors_replicates (
    replicate bigint,
    scale double precision,
    status text,
    reason text,
    design_scale double precision,
    variance_group bigint
);

COMMENT ON TABLE public.factors_replicates IS 'Published by wfsql as factors';

CREATE TABLE public.factors_representativity (
    variable text,
    value double precision
);

COMMENT ON TABLE public.factors_representativity IS 'Published by wfsql as factors';

CREATE TABLE public.factors_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text
);

COMMENT ON TABLE public.factors_runs IS 'Published by wfsql as factors';

CREATE TABLE public.factors_stages (
    stage bigint,
    step text,
    n_active bigint,
    sum_weights double precision,
    cv double precision,
    deff double precision,
    n_eff double precision,
    min_weight double precision,
    max_weight double precision,
    method text
);

COMMENT ON TABLE public.factors_stages IS 'Published by wfsql as factors';

CREATE TABLE public.factors_targets (
    stage bigint,
    variable text,
    category text,
    n bigint,
    target double precision,
    before double precision,
    achieved double precision,
    final double precision,
    gap double precision,
    met boolean,
    multiplier double precision,
    target_id bigint
);

COMMENT ON TABLE public.factors_targets IS 'Published by wfsql as factors';

CREATE TABLE public.factors_weights (
    id bigint,
    weight double precision
);

COMMENT ON TABLE public.factors_weights IS 'Published by wfsql as factors';

CREATE TABLE public.fay__factors (
    block integer,
    psu integer,
    f0 double precision,
    f1 double precision,
    f2 double precision,
    f3 double precision,
    f4 double precision,
    f5 double precision,
    f6 double precision,
    f7 double precision,
    f8 double precision,
    f9 double precision,
    f10 double precision,
    f11 double precision,
    f12 double precision,
    f13 double precision,
    f14 double precision,
    f15 double precision,
    f16 double precision,
    f17 double precision,
    f18 double precision,
    f19 double precision
);

COMMENT ON TABLE public.fay__factors IS 'Published by wfsql as fay';

CREATE TABLE public.fay__manifest (
    manifest text,
    publication text
);

COMMENT ON TABLE public.fay__manifest IS 'Published by wfsql as fay';

CREATE TABLE public.fay__psus (
    v0 text,
    v1 bigint,
    cell integer
);

COMMENT ON TABLE public.fay__psus IS 'Published by wfsql as fay';

CREATE TABLE public.fay__rows (
    row_no bigint,
    x_id bigint,
    w0 double precision,
    w1 double precision,
    w2 double precision,
    s1_cell integer,
    s1_responded double precision,
    psu integer
);

COMMENT ON TABLE public.fay__rows IS 'Published by wfsql as fay';

CREATE TABLE public.fay__s1_factors (
    rep integer,
    cell integer,
    sum_all double precision,
    sum_kept double precision,
    factor double precision
);

COMMENT ON TABLE public.fay__s1_factors IS 'Published by wfsql as fay';

CREATE TABLE public.fay__s2_cuts (
    rep integer,
    remainder integer,
    last_row bigint
);

COMMENT ON TABLE public.fay__s2_cuts IS 'Published by wfsql as fay';

CREATE TABLE public.fay__sample (
    id bigint,
    wave bigint,
    stratum text,
    psu bigint,
    sex text,
    responded bigint,
    pw double precision,
    y bigint,
    r1 double precision,
    r2 double precision,
    r3 double precision,
    r4 double precision,
    wfsql_row bigint
);

COMMENT ON TABLE public.fay__sample IS 'Published by wfsql as fay';

CREATE TABLE public.fay_alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.fay_alerts IS 'Published by wfsql as fay';

CREATE TABLE public.fay_cells (
    stage bigint,
    cell text,
    n bigint,
    n_kept bigint,
    weight_in double precision,
    weight_out double precision,
    factor double precision,
    sum_all double precision,
    sum_kept double precision,
    merged_into text,
    cell_id bigint
);

COMMENT ON TABLE public.fay_cells IS 'Published by wfsql as fay';

CREATE TABLE public.fay_details (
    stage bigint,
    topic text,
    item text,
    measure text,
    value double precision
);

COMMENT ON TABLE public.fay_details IS 'Published by wfsql as fay';

CREATE TABLE public.fay_estimates (
    name text,
    statistic text,
    level text,
    domain text,
    estimate double precision,
    se double precision,
    ci_lower double precision,
    ci_upper double precision,
    df bigint,
    n bigint,
    cv double precision,
    deff double precision,
    flag text,
    empty_replicates bigint,
    filter text,
    ci_level double precision
);

COMMENT ON TABLE public.fay_estimates IS 'Published by wfsql as fay';

CREATE VIEW public.fay_history AS
 SELECT s.x_id AS id,
    0 AS stage,
    s.w0 AS weight,
    NULL::double precision AS factor
   FROM public.fay__rows s
UNION ALL
 SELECT s.x_id AS id,
    1 AS stage,
    s.w1 AS weight,
    (s.w1 / NULLIF(s.w0, (0)::double precision)) AS factor
   FROM public.fay__rows s
UNION ALL
 SELECT s.x_id AS id,
    2 AS stage,
    s.w2 AS weight,
    (s.w2 / NULLIF(s.w1, (0)::double precision)) AS factor
   FROM public.fay__rows s;

COMMENT ON VIEW public.fay_history IS 'Published by wfsql as fay';

CREATE VIEW public.fay_replicate_factors AS
 WITH wfsql_factors AS (
         SELECT listed.rep,
            listed.psu,
            listed.f
           FROM ( SELECT (((fay__factors.block * 20) + series.i) + 1) AS rep,
                    fay__factors.psu,
                        CASE series.i
                            WHEN 0 THEN fay__factors.f0
                            WHEN 1 THEN fay__factors.f1
                            WHEN 2 THEN fay__factors.f2
                            WHEN 3 THEN fay__factors.f3
                            WHEN 4 THEN fay__factors.f4
                            WHEN 5 THEN fay__factors.f5
                            WHEN 6 THEN fay__factors.f6
                            WHEN 7 THEN fay__factors.f7
                            WHEN 8 THEN fay__factors.f8
                            WHEN 9 THEN fay__factors.f9
                            WHEN 10 THEN fay__factors.f10
                            WHEN 11 THEN fay__factors.f11
                            WHEN 12 THEN fay__factors.f12
                            WHEN 13 THEN fay__factors.f13
                            WHEN 14 THEN fay__factors.f14
                            WHEN 15 THEN fay__factors.f15
                            WHEN 16 THEN fay__factors.f16
                            WHEN 17 THEN fay__factors.f17
                            WHEN 18 THEN fay__factors.f18
                            WHEN 19 THEN fay__factors.f19
                            ELSE NULL::double precision
                        END AS f
                   FROM (public.fay__factors
                     CROSS JOIN ( VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) series(i))
                  WHERE ((fay__factors.block >= 0) AND (fay__factors.block <= 0))) listed
          WHERE ((listed.rep >= 1) AND (listed.rep <= 4))
        )
 SELECT r.rep AS replicate,
    p.v0 AS stratum,
    p.v1 AS psu,
    r.f AS factor
   FROM (wfsql_factors r
     JOIN public.fay__psus p ON ((p.cell = r.psu)));

COMMENT ON VIEW public.fay_replicate_factors IS 'Published by wfsql as fay';

CREATE VIEW public.fay_replicate_weights AS
 WITH wfsql_factors AS (
         SELECT listed.rep,
            listed.psu,
            listed.f
           FROM ( SELECT (((fay__factors.block * 20) + series.i) + 1) AS rep,
                    fay__factors.psu,
                        CASE series.i
                            WHEN 0 THEN fay__factors.f0
                            WHEN 1 THEN fay__factors.f1
                            WHEN 2 THEN fay__factors.f2
                            WHEN 3 THEN fay__factors.f3
                            WHEN 4 THEN fay__factors.f4
                            WHEN 5 THEN fay__factors.f5
                            WHEN 6 THEN fay__factors.f6
                            WHEN 7 THEN fay__factors.f7
                            WHEN 8 THEN fay__factors.f8
                            WHEN 9 THEN fay__factors.f9
                            WHEN 10 THEN fay__factors.f10
                            WHEN 11 THEN fay__factors.f11
                            WHEN 12 THEN fay__factors.f12
                            WHEN 13 THEN fay__factors.f13
                            WHEN 14 THEN fay__factors.f14
                            WHEN 15 THEN fay__factors.f15
                            WHEN 16 THEN fay__factors.f16
                            WHEN 17 THEN fay__factors.f17
                            WHEN 18 THEN fay__factors.f18
                            WHEN 19 THEN fay__factors.f19
                            ELSE NULL::double precision
                        END AS f
                   FROM (public.fay__factors
                     CROSS JOIN ( VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16), (17), (18), (19)) series(i))
                  WHERE ((fay__factors.block >= 0) AND (fay__factors.block <= 0))) listed
          WHERE ((listed.rep >= 1) AND (listed.rep <= 4))
        ), wfsql_stage0 AS (
         SELECT r.rep,
            r.f,
            (s_1.w0 * r.f) AS w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.row_no,
            s_1.s1_responded
           FROM (wfsql_factors r
             JOIN ( SELECT fay__rows.row_no,
                    fay__rows.x_id,
                    fay__rows.w0,
                    fay__rows.w1,
                    fay__rows.w2,
                    fay__rows.s1_cell,
                    fay__rows.s1_responded,
                    fay__rows.psu
                   FROM public.fay__rows
                  WHERE ((fay__rows.w0 * fay__rows.s1_responded) <> (0)::double precision)) s_1 ON ((s_1.psu = r.psu)))
          WHERE (r.f <> (0)::double precision)
        ), wfsql_stage1 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.row_no,
            s_1.s1_responded,
            COALESCE(((s_1.w0 * s_1.s1_responded) * a.factor), (0)::double precision) AS w1
           FROM (wfsql_stage0 s_1
             JOIN public.fay__s1_factors a ON (((a.rep = s_1.rep) AND (a.cell = s_1.s1_cell))))
        ), wfsql_stage2 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.row_no,
            s_1.s1_responded,
            s_1.w1,
            (floor(s_1.w1) + (
                CASE
                    WHEN ((s_1.w1 <> (0)::double precision) AND (((floor((((s_1.w1 - floor(s_1.w1)) * ('1000000000'::numeric)::double precision) + (0.5)::double precision)))::integer +
                    CASE
                        WHEN (s_1.row_no <= c.last_row) THEN 1
                        ELSE 0
                    END) > c.remainder)) THEN 1
                    ELSE 0
                END)::double precision) AS w2
           FROM (wfsql_stage1 s_1
             JOIN public.fay__s2_cuts c ON ((c.rep = s_1.rep)))
        )
 SELECT s.rep AS replicate,
    s.x_id AS id,
    s.w2 AS weight
   FROM wfsql_stage2 s
  WHERE (s.w2 <> (0)::double precision);

COMMENT ON VIEW public.fay_replicate_weights IS 'Published by wfsql as fay';

CREATE TABLE public.fay_replicates (
    replicate bigint,
    scale double precision,
    status text,
    reason text,
    design_scale double precision,
    variance_group bigint
);

COMMENT ON TABLE public.fay_replicates IS 'Published by wfsql as fay';

CREATE TABLE public.fay_representativity (
    variable text,
    value double precision
);

COMMENT ON TABLE public.fay_representativity IS 'Published by wfsql as fay';

CREATE TABLE public.fay_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text
);

COMMENT ON TABLE public.fay_runs IS 'Published by wfsql as fay';

CREATE TABLE public.fay_stages (
    stage bigint,
    step text,
    n_active bigint,
    sum_weights double precision,
    cv double precision,
    deff double precision,
    n_eff double precision,
    min_weight double precision,
    max_weight double precision,
    method text
);

COMMENT ON TABLE public.fay_stages IS 'Published by wfsql as fay';

CREATE TABLE public.fay_targets (
    stage bigint,
    variable text,
    category text,
    n bigint,
    target double precision,
    before double precision,
    achieved double precision,
    final double precision,
    gap double precision,
    met boolean,
    multiplier double precision,
    target_id bigint
);

COMMENT ON TABLE public.fay_targets IS 'Published by wfsql as fay';

CREATE TABLE public.fay_weights (
    id bigint,
    weight double precision
);

COMMENT ON TABLE public.fay_weights IS 'Published by wfsql as fay';

CREATE TABLE public.jackknife__factors (
    psu integer,
    stratum integer,
    rep integer,
    rest double precision
);

COMMENT ON TABLE public.jackknife__factors IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife__manifest (
    manifest text,
    publication text
);

COMMENT ON TABLE public.jackknife__manifest IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife__psus (
    v0 text,
    v1 bigint,
    cell integer
);

COMMENT ON TABLE public.jackknife__psus IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife__rows (
    row_no bigint,
    x_id bigint,
    w0 double precision,
    w1 double precision,
    w2 double precision,
    s1_cell integer,
    s1_responded double precision,
    s2_cell integer,
    psu integer
);

COMMENT ON TABLE public.jackknife__rows IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife__s1_factors (
    rep integer,
    cell integer,
    sum_all double precision,
    sum_kept double precision,
    factor double precision
);

COMMENT ON TABLE public.jackknife__s1_factors IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife__s2_clamps (
    rep integer,
    cell integer,
    low double precision,
    high double precision,
    low_cut double precision,
    high_cut double precision,
    multiplier double precision,
    shift double precision,
    held bigint,
    passes integer,
    done boolean
);

COMMENT ON TABLE public.jackknife__s2_clamps IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife__sample (
    id bigint,
    wave bigint,
    stratum text,
    psu bigint,
    sex text,
    responded bigint,
    pw double precision,
    y bigint,
    r1 double precision,
    r2 double precision,
    r3 double precision,
    r4 double precision,
    wfsql_row bigint
);

COMMENT ON TABLE public.jackknife__sample IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.jackknife_alerts IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_cells (
    stage bigint,
    cell text,
    n bigint,
    n_kept bigint,
    weight_in double precision,
    weight_out double precision,
    factor double precision,
    sum_all double precision,
    sum_kept double precision,
    merged_into text,
    cell_id bigint
);

COMMENT ON TABLE public.jackknife_cells IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_details (
    stage bigint,
    topic text,
    item text,
    measure text,
    value double precision
);

COMMENT ON TABLE public.jackknife_details IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_estimates (
    name text,
    statistic text,
    level text,
    domain text,
    estimate double precision,
    se double precision,
    ci_lower double precision,
    ci_upper double precision,
    df bigint,
    n bigint,
    cv double precision,
    deff double precision,
    flag text,
    empty_replicates bigint,
    filter text,
    ci_level double precision
);

COMMENT ON TABLE public.jackknife_estimates IS 'Published by wfsql as jackknife';

CREATE VIEW public.jackknife_history AS
 SELECT s.x_id AS id,
    0 AS stage,
    s.w0 AS weight,
    NULL::double precision AS factor
   FROM public.jackknife__rows s
UNION ALL
 SELECT s.x_id AS id,
    1 AS stage,
    s.w1 AS weight,
    (s.w1 / NULLIF(s.w0, (0)::double precision)) AS factor
   FROM public.jackknife__rows s
UNION ALL
 SELECT s.x_id AS id,
    2 AS stage,
    s.w2 AS weight,
    (s.w2 / NULLIF(s.w1, (0)::double precision)) AS factor
   FROM public.jackknife__rows s;

COMMENT ON VIEW public.jackknife_history IS 'Published by wfsql as jackknife';

CREATE VIEW public.jackknife_replicate_factors AS
 WITH wfsql_factors AS (
         SELECT r_1.rep,
            p_1.psu,
                CASE
                    WHEN (p_1.psu = r_1.psu) THEN (0)::double precision
                    WHEN (p_1.stratum = r_1.stratum) THEN r_1.rest
                    ELSE (1)::double precision
                END AS f
           FROM (public.jackknife__factors p_1
             CROSS JOIN public.jackknife__factors r_1)
          WHERE ((r_1.rep >= 1) AND (r_1.rep <= 4))
        )
 SELECT r.rep AS replicate,
    p.v0 AS stratum,
    p.v1 AS psu,
    r.f AS factor
   FROM (wfsql_factors r
     JOIN public.jackknife__psus p ON ((p.cell = r.psu)));

COMMENT ON VIEW public.jackknife_replicate_factors IS 'Published by wfsql as jackknife';

CREATE VIEW public.jackknife_replicate_weights AS
 WITH wfsql_factors AS (
         SELECT r.rep,
            p.psu,
                CASE
                    WHEN (p.psu = r.psu) THEN (0)::double precision
                    WHEN (p.stratum = r.stratum) THEN r.rest
                    ELSE (1)::double precision
                END AS f
           FROM (public.jackknife__factors p
             CROSS JOIN public.jackknife__factors r)
          WHERE ((r.rep >= 1) AND (r.rep <= 4))
        ), wfsql_stage0 AS (
         SELECT r.rep,
            r.f,
            (s_1.w0 * r.f) AS w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s1_responded
           FROM (wfsql_factors r
             JOIN ( SELECT jackknife__rows.row_no,
                    jackknife__rows.x_id,
                    jackknife__rows.w0,
                    jackknife__rows.w1,
                    jackknife__rows.w2,
                    jackknife__rows.s1_cell,
                    jackknife__rows.s1_responded,
                    jackknife__rows.s2_cell,
                    jackknife__rows.psu
                   FROM public.jackknife__rows
                  WHERE ((jackknife__rows.w0 * jackknife__rows.s1_responded) <> (0)::double precision)) s_1 ON ((s_1.psu = r.psu)))
          WHERE (r.f <> (0)::double precision)
        ), wfsql_stage1 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s1_responded,
            COALESCE(((s_1.w0 * s_1.s1_responded) * a.factor), (0)::double precision) AS w1
           FROM (wfsql_stage0 s_1
             JOIN public.jackknife__s1_factors a ON (((a.rep = s_1.rep) AND (a.cell = s_1.s1_cell))))
        ), wfsql_stage2 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s1_responded,
            s_1.w1,
                CASE
                    WHEN ((s_1.w1 = (0)::double precision) OR (c.rep IS NULL)) THEN (0)::double precision
                    WHEN (s_1.w1 >= (c.high_cut * s_1.f)) THEN (c.high * s_1.f)
                    WHEN (s_1.w1 <= (c.low_cut * s_1.f)) THEN (c.low * s_1.f)
                    ELSE ((s_1.w1 * c.multiplier) + (c.shift * s_1.f))
                END AS w2
           FROM (wfsql_stage1 s_1
             JOIN public.jackknife__s2_clamps c ON ((c.rep = s_1.rep)))
        )
 SELECT s.rep AS replicate,
    s.x_id AS id,
    s.w2 AS weight
   FROM wfsql_stage2 s
  WHERE (s.w2 <> (0)::double precision);

COMMENT ON VIEW public.jackknife_replicate_weights IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_replicates (
    replicate bigint,
    scale double precision,
    status text,
    reason text,
    design_scale double precision,
    variance_group bigint
);

COMMENT ON TABLE public.jackknife_replicates IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_representativity (
    variable text,
    value double precision
);

COMMENT ON TABLE public.jackknife_representativity IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text
);

COMMENT ON TABLE public.jackknife_runs IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_stages (
    stage bigint,
    step text,
    n_active bigint,
    sum_weights double precision,
    cv double precision,
    deff double precision,
    n_eff double precision,
    min_weight double precision,
    max_weight double precision,
    method text
);

COMMENT ON TABLE public.jackknife_stages IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_targets (
    stage bigint,
    variable text,
    category text,
    n bigint,
    target double precision,
    before double precision,
    achieved double precision,
    final double precision,
    gap double precision,
    met boolean,
    multiplier double precision,
    target_id bigint
);

COMMENT ON TABLE public.jackknife_targets IS 'Published by wfsql as jackknife';

CREATE TABLE public.jackknife_weights (
    id bigint,
    weight double precision
);

COMMENT ON TABLE public.jackknife_weights IS 'Published by wfsql as jackknife';

CREATE TABLE public.periods__alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.periods__alerts IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff__factors (
    psu integer,
    stratum integer,
    rep integer,
    rest double precision
);

COMMENT ON TABLE public.periods__p6b86b273ff__factors IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff__manifest (
    manifest text,
    publication text
);

COMMENT ON TABLE public.periods__p6b86b273ff__manifest IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff__period (
    period bigint,
    n_rows bigint,
    computed_at timestamp without time zone,
    fingerprint text,
    prefix text,
    state text
);

COMMENT ON TABLE public.periods__p6b86b273ff__period IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff__psus (
    v0 text,
    v1 bigint,
    cell integer
);

COMMENT ON TABLE public.periods__p6b86b273ff__psus IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff__rows (
    row_no bigint,
    x_id bigint,
    w0 double precision,
    w1 double precision,
    w2 double precision,
    w3 double precision,
    s1_cell integer,
    s2_any_margin0 integer,
    s1_responded double precision,
    s2_margin0 integer,
    psu integer
);

COMMENT ON TABLE public.periods__p6b86b273ff__rows IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff__s1_factors (
    rep integer,
    cell integer,
    sum_all double precision,
    sum_kept double precision,
    factor double precision
);

COMMENT ON TABLE public.periods__p6b86b273ff__s1_factors IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff__s2_factors (
    rep integer,
    target integer,
    domain integer,
    factor double precision,
    sweeps integer,
    met boolean,
    done boolean
);

COMMENT ON TABLE public.periods__p6b86b273ff__s2_factors IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff__sample (
    id bigint,
    wave bigint,
    stratum text,
    psu bigint,
    sex text,
    responded bigint,
    pw double precision,
    y bigint,
    r1 double precision,
    r2 double precision,
    r3 double precision,
    r4 double precision,
    wfsql_row bigint
);

COMMENT ON TABLE public.periods__p6b86b273ff__sample IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.periods__p6b86b273ff_alerts IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_cells (
    stage bigint,
    cell text,
    n bigint,
    n_kept bigint,
    weight_in double precision,
    weight_out double precision,
    factor double precision,
    sum_all double precision,
    sum_kept double precision,
    merged_into text,
    cell_id bigint
);

COMMENT ON TABLE public.periods__p6b86b273ff_cells IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_details (
    stage bigint,
    topic text,
    item text,
    measure text,
    value double precision
);

COMMENT ON TABLE public.periods__p6b86b273ff_details IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_estimates (
    name text,
    statistic text,
    level text,
    domain text,
    estimate double precision,
    se double precision,
    ci_lower double precision,
    ci_upper double precision,
    df bigint,
    n bigint,
    cv double precision,
    deff double precision,
    flag text,
    empty_replicates bigint,
    filter text,
    ci_level double precision
);

COMMENT ON TABLE public.periods__p6b86b273ff_estimates IS 'Published by wfsql as periods';

CREATE VIEW public.periods__p6b86b273ff_history AS
 SELECT s.x_id AS id,
    0 AS stage,
    s.w0 AS weight,
    NULL::double precision AS factor
   FROM public.periods__p6b86b273ff__rows s
UNION ALL
 SELECT s.x_id AS id,
    1 AS stage,
    s.w1 AS weight,
    (s.w1 / NULLIF(s.w0, (0)::double precision)) AS factor
   FROM public.periods__p6b86b273ff__rows s
UNION ALL
 SELECT s.x_id AS id,
    2 AS stage,
    s.w2 AS weight,
    (s.w2 / NULLIF(s.w1, (0)::double precision)) AS factor
   FROM public.periods__p6b86b273ff__rows s
UNION ALL
 SELECT s.x_id AS id,
    3 AS stage,
    s.w3 AS weight,
    (s.w3 / NULLIF(s.w2, (0)::double precision)) AS factor
   FROM public.periods__p6b86b273ff__rows s;

COMMENT ON VIEW public.periods__p6b86b273ff_history IS 'Published by wfsql as periods';

CREATE VIEW public.periods__p6b86b273ff_replicate_factors AS
 WITH wfsql_factors AS (
         SELECT r_1.rep,
            p_1.psu,
                CASE
                    WHEN (p_1.psu = r_1.psu) THEN (0)::double precision
                    WHEN (p_1.stratum = r_1.stratum) THEN r_1.rest
                    ELSE (1)::double precision
                END AS f
           FROM (public.periods__p6b86b273ff__factors p_1
             CROSS JOIN public.periods__p6b86b273ff__factors r_1)
          WHERE ((r_1.rep >= 1) AND (r_1.rep <= 4))
        )
 SELECT r.rep AS replicate,
    p.v0 AS stratum,
    p.v1 AS psu,
    r.f AS factor
   FROM (wfsql_factors r
     JOIN public.periods__p6b86b273ff__psus p ON ((p.cell = r.psu)));

COMMENT ON VIEW public.periods__p6b86b273ff_replicate_factors IS 'Published by wfsql as periods';

CREATE VIEW public.periods__p6b86b273ff_replicate_weights AS
 WITH wfsql_factors AS (
         SELECT r.rep,
            p.psu,
                CASE
                    WHEN (p.psu = r.psu) THEN (0)::double precision
                    WHEN (p.stratum = r.stratum) THEN r.rest
                    ELSE (1)::double precision
                END AS f
           FROM (public.periods__p6b86b273ff__factors p
             CROSS JOIN public.periods__p6b86b273ff__factors r)
          WHERE ((r.rep >= 1) AND (r.rep <= 4))
        ), wfsql_stage0 AS (
         SELECT r.rep,
            r.f,
            (s_1.w0 * r.f) AS w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded
           FROM (wfsql_factors r
             JOIN ( SELECT periods__p6b86b273ff__rows.row_no,
                    periods__p6b86b273ff__rows.x_id,
                    periods__p6b86b273ff__rows.w0,
                    periods__p6b86b273ff__rows.w1,
                    periods__p6b86b273ff__rows.w2,
                    periods__p6b86b273ff__rows.w3,
                    periods__p6b86b273ff__rows.s1_cell,
                    periods__p6b86b273ff__rows.s2_any_margin0,
                    periods__p6b86b273ff__rows.s1_responded,
                    periods__p6b86b273ff__rows.s2_margin0,
                    periods__p6b86b273ff__rows.psu
                   FROM public.periods__p6b86b273ff__rows
                  WHERE ((periods__p6b86b273ff__rows.w0 * periods__p6b86b273ff__rows.s1_responded) <> (0)::double precision)) s_1 ON ((s_1.psu = r.psu)))
          WHERE (r.f <> (0)::double precision)
        ), wfsql_stage1 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            COALESCE(((s_1.w0 * s_1.s1_responded) * a.factor), (0)::double precision) AS w1
           FROM (wfsql_stage0 s_1
             JOIN public.periods__p6b86b273ff__s1_factors a ON (((a.rep = s_1.rep) AND (a.cell = s_1.s1_cell))))
        ), wfsql_stage2 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            s_1.w1,
            COALESCE((s_1.w1 * a0.factor), (0)::double precision) AS w2
           FROM (wfsql_stage1 s_1
             JOIN public.periods__p6b86b273ff__s2_factors a0 ON ((((a0.rep * 2) + a0.target) = ((s_1.rep * 2) + s_1.s2_any_margin0))))
        ), wfsql_stage3 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            s_1.w1,
            s_1.w2,
            (round((floor(s_1.w2) + (((floor((((s_1.w2 - floor(s_1.w2)) * ('1000000000'::numeric)::double precision) + (0.5)::double precision)))::integer)::double precision / (1000000000.0)::double precision))) + (0)::double precision) AS w3
           FROM wfsql_stage2 s_1
        )
 SELECT s.rep AS replicate,
    s.x_id AS id,
    s.w3 AS weight
   FROM wfsql_stage3 s
  WHERE (s.w3 <> (0)::double precision);

COMMENT ON VIEW public.periods__p6b86b273ff_replicate_weights IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_replicates (
    replicate bigint,
    scale double precision,
    status text,
    reason text,
    design_scale double precision,
    variance_group bigint
);

COMMENT ON TABLE public.periods__p6b86b273ff_replicates IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_representativity (
    variable text,
    value double precision
);

COMMENT ON TABLE public.periods__p6b86b273ff_representativity IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text
);

COMMENT ON TABLE public.periods__p6b86b273ff_runs IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_stages (
    stage bigint,
    step text,
    n_active bigint,
    sum_weights double precision,
    cv double precision,
    deff double precision,
    n_eff double precision,
    min_weight double precision,
    max_weight double precision,
    method text
);

COMMENT ON TABLE public.periods__p6b86b273ff_stages IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_targets (
    stage bigint,
    variable text,
    category text,
    n bigint,
    target double precision,
    before double precision,
    achieved double precision,
    final double precision,
    gap double precision,
    met boolean,
    multiplier double precision,
    target_id bigint
);

COMMENT ON TABLE public.periods__p6b86b273ff_targets IS 'Published by wfsql as periods';

CREATE TABLE public.periods__p6b86b273ff_weights (
    id bigint,
    weight double precision
);

COMMENT ON TABLE public.periods__p6b86b273ff_weights IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26__factors (
    psu integer,
    stratum integer,
    rep integer,
    rest double precision
);

COMMENT ON TABLE public.periods__pd4735e3a26__factors IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26__manifest (
    manifest text,
    publication text
);

COMMENT ON TABLE public.periods__pd4735e3a26__manifest IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26__period (
    period bigint,
    n_rows bigint,
    computed_at timestamp without time zone,
    fingerprint text,
    prefix text,
    state text
);

COMMENT ON TABLE public.periods__pd4735e3a26__period IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26__psus (
    v0 text,
    v1 bigint,
    cell integer
);

COMMENT ON TABLE public.periods__pd4735e3a26__psus IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26__rows (
    row_no bigint,
    x_id bigint,
    w0 double precision,
    w1 double precision,
    w2 double precision,
    w3 double precision,
    s1_cell integer,
    s2_any_margin0 integer,
    s1_responded double precision,
    s2_margin0 integer,
    psu integer
);

COMMENT ON TABLE public.periods__pd4735e3a26__rows IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26__s1_factors (
    rep integer,
    cell integer,
    sum_all double precision,
    sum_kept double precision,
    factor double precision
);

COMMENT ON TABLE public.periods__pd4735e3a26__s1_factors IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26__s2_factors (
    rep integer,
    target integer,
    domain integer,
    factor double precision,
    sweeps integer,
    met boolean,
    done boolean
);

COMMENT ON TABLE public.periods__pd4735e3a26__s2_factors IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26__sample (
    id bigint,
    wave bigint,
    stratum text,
    psu bigint,
    sex text,
    responded bigint,
    pw double precision,
    y bigint,
    r1 double precision,
    r2 double precision,
    r3 double precision,
    r4 double precision,
    wfsql_row bigint
);

COMMENT ON TABLE public.periods__pd4735e3a26__sample IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.periods__pd4735e3a26_alerts IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_cells (
    stage bigint,
    cell text,
    n bigint,
    n_kept bigint,
    weight_in double precision,
    weight_out double precision,
    factor double precision,
    sum_all double precision,
    sum_kept double precision,
    merged_into text,
    cell_id bigint
);

COMMENT ON TABLE public.periods__pd4735e3a26_cells IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_details (
    stage bigint,
    topic text,
    item text,
    measure text,
    value double precision
);

COMMENT ON TABLE public.periods__pd4735e3a26_details IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_estimates (
    name text,
    statistic text,
    level text,
    domain text,
    estimate double precision,
    se double precision,
    ci_lower double precision,
    ci_upper double precision,
    df bigint,
    n bigint,
    cv double precision,
    deff double precision,
    flag text,
    empty_replicates bigint,
    filter text,
    ci_level double precision
);

COMMENT ON TABLE public.periods__pd4735e3a26_estimates IS 'Published by wfsql as periods';

CREATE VIEW public.periods__pd4735e3a26_history AS
 SELECT s.x_id AS id,
    0 AS stage,
    s.w0 AS weight,
    NULL::double precision AS factor
   FROM public.periods__pd4735e3a26__rows s
UNION ALL
 SELECT s.x_id AS id,
    1 AS stage,
    s.w1 AS weight,
    (s.w1 / NULLIF(s.w0, (0)::double precision)) AS factor
   FROM public.periods__pd4735e3a26__rows s
UNION ALL
 SELECT s.x_id AS id,
    2 AS stage,
    s.w2 AS weight,
    (s.w2 / NULLIF(s.w1, (0)::double precision)) AS factor
   FROM public.periods__pd4735e3a26__rows s
UNION ALL
 SELECT s.x_id AS id,
    3 AS stage,
    s.w3 AS weight,
    (s.w3 / NULLIF(s.w2, (0)::double precision)) AS factor
   FROM public.periods__pd4735e3a26__rows s;

COMMENT ON VIEW public.periods__pd4735e3a26_history IS 'Published by wfsql as periods';

CREATE VIEW public.periods__pd4735e3a26_replicate_factors AS
 WITH wfsql_factors AS (
         SELECT r_1.rep,
            p_1.psu,
                CASE
                    WHEN (p_1.psu = r_1.psu) THEN (0)::double precision
                    WHEN (p_1.stratum = r_1.stratum) THEN r_1.rest
                    ELSE (1)::double precision
                END AS f
           FROM (public.periods__pd4735e3a26__factors p_1
             CROSS JOIN public.periods__pd4735e3a26__factors r_1)
          WHERE ((r_1.rep >= 1) AND (r_1.rep <= 4))
        )
 SELECT r.rep AS replicate,
    p.v0 AS stratum,
    p.v1 AS psu,
    r.f AS factor
   FROM (wfsql_factors r
     JOIN public.periods__pd4735e3a26__psus p ON ((p.cell = r.psu)));

COMMENT ON VIEW public.periods__pd4735e3a26_replicate_factors IS 'Published by wfsql as periods';

CREATE VIEW public.periods__pd4735e3a26_replicate_weights AS
 WITH wfsql_factors AS (
         SELECT r.rep,
            p.psu,
                CASE
                    WHEN (p.psu = r.psu) THEN (0)::double precision
                    WHEN (p.stratum = r.stratum) THEN r.rest
                    ELSE (1)::double precision
                END AS f
           FROM (public.periods__pd4735e3a26__factors p
             CROSS JOIN public.periods__pd4735e3a26__factors r)
          WHERE ((r.rep >= 1) AND (r.rep <= 4))
        ), wfsql_stage0 AS (
         SELECT r.rep,
            r.f,
            (s_1.w0 * r.f) AS w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded
           FROM (wfsql_factors r
             JOIN ( SELECT periods__pd4735e3a26__rows.row_no,
                    periods__pd4735e3a26__rows.x_id,
                    periods__pd4735e3a26__rows.w0,
                    periods__pd4735e3a26__rows.w1,
                    periods__pd4735e3a26__rows.w2,
                    periods__pd4735e3a26__rows.w3,
                    periods__pd4735e3a26__rows.s1_cell,
                    periods__pd4735e3a26__rows.s2_any_margin0,
                    periods__pd4735e3a26__rows.s1_responded,
                    periods__pd4735e3a26__rows.s2_margin0,
                    periods__pd4735e3a26__rows.psu
                   FROM public.periods__pd4735e3a26__rows
                  WHERE ((periods__pd4735e3a26__rows.w0 * periods__pd4735e3a26__rows.s1_responded) <> (0)::double precision)) s_1 ON ((s_1.psu = r.psu)))
          WHERE (r.f <> (0)::double precision)
        ), wfsql_stage1 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            COALESCE(((s_1.w0 * s_1.s1_responded) * a.factor), (0)::double precision) AS w1
           FROM (wfsql_stage0 s_1
             JOIN public.periods__pd4735e3a26__s1_factors a ON (((a.rep = s_1.rep) AND (a.cell = s_1.s1_cell))))
        ), wfsql_stage2 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            s_1.w1,
            COALESCE((s_1.w1 * a0.factor), (0)::double precision) AS w2
           FROM (wfsql_stage1 s_1
             JOIN public.periods__pd4735e3a26__s2_factors a0 ON ((((a0.rep * 2) + a0.target) = ((s_1.rep * 2) + s_1.s2_any_margin0))))
        ), wfsql_stage3 AS (
         SELECT s_1.rep,
            s_1.f,
            s_1.w0,
            s_1.x_id,
            s_1.s1_cell,
            s_1.s2_any_margin0,
            s_1.s1_responded,
            s_1.w1,
            s_1.w2,
            (round((floor(s_1.w2) + (((floor((((s_1.w2 - floor(s_1.w2)) * ('1000000000'::numeric)::double precision) + (0.5)::double precision)))::integer)::double precision / (1000000000.0)::double precision))) + (0)::double precision) AS w3
           FROM wfsql_stage2 s_1
        )
 SELECT s.rep AS replicate,
    s.x_id AS id,
    s.w3 AS weight
   FROM wfsql_stage3 s
  WHERE (s.w3 <> (0)::double precision);

COMMENT ON VIEW public.periods__pd4735e3a26_replicate_weights IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_replicates (
    replicate bigint,
    scale double precision,
    status text,
    reason text,
    design_scale double precision,
    variance_group bigint
);

COMMENT ON TABLE public.periods__pd4735e3a26_replicates IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_representativity (
    variable text,
    value double precision
);

COMMENT ON TABLE public.periods__pd4735e3a26_representativity IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text
);

COMMENT ON TABLE public.periods__pd4735e3a26_runs IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_stages (
    stage bigint,
    step text,
    n_active bigint,
    sum_weights double precision,
    cv double precision,
    deff double precision,
    n_eff double precision,
    min_weight double precision,
    max_weight double precision,
    method text
);

COMMENT ON TABLE public.periods__pd4735e3a26_stages IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_targets (
    stage bigint,
    variable text,
    category text,
    n bigint,
    target double precision,
    before double precision,
    achieved double precision,
    final double precision,
    gap double precision,
    met boolean,
    multiplier double precision,
    target_id bigint
);

COMMENT ON TABLE public.periods__pd4735e3a26_targets IS 'Published by wfsql as periods';

CREATE TABLE public.periods__pd4735e3a26_weights (
    id bigint,
    weight double precision
);

COMMENT ON TABLE public.periods__pd4735e3a26_weights IS 'Published by wfsql as periods';

CREATE VIEW public.periods__periods AS
 SELECT periods__p6b86b273ff__period.period,
    periods__p6b86b273ff__period.n_rows,
    periods__p6b86b273ff__period.computed_at,
    periods__p6b86b273ff__period.fingerprint,
    periods__p6b86b273ff__period.prefix,
    periods__p6b86b273ff__period.state
   FROM public.periods__p6b86b273ff__period
UNION ALL
 SELECT periods__pd4735e3a26__period.period,
    periods__pd4735e3a26__period.n_rows,
    periods__pd4735e3a26__period.computed_at,
    periods__pd4735e3a26__period.fingerprint,
    periods__pd4735e3a26__period.prefix,
    periods__pd4735e3a26__period.state
   FROM public.periods__pd4735e3a26__period;

COMMENT ON VIEW public.periods__periods IS 'Published by wfsql as periods';

CREATE VIEW public.periods_alerts AS
 SELECT p.period AS wave,
    r.stage,
    r.severity,
    r.code,
    r.message
   FROM (public.periods__p6b86b273ff_alerts r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.stage,
    r.severity,
    r.code,
    r.message
   FROM (public.periods__pd4735e3a26_alerts r
     CROSS JOIN public.periods__pd4735e3a26__period p)
UNION ALL
 SELECT NULLIF(p.period, p.period) AS wave,
    r.stage,
    r.severity,
    r.code,
    r.message
   FROM (public.periods__alerts r
     CROSS JOIN public.periods__p6b86b273ff__period p);

COMMENT ON VIEW public.periods_alerts IS 'Published by wfsql as periods';

CREATE VIEW public.periods_cells AS
 SELECT p.period AS wave,
    r.stage,
    r.cell,
    r.n,
    r.n_kept,
    r.weight_in,
    r.weight_out,
    r.factor,
    r.sum_all,
    r.sum_kept,
    r.merged_into,
    r.cell_id
   FROM (public.periods__p6b86b273ff_cells r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.stage,
    r.cell,
    r.n,
    r.n_kept,
    r.weight_in,
    r.weight_out,
    r.factor,
    r.sum_all,
    r.sum_kept,
    r.merged_into,
    r.cell_id
   FROM (public.periods__pd4735e3a26_cells r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_cells IS 'Published by wfsql as periods';

CREATE VIEW public.periods_details AS
 SELECT p.period AS wave,
    r.stage,
    r.topic,
    r.item,
    r.measure,
    r.value
   FROM (public.periods__p6b86b273ff_details r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.stage,
    r.topic,
    r.item,
    r.measure,
    r.value
   FROM (public.periods__pd4735e3a26_details r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_details IS 'Published by wfsql as periods';

CREATE VIEW public.periods_estimates AS
 SELECT p.period AS wave,
    r.name,
    r.statistic,
    r.level,
    r.domain,
    r.estimate,
    r.se,
    r.ci_lower,
    r.ci_upper,
    r.df,
    r.n,
    r.cv,
    r.deff,
    r.flag,
    r.empty_replicates,
    r.filter,
    r.ci_level
   FROM (public.periods__p6b86b273ff_estimates r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.name,
    r.statistic,
    r.level,
    r.domain,
    r.estimate,
    r.se,
    r.ci_lower,
    r.ci_upper,
    r.df,
    r.n,
    r.cv,
    r.deff,
    r.flag,
    r.empty_replicates,
    r.filter,
    r.ci_level
   FROM (public.periods__pd4735e3a26_estimates r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_estimates IS 'Published by wfsql as periods';

CREATE VIEW public.periods_history AS
 SELECT p.period AS wave,
    r.id,
    r.stage,
    r.weight,
    r.factor
   FROM (public.periods__p6b86b273ff_history r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.id,
    r.stage,
    r.weight,
    r.factor
   FROM (public.periods__pd4735e3a26_history r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_history IS 'Published by wfsql as periods';

CREATE VIEW public.periods_partitions AS
 SELECT periods__periods.period AS wave,
    periods__periods.n_rows,
    periods__periods.computed_at,
    periods__periods.fingerprint,
    periods__periods.prefix
   FROM public.periods__periods;

COMMENT ON VIEW public.periods_partitions IS 'Published by wfsql as periods';

CREATE VIEW public.periods_replicate_factors AS
 SELECT p.period AS wave,
    r.replicate,
    r.stratum,
    r.psu,
    r.factor
   FROM (public.periods__p6b86b273ff_replicate_factors r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.replicate,
    r.stratum,
    r.psu,
    r.factor
   FROM (public.periods__pd4735e3a26_replicate_factors r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_replicate_factors IS 'Published by wfsql as periods';

CREATE VIEW public.periods_replicate_weights AS
 SELECT p.period AS wave,
    r.replicate,
    r.id,
    r.weight
   FROM (public.periods__p6b86b273ff_replicate_weights r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.replicate,
    r.id,
    r.weight
   FROM (public.periods__pd4735e3a26_replicate_weights r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_replicate_weights IS 'Published by wfsql as periods';

CREATE VIEW public.periods_replicates AS
 SELECT p.period AS wave,
    r.replicate,
    r.scale,
    r.status,
    r.reason,
    r.design_scale,
    r.variance_group
   FROM (public.periods__p6b86b273ff_replicates r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.replicate,
    r.scale,
    r.status,
    r.reason,
    r.design_scale,
    r.variance_group
   FROM (public.periods__pd4735e3a26_replicates r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_replicates IS 'Published by wfsql as periods';

CREATE VIEW public.periods_representativity AS
 SELECT p.period AS wave,
    r.variable,
    r.value
   FROM (public.periods__p6b86b273ff_representativity r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.variable,
    r.value
   FROM (public.periods__pd4735e3a26_representativity r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_representativity IS 'Published by wfsql as periods';

CREATE TABLE public.periods_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text,
    wave text
);

COMMENT ON TABLE public.periods_runs IS 'Published by wfsql as periods';

CREATE VIEW public.periods_stages AS
 SELECT p.period AS wave,
    r.stage,
    r.step,
    r.n_active,
    r.sum_weights,
    r.cv,
    r.deff,
    r.n_eff,
    r.min_weight,
    r.max_weight,
    r.method
   FROM (public.periods__p6b86b273ff_stages r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.stage,
    r.step,
    r.n_active,
    r.sum_weights,
    r.cv,
    r.deff,
    r.n_eff,
    r.min_weight,
    r.max_weight,
    r.method
   FROM (public.periods__pd4735e3a26_stages r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_stages IS 'Published by wfsql as periods';

CREATE VIEW public.periods_targets AS
 SELECT p.period AS wave,
    r.stage,
    r.variable,
    r.category,
    r.n,
    r.target,
    r.before,
    r.achieved,
    r.final,
    r.gap,
    r.met,
    r.multiplier,
    r.target_id
   FROM (public.periods__p6b86b273ff_targets r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.stage,
    r.variable,
    r.category,
    r.n,
    r.target,
    r.before,
    r.achieved,
    r.final,
    r.gap,
    r.met,
    r.multiplier,
    r.target_id
   FROM (public.periods__pd4735e3a26_targets r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_targets IS 'Published by wfsql as periods';

CREATE VIEW public.periods_weights AS
 SELECT p.period AS wave,
    r.id,
    r.weight
   FROM (public.periods__p6b86b273ff_weights r
     CROSS JOIN public.periods__p6b86b273ff__period p)
UNION ALL
 SELECT p.period AS wave,
    r.id,
    r.weight
   FROM (public.periods__pd4735e3a26_weights r
     CROSS JOIN public.periods__pd4735e3a26__period p);

COMMENT ON VIEW public.periods_weights IS 'Published by wfsql as periods';

CREATE TABLE public.plain__manifest (
    manifest text,
    publication text
);

COMMENT ON TABLE public.plain__manifest IS 'Published by wfsql as plain';

CREATE TABLE public.plain__rows (
    row_no bigint,
    x_id bigint,
    w0 double precision,
    w1 double precision,
    s1_any_margin0 integer,
    s1_margin0 integer
);

COMMENT ON TABLE public.plain__rows IS 'Published by wfsql as plain';

CREATE TABLE public.plain__sample (
    id bigint,
    wave bigint,
    stratum text,
    psu bigint,
    sex text,
    responded bigint,
    pw double precision,
    y bigint,
    r1 double precision,
    r2 double precision,
    r3 double precision,
    r4 double precision,
    wfsql_row bigint
);

COMMENT ON TABLE public.plain__sample IS 'Published by wfsql as plain';

CREATE TABLE public.plain_alerts (
    stage bigint,
    severity text,
    code text,
    message text
);

COMMENT ON TABLE public.plain_alerts IS 'Published by wfsql as plain';

CREATE TABLE public.plain_cells (
    stage bigint,
    cell text,
    n bigint,
    n_kept bigint,
    weight_in double precision,
    weight_out double precision,
    factor double precision,
    sum_all double precision,
    sum_kept double precision,
    merged_into text,
    cell_id bigint
);

COMMENT ON TABLE public.plain_cells IS 'Published by wfsql as plain';

CREATE TABLE public.plain_details (
    stage bigint,
    topic text,
    item text,
    measure text,
    value double precision
);

COMMENT ON TABLE public.plain_details IS 'Published by wfsql as plain';

CREATE TABLE public.plain_estimates (
    name text,
    statistic text,
    level text,
    domain text,
    estimate double precision,
    se double precision,
    ci_lower double precision,
    ci_upper double precision,
    df bigint,
    n bigint,
    cv double precision,
    deff double precision,
    flag text,
    empty_replicates bigint,
    filter text,
    ci_level double precision
);

COMMENT ON TABLE public.plain_estimates IS 'Published by wfsql as plain';

CREATE VIEW public.plain_history AS
 SELECT s.x_id AS id,
    0 AS stage,
    s.w0 AS weight,
    NULL::double precision AS factor
   FROM public.plain__rows s
UNION ALL
 SELECT s.x_id AS id,
    1 AS stage,
    s.w1 AS weight,
    (s.w1 / NULLIF(s.w0, (0)::double precision)) AS factor
   FROM public.plain__rows s;

COMMENT ON VIEW public.plain_history IS 'Published by wfsql as plain';

CREATE VIEW public.plain_replicate_factors AS
 SELECT 0 AS replicate,
    plain__rows.w0 AS factor
   FROM public.plain__rows
  WHERE false;

COMMENT ON VIEW public.plain_replicate_factors IS 'Published by wfsql as plain';

CREATE VIEW public.plain_replicate_weights AS
 SELECT 0 AS replicate,
    plain__rows.x_id AS id,
    plain__rows.w0 AS weight
   FROM public.plain__rows
  WHERE false;

COMMENT ON VIEW public.plain_replicate_weights IS 'Published by wfsql as plain';

CREATE TABLE public.plain_replicates (
    replicate bigint,
    scale double precision,
    status text,
    reason text,
    design_scale double precision,
    variance_group bigint
);

COMMENT ON TABLE public.plain_replicates IS 'Published by wfsql as plain';

CREATE TABLE public.plain_representativity (
    variable text,
    value double precision
);

COMMENT ON TABLE public.plain_representativity IS 'Published by wfsql as plain';

CREATE TABLE public.plain_runs (
    run_at timestamp without time zone,
    format_version integer,
    wfsql_version text,
    engine text,
    versions text,
    recipe text,
    recipe_hash text,
    sources text
);

COMMENT ON TABLE public.plain_runs IS 'Published by wfsql as plain';

CREATE TABLE public.plain_stages (
    stage bigint,
    step text,
    n_active bigint,
    sum_weights double precision,
    cv double precision,
    deff double precision,
    n_eff double precision,
    min_weight double precision,
    max_weight double precision,
    method text
);

COMMENT ON TABLE public.plain_stages IS 'Published by wfsql as plain';

CREATE TABLE public.plain_targets (
    stage bigint,
    variable text,
    category text,
    n bigint,
    target double precision,
    before double precision,
    achieved double precision,
    final double precision,
    gap double precision,
    met boolean,
    multiplier double precision,
    target_id bigint
);

COMMENT ON TABLE public.plain_targets IS 'Published by wfsql as plain';

CREATE TABLE public.plain_weights (
    id bigint,
    weight double precision
);

COMMENT ON TABLE public.plain_weights IS 'Published by wfsql as plain';

INSERT INTO public.columns__factors VALUES
	(0, 1, 1.2999999999999998, 1.0807692307692307, 0.5923076923076923, 0.9346153846153846, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 2, 0.6592592592592592, 1.2351851851851852, 0.6129629629629629, 0.8907407407407406, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 3, 1.0875000000000001, 1.2375, 1.4571428571428573, 0.7839285714285714, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 4, 1.196923076923077, 0.7923076923076924, 0.5015384615384615, 1.4738461538461538, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 5, 1.3926829268292684, 1.0853658536585367, 0.9707317073170733, 1.273170731707317, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 6, 1.209090909090909, 0.8727272727272726, 0.5909090909090908, 1.159090909090909, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 7, 1.1305882352941177, 0.7976470588235295, 1.2411764705882353, 1.2223529411764706, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 8, 1.3285714285714287, 1.157142857142857, 1.1828571428571428, 1.32, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 9, 1.378, 0.602, 1.35, 0.8939999999999999, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 10, 0.6462962962962963, 1.198148148148148, 0.7925925925925926, 1.3703703703703702, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 11, 0.8999999999999999, 1.1128205128205129, 0.6974358974358975, 0.6794871794871795, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 12, 1.2527777777777778, 1.0666666666666667, 1.4208333333333334, 0.7055555555555556, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 13, 1.46375, 1.12375, 1.1075, 1.47, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 14, 1.2893333333333332, 0.5546666666666666, 0.8693333333333333, 0.5853333333333333, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 15, 1.3588235294117648, 0.6264705882352941, 0.7970588235294118, 0.9941176470588236, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 16, 1.4658227848101266, 1.2075949367088605, 0.7139240506329113, 1.0455696202531646, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 17, 1.1797101449275362, 0.8681159420289855, 1.089855072463768, 1.1695652173913043, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 18, 1.0223880597014925, 1.0552238805970149, 0.698507462686567, 0.9955223880597015, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 19, 1.0379310344827586, 1.2724137931034483, 0.8931034482758621, 0.5206896551724138, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 20, 0.7052631578947367, 1.2421052631578946, 0.8894736842105263, 0.8807017543859648, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 21, 0.8488095238095238, 0.8476190476190476, 0.9809523809523809, 0.5928571428571429, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 22, 1.420689655172414, 1.0620689655172415, 1.243103448275862, 1.446551724137931, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 23, 1.3126582278481012, 1.320253164556962, 0.7531645569620253, 0.9822784810126581, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 24, 0.7613636363636364, 1.0704545454545453, 0.8181818181818181, 1.1181818181818182, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);

INSERT INTO public.columns__manifest VALUES
	('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\nreplicates: {method: columns, pattern: r\\d, scale: 0.5}\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE PRECISION) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS TEXT) AS x_stratum, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE PRECISION) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE PRECISION) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON ARRAY[d.v0] = ARRAY[s.x_stratum]\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)"], "replicates": {"method": "columns", "form": "blocks", "count": 4, "center": "mean", "df": 3, "columns": ["id"]}}', NULL);

INSERT INTO public.columns__psus VALUES
	(1, 1),
	(2, 2),
	(3, 3),
	(4, 4),
	(5, 5),
	(6, 6),
	(7, 7),
	(8, 8),
	(9, 9),
	(10, 10),
	(11, 11),
	(12, 12),
	(13, 13),
	(14, 14),
	(15, 15),
	(16, 16),
	(17, 17),
	(18, 18),
	(19, 19),
	(20, 20),
	(21, 21),
	(22, 22),
	(23, 23),
	(24, 24);

INSERT INTO public.columns__rows VALUES
	(1, 1, 2.6, 2.760189573459716, 0, 1, 1),
	(2, 2, 5.4, 6.696000000000001, 1, 1, 2),
	(3, 3, 5.6, 5.9450236966824646, 0, 1, 3),
	(4, 4, 6.5, 0, 1, 0, 4),
	(5, 5, 4.1, 4.35260663507109, 0, 1, 5),
	(6, 6, 2.2, 2.728, 1, 1, 6),
	(7, 7, 8.5, 9.023696682464456, 0, 1, 7),
	(8, 8, 3.5, 4.34, 1, 1, 8),
	(9, 9, 5, 5.308056872037915, 0, 1, 9),
	(10, 10, 5.4, 6.696000000000001, 1, 1, 10),
	(11, 11, 3.9, 0, 0, 0, 11),
	(12, 12, 7.2, 8.928, 1, 1, 12),
	(13, 13, 8, 8.492890995260664, 0, 1, 13),
	(14, 14, 7.5, 9.3, 1, 1, 14),
	(15, 15, 3.4, 3.609478672985782, 0, 1, 15),
	(16, 16, 7.9, 9.796000000000001, 1, 1, 16),
	(17, 17, 6.9, 7.325118483412323, 0, 1, 17),
	(18, 18, 6.7, 0, 1, 0, 18),
	(19, 19, 2.9, 3.078672985781991, 0, 1, 19),
	(20, 20, 5.7, 7.0680000000000005, 1, 1, 20),
	(21, 21, 8.4, 8.917535545023698, 0, 1, 21),
	(22, 22, 5.8, 7.192, 1, 1, 22),
	(23, 23, 7.9, 8.386729857819907, 0, 1, 23),
	(24, 24, 4.4, 5.456, 1, 1, 24);

INSERT INTO public.columns__s1_factors VALUES
	(1, 0, 80.17, 76.66, 1.045786590138273),
	(1, 1, 74.86999999999999, 60.24000000000001, 1.2428618857901723),
	(2, 0, 66.67, 62.330000000000005, 1.0696293919460933),
	(2, 1, 70.65999999999998, 58.43999999999999, 1.2091033538672142),
	(3, 0, 69.57, 66.85, 1.0406881077038146),
	(3, 1, 59.24, 51.300000000000004, 1.154775828460039),
	(4, 0, 67.01, 64.36, 1.0411746426351771),
	(4, 1, 71.69, 55.44, 1.293109668109668);

INSERT INTO public.columns__sample VALUES
	(1, 1, 'a', 1, 'F', 1, 2.6, 25, 3.38, 2.81, 1.54, 2.43, 1),
	(2, 1, 'b', 2, 'F', 1, 5.4, 31, 3.56, 6.67, 3.31, 4.81, 2),
	(3, 1, 'a', 3, 'F', 1, 5.6, 47, 6.09, 6.93, 8.16, 4.39, 3),
	(4, 1, 'b', 4, 'F', 0, 6.5, 48, 7.78, 5.15, 3.26, 9.58, 4),
	(5, 1, 'a', 1, 'M', 1, 4.1, 22, 5.71, 4.45, 3.98, 5.22, 5),
	(6, 1, 'b', 2, 'M', 1, 2.2, 37, 2.66, 1.92, 1.3, 2.55, 6),
	(7, 1, 'a', 3, 'M', 1, 8.5, 92, 9.61, 6.78, 10.55, 10.39, 7),
	(8, 1, 'b', 4, 'M', 1, 3.5, 28, 4.65, 4.05, 4.14, 4.62, 8),
	(9, 1, 'a', 1, 'F', 1, 5, 95, 6.89, 3.01, 6.75, 4.47, 9),
	(10, 1, 'b', 2, 'F', 1, 5.4, 77, 3.49, 6.47, 4.28, 7.4, 10),
	(11, 1, 'a', 3, 'M', 0, 3.9, 56, 3.51, 4.34, 2.72, 2.65, 11),
	(12, 1, 'b', 4, 'M', 1, 7.2, 60, 9.02, 7.68, 10.23, 5.08, 12),
	(13, 2, 'a', 1, 'M', 1, 8, 62, 11.71, 8.99, 8.86, 11.76, 13),
	(14, 2, 'b', 2, 'M', 1, 7.5, 25, 9.67, 4.16, 6.52, 4.39, 14),
	(15, 2, 'a', 3, 'M', 1, 3.4, 73, 4.62, 2.13, 2.71, 3.38, 15),
	(16, 2, 'b', 4, 'M', 1, 7.9, 29, 11.58, 9.54, 5.64, 8.26, 16),
	(17, 2, 'a', 1, 'F', 1, 6.9, 82, 8.14, 5.99, 7.52, 8.07, 17),
	(18, 2, 'b', 2, 'F', 0, 6.7, 14, 6.85, 7.07, 4.68, 6.67, 18),
	(19, 2, 'a', 3, 'F', 1, 2.9, 92, 3.01, 3.69, 2.59, 1.51, 19),
	(20, 2, 'b', 4, 'F', 1, 5.7, 52, 4.02, 7.08, 5.07, 5.02, 20),
	(21, 2, 'a', 1, 'F', 1, 8.4, 17, 7.13, 7.12, 8.24, 4.98, 21),
	(22, 2, 'b', 2, 'F', 1, 5.8, 44, 8.24, 6.16, 7.21, 8.39, 22),
	(23, 2, 'a', 3, 'M', 1, 7.9, 84, 10.37, 10.43, 5.95, 7.76, 23),
	(24, 2, 'b', 4, 'M', 1, 4.4, 76, 3.35, 4.71, 3.6, 4.92, 24);

INSERT INTO public.columns_alerts VALUES
	(1, 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 10], [stratum=a: 11]. Their factors are unstable; merge cells.');

INSERT INTO public.columns_cells VALUES
	(1, 'stratum=a', 12, 11, 67.19999999999999, 67.2, 1.061611374407583, 67.19999999999999, 63.29999999999999, NULL, 0),
	(1, 'stratum=b', 12, 10, 68.2, 68.2, 1.24, 68.2, 55, NULL, 1);

INSERT INTO public.columns_estimates VALUES
	('y', 'mean', NULL, 'stratum=a', 64.11690363349132, 1.6476881160675192, 58.87322467625236, 69.36058259073027, 3, 11, 0.025698186011697124, 0.0338252481113693, 'few_cases', 0, NULL, 0.95),
	('y', 'mean', NULL, 'stratum=b', 45.40363636363636, 2.673942904732297, 36.89395664593147, 53.91331608134125, 3, 10, 0.058892703732290705, 0.18738765493937623, 'few_cases', 0, NULL, 0.95),
	('y', 'total', NULL, NULL, 7405.183924170616, 604.666548006721, 5480.865102537971, 9329.50274580326, 3, 21, 0.0816544942297897, 0.6053870949969102, 'few_cases', 0, NULL, 0.95);

INSERT INTO public.columns_replicates VALUES
	(1, 0.5, 'ok', NULL, 0.5, 0),
	(2, 0.5, 'ok', NULL, 0.5, 0),
	(3, 0.5, 'ok', NULL, 0.5, 0),
	(4, 0.5, 'ok', NULL, 0.5, 0);

INSERT INTO public.columns_representativity VALUES
	('(overall)', 0.8639878316775299),
	('stratum', 0.06775448846277515);

INSERT INTO public.columns_runs VALUES
	('2026-12-23 19:38:45.021996', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.columns_stages VALUES
	(0, 'base', 24, 135.40000000000003, 0.33669892000811164, 1.1133661627346287, 21.556250587903317, 2.2, 8.5, NULL),
	(1, 'nonresponse', 21, 135.40000000000003, 0.3488068372899351, 1.1216662097402073, 18.72214729983163, 2.728, 9.796000000000001, 'weighting_class');

INSERT INTO public.columns_weights VALUES
	(1, 2.760189573459716),
	(2, 6.696000000000001),
	(3, 5.9450236966824646),
	(4, 0),
	(5, 4.35260663507109),
	(6, 2.728),
	(7, 9.023696682464456),
	(8, 4.34),
	(9, 5.308056872037915),
	(10, 6.696000000000001),
	(11, 0),
	(12, 8.928),
	(13, 8.492890995260664),
	(14, 9.3),
	(15, 3.609478672985782),
	(16, 9.796000000000001),
	(17, 7.325118483412323),
	(18, 0),
	(19, 3.078672985781991),
	(20, 7.0680000000000005),
	(21, 8.917535545023698),
	(22, 7.192),
	(23, 8.386729857819907),
	(24, 5.456);

INSERT INTO public.draws__factors VALUES
	(0, 0, 0, 2, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 1, 1, 0, 0),
	(0, 1, 0, 2, 1, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0, 1, 1),
	(0, 2, 0, 2, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 1, 1, 1, 1, 1, 0),
	(0, 3, 0, 2, 0, 1, 1, 1, 1, 1, 0, 1, 1, 1, 0, 1, 1, 0, 0, 0, 0, 0, 0, 1);

INSERT INTO public.draws__manifest VALUES
	('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 70.0, M: 80.0}\n  - round: {}\nreplicates:\n  method: bootstrap\n  count: 4\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, COALESCE(s.${w} * a0.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a0\n  ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)", "static": [], "fitted": ["factors"], "keys": ["s2_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s2_margin0", "target_columns": ["s2_margin0"]}, {"sql": "SELECT s.*, (ROUND(CAST(FLOOR((${w})) AS DOUBLE PRECISION) + CAST(FLOOR(((${w}) - CAST(FLOOR((${w})) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(1000000000.0e0 AS DOUBLE PRECISION))) + 0 AS ${out}\nFROM ${source} AS s", "static": [], "fitted": [], "keys": [], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE PRECISION) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS TEXT) AS x_stratum, CAST(\"sex\" AS TEXT) AS x_sex, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE PRECISION) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE PRECISION) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON ARRAY[d.v0] = ARRAY[s.x_stratum]\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- A margin from the recipe.\nstep2_margin AS (\n  SELECT * FROM (VALUES (''F'', CAST(70.0e0 AS DOUBLE PRECISION)), (''M'', CAST(80.0e0 AS DOUBLE PRECISION))) AS margin (c0, total)\n),\n\nstep2_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step2_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep2_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step2_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep2_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step2_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep2_margin0 AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN t.target END AS s2_margin0, t.target AS s2_any_margin0\n  FROM step1_weights AS s\n  LEFT JOIN (SELECT * FROM step2_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep2_sums AS (\n  SELECT rep, s2_any_margin0, SUM(w1 * 1) AS w\n  FROM step2_margin0 AS s\n  WHERE w1 <> 0 AND s2_any_margin0 IS NOT NULL\n  GROUP BY rep, s2_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep2_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, CAST(1.0e0 AS DOUBLE PRECISION) AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step2_sums) AS r\n  CROSS JOIN step2_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s2_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s2_any_margin0 AS target, SUM(c.w) AS w\n      FROM step2_sums AS c\n      GROUP BY c.rep, c.s2_any_margin0\n    ) AS s\n    JOIN step2_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step2_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s2_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= CAST(1e-06 AS DOUBLE PRECISION) AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep2_weights AS (\n  SELECT s.*, COALESCE(s.w1 * a0.factor, 0) AS w2\n  FROM step2_margin0 AS s\n  LEFT JOIN step2_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)\n)", "-- Stage 3: round. Round the weights, each to the nearest or so that their total is kept.\nstep3_weights AS (\n  SELECT s.*, (ROUND(CAST(FLOOR((w2)) AS DOUBLE PRECISION) + CAST(FLOOR(((w2) - CAST(FLOOR((w2)) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(1000000000.0e0 AS DOUBLE PRECISION))) + 0 AS w3\n  FROM step2_weights AS s\n)"], "replicates": {"method": "bootstrap", "form": "draws", "count": 4, "center": "mean", "df": 2, "columns": ["stratum", "psu"]}}', NULL);

INSERT INTO public.draws__psus VALUES
	('a', 1, 0),
	('a', 3, 1),
	('b', 2, 2),
	('b', 4, 3);

INSERT INTO public.draws__rows VALUES
	(1, 1, 2.6, 2.760189573459716, 3.1681267549112646, 3, 0, 0, 1, 0, 0),
	(2, 2, 5.4, 6.696000000000001, 7.685623101711727, 8, 1, 0, 1, 0, 2),
	(3, 3, 5.6, 5.9450236966824646, 6.823657625962722, 7, 0, 0, 1, 0, 1),
	(4, 4, 6.5, 0, 0, 0, 1, 0, 0, NULL, 3),
	(5, 5, 4.1, 4.35260663507109, 4.679379217982185, 5, 0, 1, 1, 1, 0),
	(6, 6, 2.2, 2.728, 2.932805000984636, 3, 1, 1, 1, 1, 2),
	(7, 7, 8.5, 9.023696682464456, 9.70115203728014, 10, 0, 1, 1, 1, 1),
	(8, 8, 3.5, 4.34, 4.665826137930103, 5, 1, 1, 1, 1, 3),
	(9, 9, 5, 5.308056872037915, 6.092551451752431, 6, 0, 0, 1, 0, 0),
	(10, 10, 5.4, 6.696000000000001, 7.685623101711727, 8, 1, 0, 1, 0, 2),
	(11, 11, 3.9, 0, 0, 0, 0, 1, 0, NULL, 1),
	(12, 12, 7.2, 8.928, 9.598270912313355, 10, 1, 1, 1, 1, 3),
	(13, 13, 8, 8.492890995260664, 9.13049603508719, 9, 0, 1, 1, 1, 0),
	(14, 14, 7.5, 9.3, 9.998198866993079, 10, 1, 1, 1, 1, 2),
	(15, 15, 3.4, 3.609478672985782, 3.880460814912056, 4, 0, 1, 1, 1, 1),
	(16, 16, 7.9, 9.796000000000001, 10.531436139899377, 11, 1, 1, 1, 1, 3),
	(17, 17, 6.9, 7.325118483412323, 8.407721003418356, 8, 0, 0, 1, 0, 0),
	(18, 18, 6.7, 0, 0, 0, 1, 0, 0, NULL, 2),
	(19, 19, 2.9, 3.078672985781991, 3.53367984201641, 4, 0, 0, 1, 0, 1),
	(20, 20, 5.7, 7.0680000000000005, 8.112602162917932, 8, 1, 0, 1, 0, 3),
	(21, 21, 8.4, 8.917535545023698, 10.235486438944086, 10, 0, 0, 1, 0, 0),
	(22, 22, 5.8, 7.192, 8.254928516653335, 8, 1, 0, 1, 0, 2),
	(23, 23, 7.9, 8.386729857819907, 9.016364834648602, 9, 0, 1, 1, 1, 1),
	(24, 24, 4.4, 5.456, 5.865610001969272, 6, 1, 1, 1, 1, 3);

INSERT INTO public.draws__s1_factors VALUES
	(1, 0, 64.39999999999999, 56.599999999999994, 1.1378091872791518),
	(1, 1, 66, 52.6, 1.2547528517110267),
	(2, 0, 64.39999999999999, 56.599999999999994, 1.1378091872791518),
	(2, 1, 70.4, 57.400000000000006, 1.2264808362369337),
	(3, 0, 64.39999999999999, 56.599999999999994, 1.1378091872791518),
	(3, 1, 70.4, 57.400000000000006, 1.2264808362369337),
	(4, 0, 70, 70, 1),
	(4, 1, 70.4, 57.400000000000006, 1.2264808362369337);

INSERT INTO public.draws__s2_factors VALUES
	(1, 0, 0, 1.147530620830314, 1, true, true),
	(1, 1, 0, 1.152746902057556, 1, true, true),
	(2, 0, 0, 2.1005479667859333, 1, true, true),
	(2, 1, 0, 0.7883687054673502, 1, true, true),
	(3, 0, 0, 2.1005479667859333, 1, true, true),
	(3, 1, 0, 0.7883687054673502, 1, true, true),
	(4, 0, 0, 1.1709233333721893, 1, true, true),
	(4, 1, 0, 0.9923327599470987, 1, true, true);

INSERT INTO public.draws__sample VALUES
	(1, 1, 'a', 1, 'F', 1, 2.6, 25, 3.38, 2.81, 1.54, 2.43, 1),
	(2, 1, 'b', 2, 'F', 1, 5.4, 31, 3.56, 6.67, 3.31, 4.81, 2),
	(3, 1, 'a', 3, 'F', 1, 5.6, 47, 6.09, 6.93, 8.16, 4.39, 3),
	(4, 1, 'b', 4, 'F', 0, 6.5, 48, 7.78, 5.15, 3.26, 9.58, 4),
	(5, 1, 'a', 1, 'M', 1, 4.1, 22, 5.71, 4.45, 3.98, 5.22, 5),
	(6, 1, 'b', 2, 'M', 1, 2.2, 37, 2.66, 1.92, 1.3, 2.55, 6),
	(7, 1, 'a', 3, 'M', 1, 8.5, 92, 9.61, 6.78, 10.55, 10.39, 7),
	(8, 1, 'b', 4, 'M', 1, 3.5, 28, 4.65, 4.05, 4.14, 4.62, 8),
	(9, 1, 'a', 1, 'F', 1, 5, 95, 6.89, 3.01, 6.75, 4.47, 9),
	(10, 1, 'b', 2, 'F', 1, 5.4, 77, 3.49, 6.47, 4.28, 7.4, 10),
	(11, 1, 'a', 3, 'M', 0, 3.9, 56, 3.51, 4.34, 2.72, 2.65, 11),
	(12, 1, 'b', 4, 'M', 1, 7.2, 60, 9.02, 7.68, 10.23, 5.08, 12),
	(13, 2, 'a', 1, 'M', 1, 8, 62, 11.71, 8.99, 8.86, 11.76, 13),
	(14, 2, 'b', 2, 'M', 1, 7.5, 25, 9.67, 4.16, 6.52, 4.39, 14),
	(15, 2, 'a', 3, 'M', 1, 3.4, 73, 4.62, 2.13, 2.71, 3.38, 15),
	(16, 2, 'b', 4, 'M', 1, 7.9, 29, 11.58, 9.54, 5.64, 8.26, 16),
	(17, 2, 'a', 1, 'F', 1, 6.9, 82, 8.14, 5.99, 7.52, 8.07, 17),
	(18, 2, 'b', 2, 'F', 0, 6.7, 14, 6.85, 7.07, 4.68, 6.67, 18),
	(19, 2, 'a', 3, 'F', 1, 2.9, 92, 3.01, 3.69, 2.59, 1.51, 19),
	(20, 2, 'b', 4, 'F', 1, 5.7, 52, 4.02, 7.08, 5.07, 5.02, 20),
	(21, 2, 'a', 1, 'F', 1, 8.4, 17, 7.13, 7.12, 8.24, 4.98, 21),
	(22, 2, 'b', 2, 'F', 1, 5.8, 44, 8.24, 6.16, 7.21, 8.39, 22),
	(23, 2, 'a', 3, 'M', 1, 7.9, 84, 10.37, 10.43, 5.95, 7.76, 23),
	(24, 2, 'b', 4, 'M', 1, 4.4, 76, 3.35, 4.71, 3.6, 4.92, 24);

INSERT INTO public.draws_alerts VALUES
	(1, 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 10], [stratum=a: 11]. Their factors are unstable; merge cells.'),
	(2, 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=F: 10], [sex=M: 11]. Their factors are unstable; merge cells.'),
	(2, 'warning', 'targets_missed', 'Later steps moved the weights, so in the end 1 target is not met. The furthest off is [sex=M]: 82 against 80, a relative gap of 0.025.');

INSERT INTO public.draws_cells VALUES
	(1, 'stratum=a', 12, 11, 67.19999999999999, 67.2, 1.061611374407583, 67.19999999999999, 63.29999999999999, NULL, 0),
	(1, 'stratum=b', 12, 10, 68.2, 68.2, 1.24, 68.2, 55, NULL, 1),
	(2, 'sex=F', 10, 10, 60.98659715639811, 69.99999999999999, 1.1477931752855024, 70, 60.98659715639811, NULL, 0),
	(2, 'sex=M', 11, 11, 74.4134028436019, 80, 1.075075146988503, 80, 74.4134028436019, NULL, 1);

INSERT INTO public.draws_details VALUES
	(2, 'convergence', NULL, 'iterations', 1),
	(3, 'rounding', NULL, 'n_to_zero', 0),
	(3, 'rounding', NULL, 'change_in_sum', 2);

INSERT INTO public.draws_estimates VALUES
	('y', 'mean', NULL, 'stratum=a', 64.05333333333333, 9.849549658315293, 21.674141609180126, 106.43252505748653, 2, 11, 0.15377107085213304, 1.1969152277616288, 'few_cases', 0, NULL, 0.95),
	('y', 'mean', NULL, 'stratum=b', 45.55844155844156, 3.065282149295437, 32.36959695132324, 58.74728616555988, 2, 10, 0.06728241889844602, 0.24474346003591224, 'few_cases', 0, NULL, 0.95),
	('y', 'total', NULL, NULL, 8312, 661.7281824888524, 5464.813429262187, 11159.186570737813, 2, 21, 0.07961118653619495, 0.5739202824906444, 'few_cases', 0, NULL, 0.95);

INSERT INTO public.draws_replicates VALUES
	(1, 0.25, 'ok', NULL, 0.25, 0),
	(2, 0.25, 'ok', NULL, 0.25, 0),
	(3, 0.25, 'ok', NULL, 0.25, 0),
	(4, 0.25, 'ok', NULL, 0.25, 0);

INSERT INTO public.draws_representativity VALUES
	('(overall)', 0.8639878316775299),
	('stratum', 0.06775448846277515);

INSERT INTO public.draws_runs VALUES
	('2026-12-23 19:38:38.255667', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.draws_stages VALUES
	(0, 'base', 24, 135.40000000000003, 0.33669892000811164, 1.1133661627346287, 21.556250587903317, 2.2, 8.5, NULL),
	(1, 'nonresponse', 21, 135.40000000000003, 0.3488068372899351, 1.1216662097402073, 18.72214729983163, 2.728, 9.796000000000001, 'weighting_class'),
	(2, 'calibrate', 21, 150, 0.34270239529113916, 1.1174449317382842, 18.792872385516706, 2.932805000984636, 10.531436139899377, 'raking'),
	(3, 'round', 21, 152, 0.3354618101047885, 1.1125346260387812, 18.875816993464053, 3, 11, 'nearest');

INSERT INTO public.draws_targets VALUES
	(2, 'sex', 'sex=F', 10, 70, 60.98659715639811, 69.99999999999999, 70, 2.0301221021717148e-16, true, 1.1477931752855026, 0),
	(2, 'sex', 'sex=M', 11, 80, 74.4134028436019, 80, 82, 0, true, 1.075075146988503, 1);

INSERT INTO public.draws_weights VALUES
	(1, 3),
	(2, 8),
	(3, 7),
	(4, 0),
	(5, 5),
	(6, 3),
	(7, 10),
	(8, 5),
	(9, 6),
	(10, 8),
	(11, 0),
	(12, 10),
	(13, 9),
	(14, 10),
	(15, 4),
	(16, 11),
	(17, 8),
	(18, 0),
	(19, 4),
	(20, 8),
	(21, 10),
	(22, 8),
	(23, 9),
	(24, 6);

INSERT INTO public.factors__factors VALUES
	(0, 0, 1.1, 1.25, 0.89, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 1, 0.53, 0.51, 1.2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 2, 0.93, 0.6, 0.8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
	(0, 3, 0.87, 1.02, 0.64, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);

INSERT INTO public.factors__manifest VALUES
	('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - calibrate:\n      method: linear\n      formula: y\n      totals: {(Intercept): 150.0, y: 8000.0}\nreplicates:\n  method: factors\n  source: factors.csv\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, CASE WHEN s1_pattern_u IS NULL THEN 0 ELSE ${w} * CASE WHEN ABS(1 + s1_pattern_u) < 1e-13 THEN 0 ELSE 1 + s1_pattern_u END END AS ${out}\nFROM (SELECT s.*, p.x0 * b0.coefficient + p.x1 * b1.coefficient AS s1_pattern_u\nFROM ${source} AS s\n${join} ${slots} AS p ON p.link = s.s1_pattern\n${join} ${coefficients} AS b0 ON (b0.rep * 2 + b0.i) = (s.rep * 2 + p.i0)\n${join} ${coefficients} AS b1 ON (b1.rep * 2 + b1.i) = (s.rep * 2 + p.i1)\n) AS s", "static": ["slots"], "fitted": ["coefficients"], "keys": ["s1_pattern"], "proportional": true, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE PRECISION) AS f, \"y\" AS x_y, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE PRECISION) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_x AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_y AS DOUBLE PRECISION) END AS s1_x\n  FROM step0_weights AS s\n),\n\nstep1_domain AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN 0 END AS s1_domain\n  FROM step1_x AS s\n),\n\nstep1_pattern AS (\n  SELECT s.*,\n    CASE WHEN w0 <> 0 THEN MIN(row_no) OVER (PARTITION BY (w0 <> 0), s1_domain, s1_x) END AS s1_pattern\n  FROM step1_domain AS s\n),\n\n-- The entries of each distinct row of the model matrix.\nstep1_entries AS (\n  SELECT link, i, SUM(x) / MIN(members) AS x, MIN(q) AS q\n  FROM (\n    SELECT s1_pattern AS link, members, CAST(1.0e0 AS DOUBLE PRECISION) AS q, CASE series.i WHEN 1 THEN s1_x ELSE CAST(1.0e0 AS DOUBLE PRECISION) END AS x,\n      s1_domain * 2 + CASE series.i\n    WHEN 0 THEN 0\n    WHEN 1 THEN 1\n  END AS i\n    FROM (\n      SELECT s.*, 1 AS members\n      FROM step1_pattern AS s\n      WHERE s1_pattern = row_no\n    ) AS r\n    CROSS JOIN (VALUES (0), (1)) AS series (i)\n  ) AS e\n  WHERE i IS NOT NULL AND x <> 0\n  GROUP BY link, i\n),\n\n-- The same entries, side by side.\nstep1_slots AS (\n  SELECT link\n    , COALESCE(MAX(CASE WHEN k = 1 THEN i END), MIN(i)) AS i0, COALESCE(SUM(CASE WHEN k = 1 THEN q * x END), 0) AS x0\n    , COALESCE(MAX(CASE WHEN k = 2 THEN i END), MIN(i)) AS i1, COALESCE(SUM(CASE WHEN k = 2 THEN q * x END), 0) AS x1\n  FROM (SELECT e.*, ROW_NUMBER() OVER (PARTITION BY link ORDER BY i) AS k FROM step1_entries AS e) AS numbered\n  GROUP BY link\n),\n\n-- The coefficient of each column of the model matrix.\nstep1_coefficients AS (\n  -- A table worked out in Python.\n),\n\n-- Stage 1: calibrate. Move the weights as little as possible, so that the totals of a model matrix meet their targets (GREG).\nstep1_weights AS (\n  SELECT s.*, CASE WHEN s1_pattern_u IS NULL THEN 0 ELSE w0 * CASE WHEN ABS(1 + s1_pattern_u) < 1e-13 THEN 0 ELSE 1 + s1_pattern_u END END AS w1\n  FROM (SELECT s.*, p.x0 * b0.coefficient + p.x1 * b1.coefficient AS s1_pattern_u\n  FROM step1_pattern AS s\n  LEFT JOIN step1_slots AS p ON p.link = s.s1_pattern\n  LEFT JOIN step1_coefficients AS b0 ON (b0.rep * 2 + b0.i) = (s.rep * 2 + p.i0)\n  LEFT JOIN step1_coefficients AS b1 ON (b1.rep * 2 + b1.i) = (s.rep * 2 + p.i1)\n  ) AS s\n)"], "replicates": {"method": "factors", "form": "blocks", "count": 3, "center": "mean", "df": 3, "columns": ["psu"]}}', NULL);

INSERT INTO public.factors__psus VALUES
	(1, 0),
	(2, 1),
	(3, 2),
	(4, 3);

INSERT INTO public.factors__rows VALUES
	(18, 18, 6.7, 7.290986471952619, 18, 1),
	(21, 21, 8.4, 9.153607795822168, 21, 0),
	(5, 5, 4.1, 4.478138940651732, 5, 0),
	(14, 14, 7.5, 8.203029656933092, 1, 1),
	(1, 1, 2.6, 2.843716947736805, 1, 0),
	(8, 8, 3.5, 3.8333594784348533, 8, 3),
	(16, 16, 7.9, 8.656411763490288, 16, 3),
	(2, 2, 5.4, 5.922470751892864, 2, 1),
	(6, 6, 2.2, 2.4194948762493675, 6, 1),
	(22, 22, 5.8, 6.3990803346608, 22, 1),
	(3, 3, 5.6, 6.186868747072014, 3, 2),
	(4, 4, 6.5, 7.184454873530444, 4, 3),
	(20, 20, 5.7, 6.31167718404908, 20, 3),
	(11, 11, 3.9, 4.326359011948895, 11, 2),
	(12, 12, 7.2, 8.00160379544162, 12, 3),
	(13, 13, 8, 8.898715031429472, 13, 0),
	(15, 15, 3.4, 3.8007570833852675, 15, 2),
	(24, 24, 4.4, 4.925263235567196, 24, 3),
	(10, 10, 5.4, 6.047356143467489, 10, 1),
	(17, 17, 6.9, 7.744522487704934, 17, 0),
	(23, 23, 7.9, 8.874860646900816, 23, 2),
	(7, 7, 8.5, 9.583088323355689, 7, 2),
	(19, 19, 2.9, 3.269524251497823, 7, 2),
	(9, 9, 5, 5.644652166824633, 9, 0);

INSERT INTO public.factors__s1_coefficients VALUES
	(1, 0, 0.4550681030536672),
	(1, 1, -0.0030596950677948473),
	(2, 0, 0.23456498702079434),
	(2, 1, 0.0011514768170851944),
	(3, 0, 0.07963996805470742),
	(3, 1, 0.0035116685230569796);

INSERT INTO public.factors__s1_slots VALUES
	(1, 0, 1, 1, 25),
	(2, 0, 1, 1, 31),
	(3, 0, 1, 1, 47),
	(4, 0, 1, 1, 48),
	(5, 0, 1, 1, 22),
	(6, 0, 1, 1, 37),
	(7, 0, 1, 1, 92),
	(8, 0, 1, 1, 28),
	(9, 0, 1, 1, 95),
	(10, 0, 1, 1, 77),
	(11, 0, 1, 1, 56),
	(12, 0, 1, 1, 60),
	(13, 0, 1, 1, 62),
	(15, 0, 1, 1, 73),
	(16, 0, 1, 1, 29),
	(17, 0, 1, 1, 82),
	(18, 0, 1, 1, 14),
	(20, 0, 1, 1, 52),
	(21, 0, 1, 1, 17),
	(22, 0, 1, 1, 44),
	(23, 0, 1, 1, 84),
	(24, 0, 1, 1, 76);

INSERT INTO public.factors__sample VALUES
	(1, 1, 'a', 1, 'F', 1, 2.6, 25, 3.38, 2.81, 1.54, 2.43, 1),
	(2, 1, 'b', 2, 'F', 1, 5.4, 31, 3.56, 6.67, 3.31, 4.81, 2),
	(3, 1, 'a', 3, 'F', 1, 5.6, 47, 6.09, 6.93, 8.16, 4.39, 3),
	(4, 1, 'b', 4, 'F', 0, 6.5, 48, 7.78, 5.15, 3.26, 9.58, 4),
	(5, 1, 'a', 1, 'M', 1, 4.1, 22, 5.71, 4.45, 3.98, 5.22, 5),
	(6, 1, 'b', 2, 'M', 1, 2.2, 37, 2.66, 1.92, 1.3, 2.55, 6),
	(7, 1, 'a', 3, 'M', 1, 8.5, 92, 9.61, 6.78, 10.55, 10.39, 7),
	(8, 1, 'b', 4, 'M', 1, 3.5, 28, 4.65, 4.05, 4.14, 4.62, 8),
	(9, 1, 'a', 1, 'F', 1, 5, 95, 6.89, 3.01, 6.75, 4.47, 9),
	(10, 1, 'b', 2, 'F', 1, 5.4, 77, 3.49, 6.47, 4.28, 7.4, 10),
	(11, 1, 'a', 3, 'M', 0, 3.9, 56, 3.51, 4.34, 2.72, 2.65, 11),
	(12, 1, 'b', 4, 'M', 1, 7.2, 60, 9.02, 7.68, 10.23, 5.08, 12),
	(13, 2, 'a', 1, 'M', 1, 8, 62, 11.71, 8.99, 8.86, 11.76, 13),
	(14, 2, 'b', 2, 'M', 1, 7.5, 25, 9.67, 4.16, 6.52, 4.39, 14),
	(15, 2, 'a', 3, 'M', 1, 3.4, 73, 4.62, 2.13, 2.71, 3.38, 15),
	(16, 2, 'b', 4, 'M', 1, 7.9, 29, 11.58, 9.54, 5.64, 8.26, 16),
	(17, 2, 'a', 1, 'F', 1, 6.9, 82, 8.14, 5.99, 7.52, 8.07, 17),
	(18, 2, 'b', 2, 'F', 0, 6.7, 14, 6.85, 7.07, 4.68, 6.67, 18),
	(19, 2, 'a', 3, 'F', 1, 2.9, 92, 3.01, 3.69, 2.59, 1.51, 19),
	(20, 2, 'b', 4, 'F', 1, 5.7, 52, 4.02, 7.08, 5.07, 5.02, 20),
	(21, 2, 'a', 1, 'F', 1, 8.4, 17, 7.13, 7.12, 8.24, 4.98, 21),
	(22, 2, 'b', 2, 'F', 1, 5.8, 44, 8.24, 6.16, 7.21, 8.39, 22),
	(23, 2, 'a', 3, 'M', 1, 7.9, 84, 10.37, 10.43, 5.95, 7.76, 23),
	(24, 2, 'b', 4, 'M', 1, 4.4, 76, 3.35, 4.71, 3.6, 4.92, 24);

INSERT INTO public.factors_details VALUES
	(1, 'convergence', NULL, 'iterations', 1),
	(1, 'factor', NULL, 'smallest', 1.0882069361123312),
	(1, 'factor', NULL, 'largest', 1.1289304333649266);

INSERT INTO public.factors_estimates VALUES
	('y', 'mean', NULL, 'stratum=a', 63.98892273129359, 2.155590041729924, 57.128873167283835, 70.84897229530334, 3, 12, 0.0336869250132842, 0.06777528820398858, 'few_cases', 0, NULL, 0.95),
	('y', 'mean', NULL, 'stratum=b', 42.73306261335304, 1.2205484139921359, 38.84873282282388, 46.61739240388221, 3, 12, 0.02856215631057401, 0.044569703345250296, 'few_cases', 0, NULL, 0.95),
	('y', 'total', NULL, NULL, 7999.999999999998, 8.57479828102499e-13, 7999.999999999995, 8000.000000000001, 3, 24, 1.071849785128124e-16, 1.1162135923983745e-30, 'few_cases', 0, NULL, 0.95);

INSERT INTO public.factors_replicates VALUES
	(1, 0.3333333333333333, 'ok', NULL, 0.3333333333333333, 0),
	(2, 0.3333333333333333, 'ok', NULL, 0.3333333333333333, 0),
	(3, 0.3333333333333333, 'ok', NULL, 0.3333333333333333, 0);

INSERT INTO public.factors_runs VALUES
	('2026-12-23 19:38:43.543949', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.factors_stages VALUES
	(0, 'base', 24, 135.40000000000003, 0.33669892000811164, 1.1133661627346287, 21.556250587903317, 2.2, 8.5, NULL),
	(1, 'calibrate', 24, 149.99999999999997, 0.33696217978801485, 1.1135435106074905, 21.55281744393344, 2.4194948762493675, 9.583088323355689, 'linear');

INSERT INTO public.factors_targets VALUES
	(1, '(Intercept)', NULL, 24, 150, 135.40000000000003, 149.99999999999997, 149.99999999999997, 1.8947806286936006e-16, true, 0.08116830695756175, 0),
	(1, 'y', NULL, 24, 8000, 7179.999999999999, 7999.999999999999, 7999.999999999999, 1.1368683772161603e-16, true, 0.0005027592253406824, 1);

INSERT INTO public.factors_weights VALUES
	(1, 2.843716947736805),
	(2, 5.922470751892864),
	(3, 6.186868747072014),
	(4, 7.184454873530444),
	(5, 4.478138940651732),
	(6, 2.4194948762493675),
	(7, 9.583088323355689),
	(8, 3.8333594784348533),
	(9, 5.644652166824633),
	(10, 6.047356143467489),
	(11, 4.326359011948895),
	(12, 8.00160379544162),
	(13, 8.898715031429472),
	(14, 8.203029656933092),
	(15, 3.8007570833852675),
	(16, 8.656411763490288),
	(17, 7.744522487704934),
	(18, 7.290986471952619),
	(19, 3.269524251497823),
	(20, 6.31167718404908),
	(21, 9.153607795822168),
	(22, 6.3990803346608),
	(23, 8.874860646900816),
	(24, 4.925263235567196);

INSERT INTO public.fay__factors VALUES
	(0, 0, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5),
	(0, 1, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5, 0.5, 1.5),
	(0, 2, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5),
	(0, 3, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5);

INSERT INTO public.fay__manifest VALUES
	('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - round: {method: preserve_total}\nreplicates:\n  method: brr\n  rho: 0.5\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, (CAST(FLOOR((s.${w})) AS DOUBLE PRECISION) + CASE WHEN s.${w} <> 0 AND CAST(FLOOR(((s.${w}) - CAST(FLOOR((s.${w})) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) + CASE WHEN s.row_no <= c.last_row THEN 1 ELSE 0 END > c.remainder THEN 1 ELSE 0 END) AS ${out}\nFROM ${source} AS s\n${join} ${cuts} AS c ON c.rep = s.rep", "static": [], "fitted": ["cuts"], "keys": ["row_no"], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE PRECISION) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS TEXT) AS x_stratum, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE PRECISION) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE PRECISION) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON ARRAY[d.v0] = ARRAY[s.x_stratum]\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- The active rows.\nstep2_units AS (\n  SELECT rep, row_no AS unit, 1 AS n, f, w1 AS w\n  FROM step1_weights\n  WHERE w1 <> 0\n),\n\nstep2_members AS (\n  SELECT row_no AS unit, row_no AS row_no\n  FROM step1_weights\n),\n\n-- The last weight to be rounded up, in order of remainder and then of id.\nstep2_cuts AS (\n  WITH buckets AS (\n    SELECT rep, bucket, CAST(SUM(n) AS DOUBLE PRECISION) AS n, SUM(n * CAST(FLOOR((w)) AS DOUBLE PRECISION)) AS floors, SUM(n * (w)) AS total\n    FROM (SELECT rep, n, w, CAST(FLOOR(CAST(FLOOR(((w) - CAST(FLOOR((w)) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(10000000.0e0 AS DOUBLE PRECISION)) AS INTEGER) AS bucket FROM step2_units) AS bucketed\n    GROUP BY rep, bucket\n  ),\n  ranked AS (\n    SELECT rep, bucket, n, SUM(n) OVER (PARTITION BY rep ORDER BY bucket DESC ROWS UNBOUNDED PRECEDING) - n AS above,\n      SUM(floors) OVER (PARTITION BY rep) AS floors, SUM(total) OVER (PARTITION BY rep) AS total\n    FROM buckets\n  ),\n  wanted AS (\n    SELECT * FROM (SELECT rep, bucket, n, ROUND(CAST(FLOOR(total) AS DOUBLE PRECISION) + CAST(FLOOR((total - CAST(FLOOR(total) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(1000000000.0e0 AS DOUBLE PRECISION)) - floors - above AS place FROM ranked) AS placed\n    WHERE place >= 1 AND place <= n\n  ),\n  sorted AS (\n    SELECT u.rep, CAST(FLOOR(((w) - CAST(FLOOR((w)) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) AS remainder, r.row_no, b.place,\n      ROW_NUMBER() OVER (PARTITION BY u.rep ORDER BY CAST(FLOOR(((w) - CAST(FLOOR((w)) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) DESC, r.row_no) AS position\n    FROM step2_units AS u\n    JOIN wanted AS b ON b.rep = u.rep AND b.bucket = CAST(FLOOR(CAST(FLOOR(((w) - CAST(FLOOR((w)) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(10000000.0e0 AS DOUBLE PRECISION)) AS INTEGER)\n    JOIN step2_members AS r ON r.unit = u.unit\n  )\n  SELECT r.rep, s.remainder, s.row_no AS last_row\n  FROM (SELECT DISTINCT rep FROM ranked) AS r\n  LEFT JOIN (SELECT * FROM sorted WHERE position = place) AS s ON s.rep = r.rep\n),\n\n-- Stage 2: round. Round the weights, each to the nearest or so that their total is kept.\nstep2_weights AS (\n  SELECT s.*, (CAST(FLOOR((s.w1)) AS DOUBLE PRECISION) + CASE WHEN s.w1 <> 0 AND CAST(FLOOR(((s.w1) - CAST(FLOOR((s.w1)) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) + CASE WHEN s.row_no <= c.last_row THEN 1 ELSE 0 END > c.remainder THEN 1 ELSE 0 END) AS w2\n  FROM step1_weights AS s\n  LEFT JOIN step2_cuts AS c ON c.rep = s.rep\n)"], "replicates": {"method": "brr", "form": "blocks", "count": 4, "center": "estimate", "df": 2, "columns": ["stratum", "psu"]}}', NULL);

INSERT INTO public.fay__psus VALUES
	('a', 1, 0),
	('a', 3, 1),
	('b', 2, 2),
	('b', 4, 3);

INSERT INTO public.fay__rows VALUES
	(1, 1, 2.6, 2.760189573459716, 3, 0, 1, 0),
	(2, 2, 5.4, 6.696000000000001, 7, 1, 1, 2),
	(3, 3, 5.6, 5.9450236966824646, 6, 0, 1, 1),
	(4, 4, 6.5, 0, 0, 1, 0, 3),
	(5, 5, 4.1, 4.35260663507109, 4, 0, 1, 0),
	(6, 6, 2.2, 2.728, 3, 1, 1, 2),
	(7, 7, 8.5, 9.023696682464456, 9, 0, 1, 1),
	(8, 8, 3.5, 4.34, 4, 1, 1, 3),
	(9, 9, 5, 5.308056872037915, 5, 0, 1, 0),
	(10, 10, 5.4, 6.696000000000001, 7, 1, 1, 2),
	(11, 11, 3.9, 0, 0, 0, 0, 1),
	(12, 12, 7.2, 8.928, 9, 1, 1, 3),
	(13, 13, 8, 8.492890995260664, 9, 0, 1, 0),
	(14, 14, 7.5, 9.3, 9, 1, 1, 2),
	(15, 15, 3.4, 3.609478672985782, 4, 0, 1, 1),
	(16, 16, 7.9, 9.796000000000001, 10, 1, 1, 3),
	(17, 17, 6.9, 7.325118483412323, 7, 0, 1, 0),
	(18, 18, 6.7, 0, 0, 1, 0, 2),
	(19, 19, 2.9, 3.078672985781991, 3, 0, 1, 1),
	(20, 20, 5.7, 7.0680000000000005, 7, 1, 1, 3),
	(21, 21, 8.4, 8.917535545023698, 9, 0, 1, 0),
	(22, 22, 5.8, 7.192, 7, 1, 1, 2),
	(23, 23, 7.9, 8.386729857819907, 8, 0, 1, 1),
	(24, 24, 4.4, 5.456, 5, 1, 1, 3);

INSERT INTO public.fay__s1_factors VALUES
	(1, 0, 68.6, 66.65, 1.029257314328582),
	(1, 1, 67.1, 53.800000000000004, 1.2472118959107805),
	(2, 0, 65.8, 59.949999999999996, 1.097581317764804),
	(2, 1, 67.1, 53.800000000000004, 1.2472118959107805),
	(3, 0, 68.6, 66.65, 1.029257314328582),
	(3, 1, 69.30000000000001, 56.2, 1.2330960854092528),
	(4, 0, 65.8, 59.949999999999996, 1.097581317764804),
	(4, 1, 69.30000000000001, 56.2, 1.2330960854092528);

INSERT INTO public.fay__s2_cuts VALUES
	(4, 542971530, 20),
	(2, 554553903, 20),
	(3, 492423106, 19),
	(1, 492423106, 19);

INSERT INTO public.fay__sample VALUES
	(1, 1, 'a', 1, 'F', 1, 2.6, 25, 3.38, 2.81, 1.54, 2.43, 1),
	(2, 1, 'b', 2, 'F', 1, 5.4, 31, 3.56, 6.67, 3.31, 4.81, 2),
	(3, 1, 'a', 3, 'F', 1, 5.6, 47, 6.09, 6.93, 8.16, 4.39, 3),
	(4, 1, 'b', 4, 'F', 0, 6.5, 48, 7.78, 5.15, 3.26, 9.58, 4),
	(5, 1, 'a', 1, 'M', 1, 4.1, 22, 5.71, 4.45, 3.98, 5.22, 5),
	(6, 1, 'b', 2, 'M', 1, 2.2, 37, 2.66, 1.92, 1.3, 2.55, 6),
	(7, 1, 'a', 3, 'M', 1, 8.5, 92, 9.61, 6.78, 10.55, 10.39, 7),
	(8, 1, 'b', 4, 'M', 1, 3.5, 28, 4.65, 4.05, 4.14, 4.62, 8),
	(9, 1, 'a', 1, 'F', 1, 5, 95, 6.89, 3.01, 6.75, 4.47, 9),
	(10, 1, 'b', 2, 'F', 1, 5.4, 77, 3.49, 6.47, 4.28, 7.4, 10),
	(11, 1, 'a', 3, 'M', 0, 3.9, 56, 3.51, 4.34, 2.72, 2.65, 11),
	(12, 1, 'b', 4, 'M', 1, 7.2, 60, 9.02, 7.68, 10.23, 5.08, 12),
	(13, 2, 'a', 1, 'M', 1, 8, 62, 11.71, 8.99, 8.86, 11.76, 13),
	(14, 2, 'b', 2, 'M', 1, 7.5, 25, 9.67, 4.16, 6.52, 4.39, 14),
	(15, 2, 'a', 3, 'M', 1, 3.4, 73, 4.62, 2.13, 2.71, 3.38, 15),
	(16, 2, 'b', 4, 'M', 1, 7.9, 29, 11.58, 9.54, 5.64, 8.26, 16),
	(17, 2, 'a', 1, 'F', 1, 6.9, 82, 8.14, 5.99, 7.52, 8.07, 17),
	(18, 2, 'b', 2, 'F', 0, 6.7, 14, 6.85, 7.07, 4.68, 6.67, 18),
	(19, 2, 'a', 3, 'F', 1, 2.9, 92, 3.01, 3.69, 2.59, 1.51, 19),
	(20, 2, 'b', 4, 'F', 1, 5.7, 52, 4.02, 7.08, 5.07, 5.02, 20),
	(21, 2, 'a', 1, 'F', 1, 8.4, 17, 7.13, 7.12, 8.24, 4.98, 21),
	(22, 2, 'b', 2, 'F', 1, 5.8, 44, 8.24, 6.16, 7.21, 8.39, 22),
	(23, 2, 'a', 3, 'M', 1, 7.9, 84, 10.37, 10.43, 5.95, 7.76, 23),
	(24, 2, 'b', 4, 'M', 1, 4.4, 76, 3.35, 4.71, 3.6, 4.92, 24);

INSERT INTO public.fay_alerts VALUES
	(1, 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 10], [stratum=a: 11]. Their factors are unstable; merge cells.');

INSERT INTO public.fay_cells VALUES
	(1, 'stratum=a', 12, 11, 67.19999999999999, 67.2, 1.061611374407583, 67.19999999999999, 63.29999999999999, NULL, 0),
	(1, 'stratum=b', 12, 10, 68.2, 68.2, 1.24, 68.2, 55, NULL, 1);

INSERT INTO public.fay_details VALUES
	(2, 'rounding', NULL, 'n_to_zero', 0),
	(2, 'rounding', NULL, 'change_in_sum', -0.4000000000000341);

INSERT INTO public.fay_estimates VALUES
	('y', 'mean', NULL, 'stratum=a', 63.776119402985074, 13.204491874072929, 6.961776396050567, 120.59046240991958, 2, 11, 0.20704445484738737, 2.1929165661041234, 'few_cases', 0, NULL, 0.95),
	('y', 'mean', NULL, 'stratum=b', 45.38235294117647, 2.877904560982388, 32.999729025907165, 57.76497685644578, 2, 10, 0.06341461767556786, 0.218312342635753, 'few_cases', 0, NULL, 0.95),
	('y', 'total', NULL, NULL, 7359, 765.0725455798294, 4067.1585233045757, 10650.841476695425, 2, 21, 0.10396419969830539, 0.9864484176338426, 'few_cases', 0, NULL, 0.95);

INSERT INTO public.fay_replicates VALUES
	(1, 1, 'ok', NULL, 1, 0),
	(2, 1, 'ok', NULL, 1, 0),
	(3, 1, 'ok', NULL, 1, 0),
	(4, 1, 'ok', NULL, 1, 0);

INSERT INTO public.fay_representativity VALUES
	('(overall)', 0.8639878316775299),
	('stratum', 0.06775448846277515);

INSERT INTO public.fay_runs VALUES
	('2026-12-23 19:38:41.742884', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.fay_stages VALUES
	(0, 'base', 24, 135.40000000000003, 0.33669892000811164, 1.1133661627346287, 21.556250587903317, 2.2, 8.5, NULL),
	(1, 'nonresponse', 21, 135.40000000000003, 0.3488068372899351, 1.1216662097402073, 18.72214729983163, 2.728, 9.796000000000001, 'weighting_class'),
	(2, 'round', 21, 135, 0.35136418446315343, 1.123456790123457, 18.69230769230769, 3, 10, 'preserve_total');

INSERT INTO public.fay_weights VALUES
	(1, 3),
	(2, 7),
	(3, 6),
	(4, 0),
	(5, 4),
	(6, 3),
	(7, 9),
	(8, 4),
	(9, 5),
	(10, 7),
	(11, 0),
	(12, 9),
	(13, 9),
	(14, 9),
	(15, 4),
	(16, 10),
	(17, 7),
	(18, 0),
	(19, 3),
	(20, 7),
	(21, 9),
	(22, 7),
	(23, 8),
	(24, 5);

INSERT INTO public.jackknife__factors VALUES
	(0, 0, 1, 2),
	(1, 0, 2, 2),
	(2, 1, 3, 2),
	(3, 1, 4, 2);

INSERT INTO public.jackknife__manifest VALUES
	('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - trim_weights: {upper: 8.0}\nreplicates:\n  method: jackknife\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*,\n  CASE\n    WHEN s.${w} = 0 OR c.rep IS NULL THEN 0\n    WHEN s.${w} >= c.high_cut * s.f THEN c.high * s.f\n    WHEN s.${w} <= c.low_cut * s.f THEN c.low * s.f\n    ELSE s.${w} * c.multiplier + c.shift * s.f\n  END AS ${out}\nFROM ${source} AS s\n${join} ${clamps} AS c ON c.rep = s.rep", "static": [], "fitted": ["clamps"], "keys": [], "proportional": false, "multiplier": null, "cell_column": "s2_cell", "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE PRECISION) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS TEXT) AS x_stratum, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE PRECISION) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE PRECISION) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON ARRAY[d.v0] = ARRAY[s.x_stratum]\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "step2_cell AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN 0 END AS s2_cell\n  FROM step1_weights AS s\n),\n\n-- The active rows.\nstep2_units AS (\n  SELECT rep, row_no AS unit, 1 AS n, f, w1 AS w\n  FROM step2_cell\n  WHERE w1 <> 0\n),\n\nstep2_scaled AS (\n  SELECT rep, 0 AS cell, n, f AS scale, w / f AS z\n  FROM step2_units\n),\n\n-- The floor and the cap.\nstep2_bounds AS (\n  SELECT rep, cell, CAST(1.0e0 AS DOUBLE PRECISION) AS low, CAST(8.0e0 AS DOUBLE PRECISION) AS high FROM (SELECT DISTINCT rep, cell FROM step2_scaled) AS cells\n),\n\n-- Which weights are held at a bound, and how the others grow to take up the excess.\nstep2_clamps AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT rep, cell, low, high, CAST(''-Infinity'' AS DOUBLE PRECISION) AS low_cut, CAST(''Infinity'' AS DOUBLE PRECISION) AS high_cut, CAST(1.0e0 AS DOUBLE PRECISION) AS multiplier, CAST(0.0e0 AS DOUBLE PRECISION) AS shift,\n    CAST(0 AS BIGINT) AS held, 0 AS passes, FALSE AS done\n  FROM step2_bounds) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH cuts AS (\n    SELECT rep, cell, low, high, held, passes,\n      CASE WHEN multiplier > 0 THEN LEAST(GREATEST((low * CAST(1.000000000001e0 AS DOUBLE PRECISION) - shift) / multiplier, low_cut), high_cut) ELSE high_cut END AS low_cut,\n      CASE WHEN multiplier > 0 THEN LEAST(GREATEST((high * CAST(0.999999999999e0 AS DOUBLE PRECISION) - shift) / multiplier, low_cut), high_cut) ELSE high_cut END AS high_cut\n    FROM previous\n  ),\n  sums AS (\n    SELECT u.rep, 0 AS cell,\n      SUM(CASE WHEN u.z > c.low_cut AND u.z < c.high_cut THEN 0 ELSE 1 END) AS held,\n      SUM(CASE WHEN u.z >= c.high_cut THEN u.z - c.high WHEN u.z <= c.low_cut THEN u.z - c.low ELSE 0 END * u.n * u.scale) AS excess,\n      SUM(CASE WHEN u.z > c.low_cut AND u.z < c.high_cut THEN u.n * u.scale * u.z ELSE 0 END) AS free\n    FROM step2_scaled AS u\n    JOIN cuts AS c ON c.rep = u.rep\n    GROUP BY u.rep\n  )\n  SELECT c.rep, c.cell, c.low, c.high, c.low_cut, c.high_cut,\n    CAST(1.0e0 AS DOUBLE PRECISION) + CASE WHEN s.free > 0 THEN s.excess / s.free ELSE 0 END AS multiplier,\n    CAST(0.0e0 AS DOUBLE PRECISION) AS shift,\n    CAST(s.held AS BIGINT) AS held, c.passes + 1 AS passes,\n    s.held = c.held OR s.free <= 0 OR c.passes + 1 >= 50 AS done\n  FROM cuts AS c\n  JOIN sums AS s ON s.rep = c.rep AND s.cell = c.cell) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: trim_weights. Hold all weights between a floor and a cap, which is given or found by Tukey''s or Potter''s rule.\nstep2_weights AS (\n  SELECT s.*,\n    CASE\n      WHEN s.w1 = 0 OR c.rep IS NULL THEN 0\n      WHEN s.w1 >= c.high_cut * s.f THEN c.high * s.f\n      WHEN s.w1 <= c.low_cut * s.f THEN c.low * s.f\n      ELSE s.w1 * c.multiplier + c.shift * s.f\n    END AS w2\n  FROM step2_cell AS s\n  LEFT JOIN step2_clamps AS c ON c.rep = s.rep\n)"], "replicates": {"method": "jackknife", "form": "deletions", "count": 4, "center": "mean", "df": 2, "columns": ["stratum", "psu"]}}', NULL);

INSERT INTO public.jackknife__psus VALUES
	('a', 1, 0),
	('a', 3, 1),
	('b', 2, 2),
	('b', 4, 3);

INSERT INTO public.jackknife__rows VALUES
	(1, 1, 2.6, 2.760189573459716, 3.021270115470328, 0, 1, 0, 0),
	(2, 2, 5.4, 6.696000000000001, 7.329360594544892, 1, 1, 0, 2),
	(3, 3, 5.6, 5.9450236966824646, 6.507351017936089, 0, 1, 0, 1),
	(4, 4, 6.5, 0, 0, 1, 0, NULL, 3),
	(5, 5, 4.1, 4.35260663507109, 4.764310566703208, 0, 1, 0, 0),
	(6, 6, 2.2, 2.728, 2.9860357977775482, 1, 1, 0, 2),
	(7, 7, 8.5, 9.023696682464456, 8, 0, 1, 0, 1),
	(8, 8, 3.5, 4.34, 4.750511496464281, 1, 1, 0, 3),
	(9, 9, 5, 5.308056872037915, 5.810134837442938, 0, 1, 0, 0),
	(10, 10, 5.4, 6.696000000000001, 7.329360594544892, 1, 1, 0, 2),
	(11, 11, 3.9, 0, 0, 0, 0, NULL, 1),
	(12, 12, 7.2, 8.928, 8, 1, 1, 0, 3),
	(13, 13, 8, 8.492890995260664, 8, 0, 1, 0, 0),
	(14, 14, 7.5, 9.3, 8, 1, 1, 0, 2),
	(15, 15, 3.4, 3.609478672985782, 3.950891689461197, 0, 1, 0, 1),
	(16, 16, 7.9, 9.796000000000001, 8, 1, 1, 0, 3),
	(17, 17, 6.9, 7.325118483412323, 8, 0, 1, 0, 0),
	(18, 18, 6.7, 0, 0, 1, 0, NULL, 2),
	(19, 19, 2.9, 3.078672985781991, 3.3698782057169034, 0, 1, 0, 1),
	(20, 20, 5.7, 7.0680000000000005, 7.73654729424183, 1, 1, 0, 3),
	(21, 21, 8.4, 8.917535545023698, 8, 0, 1, 0, 0),
	(22, 22, 5.8, 7.192, 7.872276194140809, 1, 1, 0, 2),
	(23, 23, 7.9, 8.386729857819907, 8, 0, 1, 0, 1),
	(24, 24, 4.4, 5.456, 5.9720715955550965, 1, 1, 0, 3);

INSERT INTO public.jackknife__s1_factors VALUES
	(1, 0, 64.39999999999998, 56.599999999999994, 1.1378091872791516),
	(1, 1, 68.2, 55, 1.24),
	(2, 0, 69.99999999999999, 70, 0.9999999999999998),
	(2, 1, 68.2, 55, 1.24),
	(3, 0, 67.19999999999999, 63.3, 1.0616113744075828),
	(3, 1, 70.4, 57.4, 1.226480836236934),
	(4, 0, 67.19999999999999, 63.3, 1.0616113744075828),
	(4, 1, 66, 52.599999999999994, 1.2547528517110267);

INSERT INTO public.jackknife__s2_clamps VALUES
	(2, 0, 1, 8, 1.000000000001, 7.53051094889758, 1.0623449131513647, 0, 5, 2, true),
	(4, 0, 1, 8, 1.000000000001, 7.470221046355523, 1.0709187787548722, 0, 5, 2, true),
	(1, 0, 1, 8, 1.000000000001, 6.996152958044993, 1.1434855767115077, 0, 7, 3, true),
	(3, 0, 1, 8, 1.000000000001, 7.123695997756725, 1.1230125488947347, 0, 7, 3, true);

INSERT INTO public.jackknife__sample VALUES
	(1, 1, 'a', 1, 'F', 1, 2.6, 25, 3.38, 2.81, 1.54, 2.43, 1),
	(2, 1, 'b', 2, 'F', 1, 5.4, 31, 3.56, 6.67, 3.31, 4.81, 2),
	(3, 1, 'a', 3, 'F', 1, 5.6, 47, 6.09, 6.93, 8.16, 4.39, 3),
	(4, 1, 'b', 4, 'F', 0, 6.5, 48, 7.78, 5.15, 3.26, 9.58, 4),
	(5, 1, 'a', 1, 'M', 1, 4.1, 22, 5.71, 4.45, 3.98, 5.22, 5),
	(6, 1, 'b', 2, 'M', 1, 2.2, 37, 2.66, 1.92, 1.3, 2.55, 6),
	(7, 1, 'a', 3, 'M', 1, 8.5, 92, 9.61, 6.78, 10.55, 10.39, 7),
	(8, 1, 'b', 4, 'M', 1, 3.5, 28, 4.65, 4.05, 4.14, 4.62, 8),
	(9, 1, 'a', 1, 'F', 1, 5, 95, 6.89, 3.01, 6.75, 4.47, 9),
	(10, 1, 'b', 2, 'F', 1, 5.4, 77, 3.49, 6.47, 4.28, 7.4, 10),
	(11, 1, 'a', 3, 'M', 0, 3.9, 56, 3.51, 4.34, 2.72, 2.65, 11),
	(12, 1, 'b', 4, 'M', 1, 7.2, 60, 9.02, 7.68, 10.23, 5.08, 12),
	(13, 2, 'a', 1, 'M', 1, 8, 62, 11.71, 8.99, 8.86, 11.76, 13),
	(14, 2, 'b', 2, 'M', 1, 7.5, 25, 9.67, 4.16, 6.52, 4.39, 14),
	(15, 2, 'a', 3, 'M', 1, 3.4, 73, 4.62, 2.13, 2.71, 3.38, 15),
	(16, 2, 'b', 4, 'M', 1, 7.9, 29, 11.58, 9.54, 5.64, 8.26, 16),
	(17, 2, 'a', 1, 'F', 1, 6.9, 82, 8.14, 5.99, 7.52, 8.07, 17),
	(18, 2, 'b', 2, 'F', 0, 6.7, 14, 6.85, 7.07, 4.68, 6.67, 18),
	(19, 2, 'a', 3, 'F', 1, 2.9, 92, 3.01, 3.69, 2.59, 1.51, 19),
	(20, 2, 'b', 4, 'F', 1, 5.7, 52, 4.02, 7.08, 5.07, 5.02, 20),
	(21, 2, 'a', 1, 'F', 1, 8.4, 17, 7.13, 7.12, 8.24, 4.98, 21),
	(22, 2, 'b', 2, 'F', 1, 5.8, 44, 8.24, 6.16, 7.21, 8.39, 22),
	(23, 2, 'a', 3, 'M', 1, 7.9, 84, 10.37, 10.43, 5.95, 7.76, 23),
	(24, 2, 'b', 4, 'M', 1, 4.4, 76, 3.35, 4.71, 3.6, 4.92, 24);

INSERT INTO public.jackknife_alerts VALUES
	(1, 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 10], [stratum=a: 11]. Their factors are unstable; merge cells.');

INSERT INTO public.jackknife_cells VALUES
	(1, 'stratum=a', 12, 11, 67.19999999999999, 67.2, 1.061611374407583, 67.19999999999999, 63.29999999999999, NULL, 0),
	(1, 'stratum=b', 12, 10, 68.2, 68.2, 1.24, 68.2, 55, NULL, 1),
	(2, '(all)', 21, 21, 135.40000000000003, 135.4, 1.0945879024111247, NULL, NULL, NULL, 0);

INSERT INTO public.jackknife_details VALUES
	(2, 'bounds', '(all)', 'cell_id', 0),
	(2, 'bounds', '(all)', 'floor', 1),
	(2, 'bounds', '(all)', 'cap', 8),
	(2, 'bounds', '(all)', 'n_at_floor', 0),
	(2, 'bounds', '(all)', 'n_at_cap', 8),
	(2, 'bounds', '(all)', 'weight_cut', 6.844853080568727),
	(2, 'bounds', '(all)', 'weight_raised', 0),
	(2, 'bounds', '(all)', 'shift', 0),
	(2, 'convergence', NULL, 'iterations', 3);

INSERT INTO public.jackknife_estimates VALUES
	('y', 'mean', NULL, 'stratum=a', 64.2591553705728, 11.839478842909774, 13.31798940831603, 115.20032133282956, 2, 11, 0.18424578995216007, 1.7768667557514786, 'few_cases', 0, NULL, 0.95),
	('y', 'mean', NULL, 'stratum=b', 46.334280701465275, 3.1171065051319684, 32.922453888239396, 59.746107514691154, 2, 10, 0.06727430442301854, 0.2523172180625531, 'few_cases', 0, NULL, 0.95),
	('y', 'total', NULL, NULL, 7482.225424745503, 676.9994078774565, 4569.332074402793, 10395.118775088213, 2, 21, 0.09048102261640743, 0.7726177565003509, 'few_cases', 0, NULL, 0.95);

INSERT INTO public.jackknife_replicates VALUES
	(1, 0.5, 'ok', NULL, 0.5, 0),
	(2, 0.5, 'ok', NULL, 0.5, 0),
	(3, 0.5, 'ok', NULL, 0.5, 1),
	(4, 0.5, 'ok', NULL, 0.5, 1);

INSERT INTO public.jackknife_representativity VALUES
	('(overall)', 0.8639878316775299),
	('stratum', 0.06775448846277515);

INSERT INTO public.jackknife_runs VALUES
	('2026-12-23 19:38:40.103423', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.jackknife_stages VALUES
	(0, 'base', 24, 135.40000000000003, 0.33669892000811164, 1.1133661627346287, 21.556250587903317, 2.2, 8.5, NULL),
	(1, 'nonresponse', 21, 135.40000000000003, 0.3488068372899351, 1.1216662097402073, 18.72214729983163, 2.728, 9.796000000000001, 'weighting_class'),
	(2, 'trim_weights', 21, 135.4, 0.28377822844946915, 1.080530082941919, 19.43490545198342, 2.9860357977775482, 8, 'tukey');

INSERT INTO public.jackknife_weights VALUES
	(1, 3.021270115470328),
	(2, 7.329360594544892),
	(3, 6.507351017936089),
	(4, 0),
	(5, 4.764310566703208),
	(6, 2.9860357977775482),
	(7, 8),
	(8, 4.750511496464281),
	(9, 5.810134837442938),
	(10, 7.329360594544892),
	(11, 0),
	(12, 8),
	(13, 8),
	(14, 8),
	(15, 3.950891689461197),
	(16, 8),
	(17, 8),
	(18, 0),
	(19, 3.3698782057169034),
	(20, 7.73654729424183),
	(21, 8),
	(22, 7.872276194140809),
	(23, 8),
	(24, 5.9720715955550965);

INSERT INTO public.periods__p6b86b273ff__factors VALUES
	(0, 0, 1, 2),
	(1, 0, 2, 2),
	(2, 1, 3, 2),
	(3, 1, 4, 2);

INSERT INTO public.periods__p6b86b273ff__manifest VALUES
	('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\npartition_by: wave\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 70.0, M: 80.0}\n  - round: {}\nreplicates:\n  method: jackknife\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, COALESCE(s.${w} * a0.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a0\n  ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)", "static": [], "fitted": ["factors"], "keys": ["s2_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s2_margin0", "target_columns": ["s2_margin0"]}, {"sql": "SELECT s.*, (ROUND(CAST(FLOOR((${w})) AS DOUBLE PRECISION) + CAST(FLOOR(((${w}) - CAST(FLOOR((${w})) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(1000000000.0e0 AS DOUBLE PRECISION))) + 0 AS ${out}\nFROM ${source} AS s", "static": [], "fitted": [], "keys": [], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE PRECISION) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS TEXT) AS x_stratum, CAST(\"sex\" AS TEXT) AS x_sex, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE PRECISION) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE PRECISION) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON ARRAY[d.v0] = ARRAY[s.x_stratum]\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- A margin from the recipe.\nstep2_margin AS (\n  SELECT * FROM (VALUES (''F'', CAST(70.0e0 AS DOUBLE PRECISION)), (''M'', CAST(80.0e0 AS DOUBLE PRECISION))) AS margin (c0, total)\n),\n\nstep2_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step2_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep2_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step2_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep2_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step2_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep2_margin0 AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN t.target END AS s2_margin0, t.target AS s2_any_margin0\n  FROM step1_weights AS s\n  LEFT JOIN (SELECT * FROM step2_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep2_sums AS (\n  SELECT rep, s2_any_margin0, SUM(w1 * 1) AS w\n  FROM step2_margin0 AS s\n  WHERE w1 <> 0 AND s2_any_margin0 IS NOT NULL\n  GROUP BY rep, s2_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep2_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, CAST(1.0e0 AS DOUBLE PRECISION) AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step2_sums) AS r\n  CROSS JOIN step2_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s2_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s2_any_margin0 AS target, SUM(c.w) AS w\n      FROM step2_sums AS c\n      GROUP BY c.rep, c.s2_any_margin0\n    ) AS s\n    JOIN step2_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step2_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s2_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= CAST(1e-06 AS DOUBLE PRECISION) AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep2_weights AS (\n  SELECT s.*, COALESCE(s.w1 * a0.factor, 0) AS w2\n  FROM step2_margin0 AS s\n  LEFT JOIN step2_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)\n)", "-- Stage 3: round. Round the weights, each to the nearest or so that their total is kept.\nstep3_weights AS (\n  SELECT s.*, (ROUND(CAST(FLOOR((w2)) AS DOUBLE PRECISION) + CAST(FLOOR(((w2) - CAST(FLOOR((w2)) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(1000000000.0e0 AS DOUBLE PRECISION))) + 0 AS w3\n  FROM step2_weights AS s\n)"], "replicates": {"method": "jackknife", "form": "deletions", "count": 4, "center": "mean", "df": 2, "columns": ["stratum", "psu"]}}', NULL);

INSERT INTO public.periods__p6b86b273ff__period VALUES
	(1, 12, '2026-12-23 19:38:48.640068', '425d13f1a83127ef6f79cef83e53b7d84738846d7e72e0dee4f14a759dd32a2e', 'periods__p6b86b273ff', '{"label": "1", "prefix": "periods__p6b86b273ff", "fingerprint": "425d13f1a83127ef6f79cef83e53b7d84738846d7e72e0dee4f14a759dd32a2e", "recipe_hash": "3b6d716b96aa31a51da2f8a099096d6a27a7b304dcd98fe6bd8cb095bb6837d6", "reads": [[0, false]], "column": {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, "public": {"weights": false, "stages": false, "alerts": false, "cells": false, "targets": false, "details": false, "representativity": false, "estimates": false, "replicates": false, "history": false, "replicate_factors": false, "replicate_weights": false}}');

INSERT INTO public.periods__p6b86b273ff__psus VALUES
	('a', 1, 0),
	('a', 3, 1),
	('b', 2, 2),
	('b', 4, 3);

INSERT INTO public.periods__p6b86b273ff__rows VALUES
	(1, 1, 2.6, 2.9930232558139536, 7.235173562187781, 7, 0, 0, 1, 0, 0),
	(2, 2, 5.4, 6.881012658227848, 16.63379018829256, 17, 1, 0, 1, 0, 2),
	(3, 3, 5.6, 6.446511627906976, 15.583450749327527, 16, 0, 0, 1, 0, 1),
	(4, 4, 6.5, 0, 0, 0, 1, 0, 0, NULL, 3),
	(5, 5, 4.1, 4.719767441860465, 12.202629383296498, 12, 0, 1, 1, 1, 0),
	(6, 6, 2.2, 2.8033755274261605, 7.2479318112123465, 7, 1, 1, 1, 1, 2),
	(7, 7, 8.5, 9.784883720930234, 25.298134087322012, 25, 0, 1, 1, 1, 1),
	(8, 8, 3.5, 4.4599156118143455, 11.530800608746913, 12, 1, 1, 1, 1, 3),
	(9, 9, 5, 5.7558139534883725, 13.91379531189958, 14, 0, 0, 1, 0, 0),
	(10, 10, 5.4, 6.881012658227848, 16.63379018829256, 17, 1, 0, 1, 0, 2),
	(11, 11, 3.9, 0, 0, 0, 0, 1, 0, NULL, 1),
	(12, 12, 7.2, 9.174683544303798, 23.720504109422226, 24, 1, 1, 1, 1, 3);

INSERT INTO public.periods__p6b86b273ff__s1_factors VALUES
	(1, 0, 36, 28.199999999999996, 1.2765957446808514),
	(1, 1, 30.2, 23.7, 1.2742616033755274),
	(2, 0, 23.4, 23.399999999999995, 1.0000000000000002),
	(2, 1, 30.2, 23.7, 1.2742616033755274),
	(3, 0, 29.7, 25.799999999999997, 1.1511627906976745),
	(3, 1, 34.4, 21.4, 1.6074766355140186),
	(4, 0, 29.7, 25.799999999999997, 1.1511627906976745),
	(4, 1, 26, 26, 1);

INSERT INTO public.periods__p6b86b273ff__s2_factors VALUES
	(1, 0, 0, 2.4946634109634265, 1, true, true),
	(1, 1, 0, 2.0975297674950677, 1, true, true),
	(2, 0, 0, 2.4169580419580416, 1, true, true),
	(2, 1, 0, 3.247020139745171, 1, true, true),
	(3, 0, 0, 4.606672788490971, 1, true, true),
	(3, 1, 0, 1.6358362261638688, 1, true, true),
	(4, 0, 0, 1.9024143597522436, 1, true, true),
	(4, 1, 0, 4.231762824455653, 1, true, true);

INSERT INTO public.periods__p6b86b273ff__sample VALUES
	(1, 1, 'a', 1, 'F', 1, 2.6, 25, 3.38, 2.81, 1.54, 2.43, 1),
	(2, 1, 'b', 2, 'F', 1, 5.4, 31, 3.56, 6.67, 3.31, 4.81, 2),
	(3, 1, 'a', 3, 'F', 1, 5.6, 47, 6.09, 6.93, 8.16, 4.39, 3),
	(4, 1, 'b', 4, 'F', 0, 6.5, 48, 7.78, 5.15, 3.26, 9.58, 4),
	(5, 1, 'a', 1, 'M', 1, 4.1, 22, 5.71, 4.45, 3.98, 5.22, 5),
	(6, 1, 'b', 2, 'M', 1, 2.2, 37, 2.66, 1.92, 1.3, 2.55, 6),
	(7, 1, 'a', 3, 'M', 1, 8.5, 92, 9.61, 6.78, 10.55, 10.39, 7),
	(8, 1, 'b', 4, 'M', 1, 3.5, 28, 4.65, 4.05, 4.14, 4.62, 8),
	(9, 1, 'a', 1, 'F', 1, 5, 95, 6.89, 3.01, 6.75, 4.47, 9),
	(10, 1, 'b', 2, 'F', 1, 5.4, 77, 3.49, 6.47, 4.28, 7.4, 10),
	(11, 1, 'a', 3, 'M', 0, 3.9, 56, 3.51, 4.34, 2.72, 2.65, 11),
	(12, 1, 'b', 4, 'M', 1, 7.2, 60, 9.02, 7.68, 10.23, 5.08, 12);

INSERT INTO public.periods__p6b86b273ff_alerts VALUES
	(1, 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=a: 5], [stratum=b: 5]. Their factors are unstable; merge cells.'),
	(2, 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=F: 5], [sex=M: 5]. Their factors are unstable; merge cells.'),
	(2, 'warning', 'targets_missed', 'Later steps moved the weights, so in the end 1 target is not met. The furthest off is [sex=F]: 71 against 70, a relative gap of 0.014.');

INSERT INTO public.periods__p6b86b273ff_cells VALUES
	(1, 'stratum=a', 6, 5, 29.699999999999996, 29.699999999999996, 1.1511627906976745, 29.699999999999996, 25.799999999999997, NULL, 0),
	(1, 'stratum=b', 6, 5, 30.2, 30.200000000000003, 1.2742616033755274, 30.2, 23.7, NULL, 1),
	(2, 'sex=F', 5, 5, 28.957374153664997, 70.00000000000001, 2.417346256208816, 70, 28.957374153664997, NULL, 0),
	(2, 'sex=M', 5, 5, 30.942625846335005, 80, 2.5854302216395637, 80, 30.942625846335005, NULL, 1);

INSERT INTO public.periods__p6b86b273ff_details VALUES
	(2, 'convergence', NULL, 'iterations', 1),
	(3, 'rounding', NULL, 'n_to_zero', 0),
	(3, 'rounding', NULL, 'change_in_sum', 0.9999999999999716);

INSERT INTO public.periods__p6b86b273ff_estimates VALUES
	('y', 'mean', NULL, 'stratum=a', 65.14864864864865, 11.264243632064554, 16.68252003658307, 113.61477726071422, 2, 5, 0.1729006489883379, 0.5412093835874837, 'few_cases', 0, NULL, 0.95),
	('y', 'mean', NULL, 'stratum=b', 50.27272727272727, 0.5893917144186557, 47.73677940379213, 52.80867514166242, 2, 5, 0.01172388582026259, 0.003832806496183017, 'few_cases', 0, NULL, 0.95),
	('y', 'total', NULL, NULL, 8692, 911.7045848299766, 4769.251779356198, 12614.748220643802, 2, 10, 0.1048900810895049, 0.46887653296800214, 'few_cases', 0, NULL, 0.95);

INSERT INTO public.periods__p6b86b273ff_replicates VALUES
	(1, 0.5, 'ok', NULL, 0.5, 0),
	(2, 0.5, 'ok', NULL, 0.5, 0),
	(3, 0.5, 'ok', NULL, 0.5, 1),
	(4, 0.5, 'ok', NULL, 0.5, 1);

INSERT INTO public.periods__p6b86b273ff_representativity VALUES
	('(overall)', 0.9153749073887296),
	('stratum', 0.041957866568009254);

INSERT INTO public.periods__p6b86b273ff_runs VALUES
	('2026-12-23 19:38:48.592846', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.periods__p6b86b273ff_stages VALUES
	(0, 'base', 12, 59.900000000000006, 0.3559764989202718, 1.1267192677835343, 10.650390335124229, 2.2, 8.5, NULL),
	(1, 'nonresponse', 10, 59.89999999999999, 0.37137456346324116, 1.137919066387513, 8.787971214636936, 2.8033755274261605, 9.784883720930234, 'weighting_class'),
	(2, 'calibrate', 10, 150.00000000000003, 0.38250941679586564, 1.1463134539375133, 8.723617406435073, 7.235173562187781, 25.298134087322012, 'raking'),
	(3, 'round', 10, 151, 0.3843913075743429, 1.1477566773387131, 8.712648070309516, 7, 25, 'nearest');

INSERT INTO public.periods__p6b86b273ff_targets VALUES
	(2, 'sex', 'sex=F', 5, 70, 28.957374153664997, 70.00000000000001, 71, 2.0301221021717148e-16, true, 2.4173462562088157, 0),
	(2, 'sex', 'sex=M', 5, 80, 30.942625846335005, 80, 80, 0, true, 2.5854302216395637, 1);

INSERT INTO public.periods__p6b86b273ff_weights VALUES
	(1, 7),
	(2, 17),
	(3, 16),
	(4, 0),
	(5, 12),
	(6, 7),
	(7, 25),
	(8, 12),
	(9, 14),
	(10, 17),
	(11, 0),
	(12, 24);

INSERT INTO public.periods__pd4735e3a26__factors VALUES
	(0, 0, 1, 2),
	(1, 0, 2, 2),
	(2, 1, 3, 2),
	(3, 1, 4, 2);

INSERT INTO public.periods__pd4735e3a26__manifest VALUES
	('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\npartition_by: wave\nsteps:\n  - nonresponse:\n      method: weighting_class\n      respondent: responded\n      by: [stratum]\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 70.0, M: 80.0}\n  - round: {}\nreplicates:\n  method: jackknife\n  strata: [stratum]\n  psu: [psu]\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": "SELECT s.*, COALESCE(s.${w} * s.s1_responded * a.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a ON a.rep = s.rep AND a.cell = s.s1_cell", "static": [], "fitted": ["factors"], "keys": ["s1_cell"], "proportional": true, "multiplier": "s1_responded", "cell_column": "s1_cell", "target_columns": []}, {"sql": "SELECT s.*, COALESCE(s.${w} * a0.factor, 0) AS ${out}\nFROM ${source} AS s\n${join} ${factors} AS a0\n  ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)", "static": [], "fitted": ["factors"], "keys": ["s2_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s2_margin0", "target_columns": ["s2_margin0"]}, {"sql": "SELECT s.*, (ROUND(CAST(FLOOR((${w})) AS DOUBLE PRECISION) + CAST(FLOOR(((${w}) - CAST(FLOOR((${w})) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(1000000000.0e0 AS DOUBLE PRECISION))) + 0 AS ${out}\nFROM ${source} AS s", "static": [], "fitted": [], "keys": [], "proportional": false, "multiplier": null, "cell_column": null, "target_columns": []}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE PRECISION) AS f, \"responded\" AS x_responded, CAST(\"stratum\" AS TEXT) AS x_stratum, CAST(\"sex\" AS TEXT) AS x_sex, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE PRECISION) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "step1_responded AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN CAST(x_responded AS DOUBLE PRECISION) END AS s1_responded\n  FROM step0_weights AS s\n),\n\n-- The cells of stratum, numbered.\nstep1_cell_list AS (\n  SELECT d.*, CAST(ROW_NUMBER() OVER (ORDER BY v0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS cell\n  FROM (\n    SELECT DISTINCT x_stratum AS v0\n    FROM step1_responded\n    WHERE w0 <> 0\n  ) AS d\n),\n\nstep1_cell AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN d.cell END AS s1_cell\n  FROM step1_responded AS s\n  LEFT JOIN step1_cell_list AS d\n    ON ARRAY[d.v0] = ARRAY[s.x_stratum]\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_cell, SUM(w0 * 1) AS sum_all, SUM(w0 * 1 * s1_responded) AS sum_kept\n  FROM step1_cell AS s\n  WHERE w0 <> 0 AND s1_cell IS NOT NULL\n  GROUP BY rep, s1_cell\n),\n\n-- Each cell''s factor: the weight of all over that of the kept.\nstep1_factors AS (\n  SELECT rep, s1_cell AS cell, sum_all, sum_kept, sum_all / NULLIF(sum_kept, 0) AS factor\n  FROM step1_sums\n),\n\n-- Stage 1: nonresponse. Pass the weight of nonrespondents to the respondents of their class.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * s.s1_responded * a.factor, 0) AS w1\n  FROM step1_cell AS s\n  LEFT JOIN step1_factors AS a ON a.rep = s.rep AND a.cell = s.s1_cell\n)", "-- A margin from the recipe.\nstep2_margin AS (\n  SELECT * FROM (VALUES (''F'', CAST(70.0e0 AS DOUBLE PRECISION)), (''M'', CAST(80.0e0 AS DOUBLE PRECISION))) AS margin (c0, total)\n),\n\nstep2_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step2_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep2_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step2_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep2_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step2_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep2_margin0 AS (\n  SELECT s.*, CASE WHEN w1 <> 0 THEN t.target END AS s2_margin0, t.target AS s2_any_margin0\n  FROM step1_weights AS s\n  LEFT JOIN (SELECT * FROM step2_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep2_sums AS (\n  SELECT rep, s2_any_margin0, SUM(w1 * 1) AS w\n  FROM step2_margin0 AS s\n  WHERE w1 <> 0 AND s2_any_margin0 IS NOT NULL\n  GROUP BY rep, s2_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep2_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, CAST(1.0e0 AS DOUBLE PRECISION) AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step2_sums) AS r\n  CROSS JOIN step2_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s2_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s2_any_margin0 AS target, SUM(c.w) AS w\n      FROM step2_sums AS c\n      GROUP BY c.rep, c.s2_any_margin0\n    ) AS s\n    JOIN step2_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step2_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s2_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= CAST(1e-06 AS DOUBLE PRECISION) AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 2: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep2_weights AS (\n  SELECT s.*, COALESCE(s.w1 * a0.factor, 0) AS w2\n  FROM step2_margin0 AS s\n  LEFT JOIN step2_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s2_any_margin0)\n)", "-- Stage 3: round. Round the weights, each to the nearest or so that their total is kept.\nstep3_weights AS (\n  SELECT s.*, (ROUND(CAST(FLOOR((w2)) AS DOUBLE PRECISION) + CAST(FLOOR(((w2) - CAST(FLOOR((w2)) AS DOUBLE PRECISION)) * 1e9 + 5e-1) AS INTEGER) / CAST(1000000000.0e0 AS DOUBLE PRECISION))) + 0 AS w3\n  FROM step2_weights AS s\n)"], "replicates": {"method": "jackknife", "form": "deletions", "count": 4, "center": "mean", "df": 2, "columns": ["stratum", "psu"]}}', NULL);

INSERT INTO public.periods__pd4735e3a26__period VALUES
	(2, 12, '2026-12-23 19:38:49.077897', '18b2debf115217ff7cc8fa734258eac67b97e0cef619b57cde2be597bbd27911', 'periods__pd4735e3a26', '{"label": "2", "prefix": "periods__pd4735e3a26", "fingerprint": "18b2debf115217ff7cc8fa734258eac67b97e0cef619b57cde2be597bbd27911", "recipe_hash": "3b6d716b96aa31a51da2f8a099096d6a27a7b304dcd98fe6bd8cb095bb6837d6", "reads": [[0, false]], "column": {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, "public": {"weights": false, "stages": false, "alerts": false, "cells": false, "targets": false, "details": false, "representativity": false, "estimates": false, "replicates": false, "history": false, "replicate_factors": false, "replicate_weights": false}}');

INSERT INTO public.periods__pd4735e3a26__psus VALUES
	('a', 1, 0),
	('a', 3, 1),
	('b', 2, 2),
	('b', 4, 3);

INSERT INTO public.periods__pd4735e3a26__rows VALUES
	(13, 13, 8, 8, 14.767525009399261, 15, 0, 1, 1, 1, 0),
	(14, 14, 7.5, 9.105431309904152, 16.80808557379708, 17, 1, 1, 1, 1, 2),
	(15, 15, 3.4, 3.4, 6.276198128994686, 6, 0, 1, 1, 1, 1),
	(16, 16, 7.9, 9.59105431309904, 17.70451680439959, 18, 1, 1, 1, 1, 3),
	(17, 17, 6.9, 6.9, 15.017880913118631, 15, 0, 0, 1, 0, 0),
	(18, 18, 6.7, 0, 0, 0, 1, 0, 0, NULL, 2),
	(19, 19, 2.9, 2.9, 6.311862992470148, 6, 0, 0, 1, 0, 1),
	(20, 20, 5.7, 6.920127795527155, 15.061689150259271, 15, 1, 0, 1, 0, 3),
	(21, 21, 8.4, 8.4, 18.282637633361812, 18, 0, 0, 1, 0, 0),
	(22, 22, 5.8, 7.041533546325877, 15.325929310790135, 15, 1, 0, 1, 0, 2),
	(23, 23, 7.9, 7.9, 14.58293094678177, 15, 0, 1, 1, 1, 1),
	(24, 24, 4.4, 5.341853035143769, 9.86074353662762, 10, 1, 1, 1, 1, 3);

INSERT INTO public.periods__pd4735e3a26__s1_factors VALUES
	(1, 0, 28.4, 28.4, 1),
	(1, 1, 38, 31.3, 1.2140575079872205),
	(2, 0, 46.6, 46.6, 1),
	(2, 1, 38, 31.3, 1.2140575079872205),
	(3, 0, 37.5, 37.5, 1),
	(3, 1, 36, 36, 1),
	(4, 0, 37.5, 37.5, 1),
	(4, 1, 40, 26.6, 1.5037593984962405);

INSERT INTO public.periods__pd4735e3a26__s2_factors VALUES
	(1, 0, 0, 3.5422123063989397, 1, true, true),
	(1, 1, 0, 1.7153269670772309, 1, true, true),
	(2, 0, 0, 1.570857052725161, 1, true, true),
	(2, 1, 0, 1.9980849026492178, 1, true, true),
	(3, 0, 0, 2.364864864864865, 1, true, true),
	(3, 1, 0, 1.8223234624145783, 1, true, true),
	(4, 0, 0, 1.9638864278783277, 1, true, true),
	(4, 1, 0, 1.9112971312579712, 1, true, true);

INSERT INTO public.periods__pd4735e3a26__sample VALUES
	(13, 2, 'a', 1, 'M', 1, 8, 62, 11.71, 8.99, 8.86, 11.76, 13),
	(14, 2, 'b', 2, 'M', 1, 7.5, 25, 9.67, 4.16, 6.52, 4.39, 14),
	(15, 2, 'a', 3, 'M', 1, 3.4, 73, 4.62, 2.13, 2.71, 3.38, 15),
	(16, 2, 'b', 4, 'M', 1, 7.9, 29, 11.58, 9.54, 5.64, 8.26, 16),
	(17, 2, 'a', 1, 'F', 1, 6.9, 82, 8.14, 5.99, 7.52, 8.07, 17),
	(18, 2, 'b', 2, 'F', 0, 6.7, 14, 6.85, 7.07, 4.68, 6.67, 18),
	(19, 2, 'a', 3, 'F', 1, 2.9, 92, 3.01, 3.69, 2.59, 1.51, 19),
	(20, 2, 'b', 4, 'F', 1, 5.7, 52, 4.02, 7.08, 5.07, 5.02, 20),
	(21, 2, 'a', 1, 'F', 1, 8.4, 17, 7.13, 7.12, 8.24, 4.98, 21),
	(22, 2, 'b', 2, 'F', 1, 5.8, 44, 8.24, 6.16, 7.21, 8.39, 22),
	(23, 2, 'a', 3, 'M', 1, 7.9, 84, 10.37, 10.43, 5.95, 7.76, 23),
	(24, 2, 'b', 4, 'M', 1, 4.4, 76, 3.35, 4.71, 3.6, 4.92, 24);

INSERT INTO public.periods__pd4735e3a26_alerts VALUES
	(1, 'warning', 'small_cell', 'Fewer than 30 respondents in 2 cells: [stratum=b: 5], [stratum=a: 6]. Their factors are unstable; merge cells.'),
	(2, 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=F: 5], [sex=M: 6]. Their factors are unstable; merge cells.'),
	(2, 'warning', 'targets_missed', 'Later steps moved the weights, so in the end 2 targets are not met. The furthest off is [sex=F]: 69 against 70, a relative gap of 0.014.');

INSERT INTO public.periods__pd4735e3a26_cells VALUES
	(1, 'stratum=a', 6, 6, 37.5, 37.5, 1, 37.5, 37.5, NULL, 0),
	(1, 'stratum=b', 6, 5, 38, 37.99999999999999, 1.2140575079872202, 38, 31.300000000000004, NULL, 1),
	(2, 'sex=F', 5, 5, 32.16166134185303, 69.99999999999999, 2.17650448016212, 70, 32.16166134185303, NULL, 0),
	(2, 'sex=M', 6, 6, 43.33833865814696, 80.00000000000001, 1.8459406261749078, 80, 43.33833865814696, NULL, 1);

INSERT INTO public.periods__pd4735e3a26_details VALUES
	(2, 'convergence', NULL, 'iterations', 1),
	(3, 'rounding', NULL, 'n_to_zero', 0),
	(3, 'rounding', NULL, 'change_in_sum', 0);

INSERT INTO public.periods__pd4735e3a26_estimates VALUES
	('y', 'mean', NULL, 'stratum=a', 62.88, 15.88908763813721, -5.4852262994595335, 131.24522629945955, 2, 6, 0.25268905276935766, 1.6973322909791506, 'few_cases', 0, NULL, 0.95),
	('y', 'mean', NULL, 'stratum=b', 41.96, 7.411559293202924, 10.070634175400428, 73.84936582459957, 2, 5, 0.1766339202383919, 0.7819434011960582, 'few_cases', 0, NULL, 0.95),
	('y', 'total', NULL, NULL, 7863, 1105.7464673242234, 3105.3569439566027, 12620.643056043398, 2, 11, 0.14062653787666582, 0.8739836526651324, 'few_cases', 0, NULL, 0.95);

INSERT INTO public.periods__pd4735e3a26_replicates VALUES
	(1, 0.5, 'ok', NULL, 0.5, 0),
	(2, 0.5, 'ok', NULL, 0.5, 0),
	(3, 0.5, 'ok', NULL, 0.5, 1),
	(4, 0.5, 'ok', NULL, 0.5, 1);

INSERT INTO public.periods__pd4735e3a26_representativity VALUES
	('(overall)', 0.8225087198587885),
	('stratum', 0.08815596151326942);

INSERT INTO public.periods__pd4735e3a26_runs VALUES
	('2026-12-23 19:38:49.036455', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.periods__pd4735e3a26_stages VALUES
	(0, 'base', 12, 75.5, 0.28494680984995224, 1.0811946844436648, 11.098833700033099, 2.9, 8.4, NULL),
	(1, 'nonresponse', 11, 75.5, 0.3019587397174401, 1.0911790804917447, 10.080838422088151, 2.9, 9.59105431309904, 'weighting_class'),
	(2, 'calibrate', 11, 150, 0.29602390723984423, 1.087630153657544, 10.113732101862551, 6.276198128994686, 18.282637633361812, 'raking'),
	(3, 'round', 11, 150, 0.30360793431295185, 1.0921777777777777, 10.071620411817369, 6, 18, 'nearest');

INSERT INTO public.periods__pd4735e3a26_targets VALUES
	(2, 'sex', 'sex=F', 5, 70, 32.16166134185303, 69.99999999999999, 69, 2.0301221021717148e-16, true, 2.1765044801621203, 0),
	(2, 'sex', 'sex=M', 6, 80, 43.33833865814696, 80.00000000000001, 81, 1.7763568394002506e-16, true, 1.8459406261749076, 1);

INSERT INTO public.periods__pd4735e3a26_weights VALUES
	(13, 15),
	(14, 17),
	(15, 6),
	(16, 18),
	(17, 15),
	(18, 0),
	(19, 6),
	(20, 15),
	(21, 18),
	(22, 15),
	(23, 15),
	(24, 10);

INSERT INTO public.periods_runs VALUES
	('2026-12-23 19:38:48.592846', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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
	('2026-12-23 19:38:49.036455', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.plain__manifest VALUES
	('{"format_version": 1, "recipe": "sample: sample.csv\nid: [id]\nbase_weight: pw\nsteps:\n  - calibrate:\n      method: raking\n      margins:\n        sex: {F: 70.0, M: 80.0}\nestimates:\n  - mean: y\n    by: [stratum]\n  - {total: y}\n", "sample": "sample.csv", "columns": [{"name": "id", "kind": "int", "labels": {}, "holds": ""}, {"name": "wave", "kind": "int", "labels": {}, "holds": ""}, {"name": "stratum", "kind": "text", "labels": {}, "holds": ""}, {"name": "psu", "kind": "int", "labels": {}, "holds": ""}, {"name": "sex", "kind": "text", "labels": {}, "holds": ""}, {"name": "responded", "kind": "int", "labels": {}, "holds": ""}, {"name": "pw", "kind": "float", "labels": {}, "holds": ""}, {"name": "y", "kind": "int", "labels": {}, "holds": ""}, {"name": "r1", "kind": "float", "labels": {}, "holds": ""}, {"name": "r2", "kind": "float", "labels": {}, "holds": ""}, {"name": "r3", "kind": "float", "labels": {}, "holds": ""}, {"name": "r4", "kind": "float", "labels": {}, "holds": ""}], "ids": ["id"], "id_columns": ["x_id"], "steps": [{"sql": null, "static": [], "fitted": [], "keys": ["s1_any_margin0"], "proportional": true, "multiplier": null, "cell_column": "s1_margin0", "target_columns": ["s1_margin0"]}], "step_sql": ["-- The sample, with its rows in the order of their ids.\nstep0_sample AS (\n  -- The rows of a source.\n),\n\n-- The columns that the recipe reads, under names of our own.\nstep0_inputs AS (\n  SELECT wfsql_row AS row_no, 0 AS rep, CAST(1 AS DOUBLE PRECISION) AS f, CAST(\"sex\" AS TEXT) AS x_sex, \"pw\" AS x_pw, \"id\" AS x_id\n  FROM step0_sample\n),\n\nstep0_base AS (\n  SELECT s.*, CASE WHEN f <> 0 THEN CAST(x_pw AS DOUBLE PRECISION) END AS s0_base\n  FROM step0_inputs AS s\n),\n\n-- Stage 0: the base weights.\nstep0_weights AS (\n  SELECT s.*, COALESCE(s.f * s0_base, 0) AS w0\n  FROM step0_base AS s\n)", "-- A margin from the recipe.\nstep1_margin AS (\n  SELECT * FROM (VALUES (''F'', CAST(70.0e0 AS DOUBLE PRECISION)), (''M'', CAST(80.0e0 AS DOUBLE PRECISION))) AS margin (c0, total)\n),\n\nstep1_marked AS (\n  SELECT r.*, FALSE AS is_sum\n  FROM step1_margin AS r\n),\n\n-- The totals of the margin sex, with categories spelt as in the sample.\nstep1_totals AS (\n  SELECT c0, SUM(total) AS total, COUNT(*) AS n\n  FROM (\n    SELECT\n  c0,\n      total\n    FROM step1_marked\n    WHERE NOT is_sum\n  ) AS respelt\n  GROUP BY c0\n),\n\n-- Every target, with the tables scaled to one size.\nstep1_targets AS (\n  WITH stacked AS (\n    SELECT 0 AS margin, c0 AS c0, total AS given\n    FROM step1_totals\n  ),\n  summed AS (\n    SELECT s.*, SUM(given) OVER (PARTITION BY margin) AS table_sum, SUM(given) OVER (PARTITION BY margin) AS domain_sum\n    FROM stacked AS s\n  ),\n  sized AS (\n    SELECT s.*, domain_sum AS domain_size\n    FROM summed AS s\n  )\n  SELECT\n    CAST(ROW_NUMBER() OVER (ORDER BY margin, c0 COLLATE \"C\" NULLS LAST) - 1 AS INTEGER) AS target,\n    0 AS domain,\n    margin, c0, table_sum, domain_size,\n    COALESCE(given * (MAX(domain_size) OVER () / NULLIF(domain_sum, 0)), 0) AS total\n  FROM sized\n),\n\n-- Each row''s target in the margin sex.\nstep1_margin0 AS (\n  SELECT s.*, CASE WHEN w0 <> 0 THEN t.target END AS s1_margin0, t.target AS s1_any_margin0\n  FROM step0_weights AS s\n  LEFT JOIN (SELECT * FROM step1_targets WHERE margin = 0) AS t\n    ON t.c0 = x_sex\n),\n\n-- Sums of the incoming weights.\nstep1_sums AS (\n  SELECT rep, s1_any_margin0, SUM(w0 * 1) AS w\n  FROM step1_margin0 AS s\n  WHERE w0 <> 0 AND s1_any_margin0 IS NOT NULL\n  GROUP BY rep, s1_any_margin0\n),\n\n-- A factor for each category. Each pass is one sweep over the margins.\nstep1_factors AS (\n  WITH RECURSIVE passes AS (\n    SELECT * FROM (SELECT r.rep, t.target, t.domain, CAST(1.0e0 AS DOUBLE PRECISION) AS factor, 0 AS sweeps, FALSE AS met, FALSE AS done\n  FROM (SELECT DISTINCT rep FROM step1_sums) AS r\n  CROSS JOIN step1_targets AS t) AS first_pass\n    UNION ALL (\n      WITH previous AS (SELECT * FROM passes WHERE NOT done)\n      SELECT * FROM (WITH\n  turn_s1_any_margin0 AS MATERIALIZED (\n    SELECT s.rep, s.target, COALESCE(t.total / NULLIF(s.w, 0), 0) AS factor\n    FROM (\n      SELECT c.rep, c.s1_any_margin0 AS target, SUM(c.w) AS w\n      FROM step1_sums AS c\n      GROUP BY c.rep, c.s1_any_margin0\n    ) AS s\n    JOIN step1_targets AS t ON t.target = s.target\n  ),\n  updated AS (\n    SELECT p.rep, p.target, p.domain, p.sweeps + 1 AS sweeps, t.margin, t.total, p.factor AS old_factor, COALESCE(n.factor, 0) AS factor\n    FROM previous AS p\n    JOIN step1_targets AS t ON t.target = p.target\n    LEFT JOIN (SELECT * FROM turn_s1_any_margin0) AS n\n      ON n.rep = p.rep AND n.target = p.target\n  ),\n  judged AS (\n    SELECT u.*,\n      MAX(CASE WHEN margin = 0 OR factor = old_factor THEN 0 WHEN factor = 0 OR old_factor = 0 THEN 1 ELSE ABS(factor / old_factor - 1) END)\n        OVER domains * 1 <= CAST(1e-06 AS DOUBLE PRECISION) AS settled,\n      MAX(CASE WHEN total > 0 AND factor = 0 THEN 1 ELSE 0 END) OVER domains = 1 AS has_lost_target,\n      MAX(ABS(factor)) OVER domains > 1e50 OR COALESCE(MIN(ABS(NULLIF(factor, 0))) OVER domains < 1e-50, FALSE) AS diverges\n    FROM updated AS u\n    WINDOW domains AS (PARTITION BY rep, domain)\n  )\n  SELECT rep, target, domain, factor, sweeps, settled AND NOT has_lost_target AS met, settled OR diverges OR sweeps >= 50 AS done\n  FROM judged) AS next_pass\n    )\n  )\n  SELECT * FROM passes WHERE done\n),\n\n-- Stage 1: calibrate. Scale the weights to each table of totals in turn, until all are met.\nstep1_weights AS (\n  SELECT s.*, COALESCE(s.w0 * a0.factor, 0) AS w1\n  FROM step1_margin0 AS s\n  LEFT JOIN step1_factors AS a0\n    ON (a0.rep * 2 + a0.target) = (s.rep * 2 + s.s1_any_margin0)\n)"], "replicates": null}', NULL);

INSERT INTO public.plain__rows VALUES
	(1, 1, 2.6, 2.720478325859492, 0, 0),
	(2, 2, 5.4, 5.650224215246637, 0, 0),
	(3, 3, 5.6, 5.85949177877429, 0, 0),
	(4, 4, 6.5, 6.80119581464873, 0, 0),
	(5, 5, 4.1, 4.788321167883211, 1, 1),
	(6, 6, 2.2, 2.5693430656934306, 1, 1),
	(7, 7, 8.5, 9.927007299270072, 1, 1),
	(8, 8, 3.5, 4.087591240875912, 1, 1),
	(9, 9, 5, 5.23168908819133, 0, 0),
	(10, 10, 5.4, 5.650224215246637, 0, 0),
	(11, 11, 3.9, 4.554744525547445, 1, 1),
	(12, 12, 7.2, 8.408759124087592, 1, 1),
	(13, 13, 8, 9.343065693430656, 1, 1),
	(14, 14, 7.5, 8.75912408759124, 1, 1),
	(15, 15, 3.4, 3.970802919708029, 1, 1),
	(16, 16, 7.9, 9.226277372262773, 1, 1),
	(17, 17, 6.9, 7.219730941704036, 0, 0),
	(18, 18, 6.7, 7.010463378176382, 0, 0),
	(19, 19, 2.9, 3.0343796711509716, 0, 0),
	(20, 20, 5.7, 5.9641255605381165, 0, 0),
	(21, 21, 8.4, 8.789237668161435, 0, 0),
	(22, 22, 5.8, 6.068759342301943, 0, 0),
	(23, 23, 7.9, 9.226277372262773, 1, 1),
	(24, 24, 4.4, 5.138686131386861, 1, 1);

INSERT INTO public.plain__sample VALUES
	(1, 1, 'a', 1, 'F', 1, 2.6, 25, 3.38, 2.81, 1.54, 2.43, 1),
	(2, 1, 'b', 2, 'F', 1, 5.4, 31, 3.56, 6.67, 3.31, 4.81, 2),
	(3, 1, 'a', 3, 'F', 1, 5.6, 47, 6.09, 6.93, 8.16, 4.39, 3),
	(4, 1, 'b', 4, 'F', 0, 6.5, 48, 7.78, 5.15, 3.26, 9.58, 4),
	(5, 1, 'a', 1, 'M', 1, 4.1, 22, 5.71, 4.45, 3.98, 5.22, 5),
	(6, 1, 'b', 2, 'M', 1, 2.2, 37, 2.66, 1.92, 1.3, 2.55, 6),
	(7, 1, 'a', 3, 'M', 1, 8.5, 92, 9.61, 6.78, 10.55, 10.39, 7),
	(8, 1, 'b', 4, 'M', 1, 3.5, 28, 4.65, 4.05, 4.14, 4.62, 8),
	(9, 1, 'a', 1, 'F', 1, 5, 95, 6.89, 3.01, 6.75, 4.47, 9),
	(10, 1, 'b', 2, 'F', 1, 5.4, 77, 3.49, 6.47, 4.28, 7.4, 10),
	(11, 1, 'a', 3, 'M', 0, 3.9, 56, 3.51, 4.34, 2.72, 2.65, 11),
	(12, 1, 'b', 4, 'M', 1, 7.2, 60, 9.02, 7.68, 10.23, 5.08, 12),
	(13, 2, 'a', 1, 'M', 1, 8, 62, 11.71, 8.99, 8.86, 11.76, 13),
	(14, 2, 'b', 2, 'M', 1, 7.5, 25, 9.67, 4.16, 6.52, 4.39, 14),
	(15, 2, 'a', 3, 'M', 1, 3.4, 73, 4.62, 2.13, 2.71, 3.38, 15),
	(16, 2, 'b', 4, 'M', 1, 7.9, 29, 11.58, 9.54, 5.64, 8.26, 16),
	(17, 2, 'a', 1, 'F', 1, 6.9, 82, 8.14, 5.99, 7.52, 8.07, 17),
	(18, 2, 'b', 2, 'F', 0, 6.7, 14, 6.85, 7.07, 4.68, 6.67, 18),
	(19, 2, 'a', 3, 'F', 1, 2.9, 92, 3.01, 3.69, 2.59, 1.51, 19),
	(20, 2, 'b', 4, 'F', 1, 5.7, 52, 4.02, 7.08, 5.07, 5.02, 20),
	(21, 2, 'a', 1, 'F', 1, 8.4, 17, 7.13, 7.12, 8.24, 4.98, 21),
	(22, 2, 'b', 2, 'F', 1, 5.8, 44, 8.24, 6.16, 7.21, 8.39, 22),
	(23, 2, 'a', 3, 'M', 1, 7.9, 84, 10.37, 10.43, 5.95, 7.76, 23),
	(24, 2, 'b', 4, 'M', 1, 4.4, 76, 3.35, 4.71, 3.6, 4.92, 24);

INSERT INTO public.plain_alerts VALUES
	(1, 'warning', 'small_cell', 'Fewer than 30 units in 2 cells: [sex=F: 12], [sex=M: 12]. Their factors are unstable; merge cells.');

INSERT INTO public.plain_cells VALUES
	(1, 'sex=F', 12, 12, 66.9, 70, 1.046337817638266, 70, 66.9, NULL, 0),
	(1, 'sex=M', 12, 12, 68.5, 80, 1.167883211678832, 80, 68.5, NULL, 1);

INSERT INTO public.plain_details VALUES
	(1, 'convergence', NULL, 'iterations', 1);

INSERT INTO public.plain_estimates VALUES
	('y', 'mean', NULL, 'stratum=a', 64.00376836177676, NULL, NULL, NULL, NULL, 12, NULL, NULL, 'few_cases', NULL, NULL, NULL),
	('y', 'mean', NULL, 'stratum=b', 42.51837469719716, NULL, NULL, NULL, NULL, 12, NULL, NULL, 'few_cases', NULL, NULL, NULL),
	('y', 'total', NULL, NULL, 7981.9679879545665, NULL, NULL, NULL, NULL, 24, NULL, NULL, 'few_cases', NULL, NULL, NULL);

INSERT INTO public.plain_runs VALUES
	('2026-12-23 19:38:51.079279', 1, '0.1.0', 'postgres', '{"python": "3.11.7", "duckdb": "2.0.1", "sqlglot": "30.41.0", "numpy": "2.4.6"}', 'sample: sample.csv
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

INSERT INTO public.plain_stages VALUES
	(0, 'base', 24, 135.40000000000003, 0.33669892000811164, 1.1133661627346287, 21.556250587903317, 2.2, 8.5, NULL),
	(1, 'calibrate', 24, 150.00000000000006, 0.349498216583159, 1.1221490033948087, 21.38753403281865, 2.5693430656934306, 9.927007299270072, 'raking');

INSERT INTO public.plain_targets VALUES
	(1, 'sex', 'sex=F', 12, 70, 66.9, 70, 70, 0, true, 1.046337817638266, 0),
	(1, 'sex', 'sex=M', 12, 80, 68.5, 80, 80, 0, true, 1.167883211678832, 1);

INSERT INTO public.plain_weights VALUES
	(1, 2.720478325859492),
	(2, 5.650224215246637),
	(3, 5.85949177877429),
	(4, 6.80119581464873),
	(5, 4.788321167883211),
	(6, 2.5693430656934306),
	(7, 9.927007299270072),
	(8, 4.087591240875912),
	(9, 5.23168908819133),
	(10, 5.650224215246637),
	(11, 4.554744525547445),
	(12, 8.408759124087592),
	(13, 9.343065693430656),
	(14, 8.75912408759124),
	(15, 3.970802919708029),
	(16, 9.226277372262773),
	(17, 7.219730941704036),
	(18, 7.010463378176382),
	(19, 3.0343796711509716),
	(20, 5.9641255605381165),
	(21, 8.789237668161435),
	(22, 6.068759342301943),
	(23, 9.226277372262773),
	(24, 5.138686131386861);

