name: survey
sample: field.sample    # a table: its rows never leave the server
id: person_id
base_weight: pw
steps:
  - unknown_eligibility: {unknown: "status = 'unresolved'", by: [region, dwelling], cluster: household_id}
  - drop_ineligible: {ineligible: ineligible}
  - nonresponse: {respondent: hh_responded, by: [region, dwelling], cluster: household_id}
  - select_within: {prob: p_within}
  - nonresponse: {respondent: responded, by: [region, sex]}
  # Tables and files can be mixed. A file is uploaded to a scratch table.
  - calibrate: {method: raking, totals: [field.pop_region, ../household/pop_sex.csv, ../household/pop_age_grp.csv]}
replicates: {method: bootstrap, count: 200, strata: region, psu: psu, seed: 1}
estimates:
  - {name: income, mean: income, by: region}
