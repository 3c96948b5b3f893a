# A response propensity and a regression calibration (GREG), on the staging models.
name: survey
sample: stg_sample
id: person_id
base_weight: pw

steps:
  - unknown_eligibility: {unknown: unresolved, by: region, cluster: household_id}
  - drop_ineligible: {ineligible: ineligible}
  - nonresponse:
      method: propensity
      respondent: hh_responded
      formula: region + dwelling
      num_classes: null
      cluster: household_id
  - select_within: {prob: p_within}
  - nonresponse: {respondent: responded, by: [sex, age_grp]}
  - calibrate: {method: linear, totals: [stg_pop_region, stg_pop_sex, stg_pop_age_grp]}

design: {strata: region, psu: psu}

estimates:
  - {name: income_by_region, mean: income, by: region}
  - {name: jobs, total: employed, by: sex}
