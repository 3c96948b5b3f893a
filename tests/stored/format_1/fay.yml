sample: sample.csv
id: id
base_weight: pw
steps:
  - nonresponse: {respondent: responded, by: stratum}
  - round: {method: preserve_total}
replicates: {method: brr, rho: 0.5, strata: stratum, psu: psu}
estimates:
  - {mean: y, by: stratum}
  - {total: y}
