# A survey of whole households, with one whole-number weight for all the members of each.
# Run it with: wfsql run poverty.yml
name: poverty
sample: sample.csv    # a row for each member of an interviewed household, and one for each other dwelling
id: person_id
base_weight: pw

steps:
  # The cascade counts each household once. Flats are harder to reach, and their households are poorer.
  - unknown_eligibility: {unknown: unknown, by: [region, dwelling], cluster: household_id}
  - drop_ineligible: {ineligible: ineligible}
  - nonresponse: {respondent: hh_responded, by: [region, dwelling], cluster: household_id}
  # Renters answer less often. The frame does not say who rents, but the census counts them.
  - calibrate:
      method: linear
      formula: region + sex + age_grp + tenure
      totals: [pop_region.csv, pop_sex.csv, pop_age_grp.csv, pop_tenure.csv]
      cluster: household_id
      equal_within_cluster: true
  - trim_weights: {method: potter}
  - round: {method: nearest}    # preserve_total could give the members of a household different weights

replicates: {method: bootstrap, count: 1000, strata: region, psu: psu, seed: 1}

estimates:
  - {name: poverty_rate, mean: poor}    # truth.csv has the population's value
