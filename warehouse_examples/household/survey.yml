# A survey of adults: areas were drawn in each region, dwellings in each area, and up to two adults in each household.
# Run it with: wfsql run survey.yml
name: survey          # the results are published as survey_weights, survey_estimates, and so on
sample: sample.csv    # a row for each selected adult, and one for each dwelling without an interview
id: person_id
base_weight: pw       # 1 / the dwelling's probability of selection

steps:
  # Nobody could tell whether some dwellings are lived in. Their weight goes to the resolved ones like them.
  - unknown_eligibility: {unknown: "status = 'unresolved'", by: [region, dwelling], cluster: household_id}
  # Vacant dwellings leave, and take their weight with them.
  - drop_ineligible: {ineligible: ineligible}
  # Households that answered stand in for those that refused.
  - nonresponse: {respondent: hh_responded, by: [region, dwelling], cluster: household_id}
  # From households to people.
  - select_within: {prob: p_within}
  # Young adults and men answer less often.
  - nonresponse: {respondent: responded, by: [region, sex, age_grp]}
  # Meet the census counts of adults.
  - calibrate: {method: raking, totals: [pop_region.csv, pop_sex.csv, pop_age_grp.csv]}

# Every step runs again on each replicate, so the standard errors account for the weighting.
replicates: {method: bootstrap, count: 200, strata: region, psu: psu, seed: 1}

# truth.csv has the population's value of each.
estimates:
  - {name: income, mean: income}
  - {name: income_by_region, mean: income, by: region}
  - {name: jobs, total: employed, by: sex}
