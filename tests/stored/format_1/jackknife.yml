sample: sample.csv
id: id
base_weight: pw
steps:
  - nonresponse: {respondent: responded, by: stratum}
  - trim_weights: {upper: 8}
replicates: {method: jackknife, strata: stratum, psu: psu}
estimates:
  - {mean: y, by: stratum}
  - {total: y}
