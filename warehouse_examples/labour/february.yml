# The first wave of a panel: one month, weighted as in labour.yml.
name: february
sample: {query: "SELECT * FROM 'months.csv' WHERE month = '2025-02'"}
id: person_id
base_weight: pw
steps:
  - nonresponse: {respondent: responded, by: [region, sex]}
  - calibrate: {method: poststratify, totals: pop.csv}
design: {strata: region, psu: area}
