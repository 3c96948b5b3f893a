name: labour
sample: months.csv
id: person_id
base_weight: pw
partition_by: month
steps:
  - nonresponse: {respondent: responded, by: [region, sex]}
  - calibrate: {method: poststratify, totals: pop.csv}
design: {strata: region, psu: area}
estimates:
  - {name: jobs, total: "status = 'employed'"}
  - {name: jobs, total: "status = 'employed'", change: previous}
  - {name: jobs, total: "status = 'employed'", average: [2025-01, 2025-02, 2025-03]}
