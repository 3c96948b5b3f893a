sample: sample.csv
id: id
base_weight: pw
steps:
  - nonresponse: {respondent: responded, by: stratum}
  - calibrate: {margins: {sex: {F: 70, M: 80}}}
  - round: {}
replicates: {method: bootstrap, count: 4, strata: stratum, psu: psu}
estimates:
  - {mean: y, by: stratum}
  - {total: y}
