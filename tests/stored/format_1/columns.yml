sample: sample.csv
id: id
base_weight: pw
steps:
  - nonresponse: {respondent: responded, by: stratum}
replicates: {method: columns, pattern: 'r\d', scale: 0.5}
estimates:
  - {mean: y, by: stratum}
  - {total: y}
