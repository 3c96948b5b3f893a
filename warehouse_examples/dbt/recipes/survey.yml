# The household example's recipe, on the staging models.
name: survey
sample: stg_sample
id: person_id
base_weight: pw

steps:
  - unknown_eligibility: {unknown: unresolved, by: [region, dwelling], cluster: household_id}
  - drop_ineligible: {ineligible: ineligible}
  - nonresponse: {respondent: hh_responded, by: [region, dwelling], cluster: household_id}
  - select_within: {prob: p_within}
  - nonresponse: {respondent: responded, by: [region, sex, age_grp]}
  - calibrate: {method: raking, totals: [stg_pop_region, stg_pop_sex, stg_pop_age_grp]}

replicates: {method: bootstrap, count: 200, strata: region, psu: psu, seed: 1}

estimates:
  - {name: income_by_region, mean: income, by: region}
  - {name: jobs, total: employed, by: sex}
