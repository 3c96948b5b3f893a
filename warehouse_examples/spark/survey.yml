name: survey
sample: sample    # a table or view of the Spark session; run.py makes it
id: person_id
base_weight: pw
steps:
  - unknown_eligibility: {unknown: "status = 'unresolved'", by: region, cluster: household_id}
  - drop_ineligible: {ineligible: ineligible}
  - nonresponse: {respondent: hh_responded, by: region, cluster: household_id}
  - select_within: {prob: p_within}
  - nonresponse: {respondent: responded, by: [region, sex]}
  - calibrate: {method: poststratify, totals: ../household/pop_region.csv}
replicates: {method: bootstrap, count: 40, strata: region, psu: psu, seed: 1}
estimates:
  - {name: income, mean: income, by: region}
