sample: sample.csv
id: id
base_weight: pw
steps:
  - nonresponse: {respondent: responded, by: stratum}
  - calibrate: {margins: {sex: {F: 70, M: 80}}}
  - round: {}
replicates: {method: jackknife, strata: stratum, psu: psu}
partition_by: wave
estimates:
  - {mean: y, by: stratum}
  - {total: y}
