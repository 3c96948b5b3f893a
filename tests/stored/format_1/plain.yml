sample: sample.csv
id: id
base_weight: pw
steps:
  - calibrate: {margins: {sex: {F: 70, M: 80}}}
replicates: null
estimates:
  - {mean: y, by: stratum}
  - {total: y}
