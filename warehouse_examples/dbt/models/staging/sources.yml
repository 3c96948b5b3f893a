version: 2

sources:
  - name: household
    description: The synthetic files of the household example.
    config:
      meta:
        external_location: "read_csv('../household/{name}.csv')"
    tables:
      - name: sample
      - name: pop_region
      - name: pop_sex
      - name: pop_age_grp

models:
  - name: stg_sample
    description: A row for each selected adult, and one for each dwelling without an interview.
    columns:
      - name: person_id
        data_tests: [not_null, unique]
      - name: pw
        data_tests: [not_null]
