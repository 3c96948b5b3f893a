sample: sample.csv
id: id
base_weight: pw
steps:
  - calibrate: {method: linear, formula: y, totals: {(Intercept): 150, y: 8000}}
replicates: {method: factors, source: factors.csv, psu: psu}
estimates:
  - {mean: y, by: stratum}
  - {total: y}
