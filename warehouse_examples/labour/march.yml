# February's respondents a month later. Those who rotated out or refused pass their weight to others of their status.
name: march
sample: {query: "SELECT * FROM 'months.csv' WHERE month = '2025-03' AND visit > 1"}
base_weight: {run: february}
steps:
  - nonresponse: {respondent: "wfsql_present AND responded = 1", by: february_status}
estimates:
  - {name: flows, crosstab: [february_status, status]}
