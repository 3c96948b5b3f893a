version: 2
models:
  - name: survey_weights
    description: 'Survey weights, compiled by wfsql: a row for each row of the sample.'
    columns:
      - name: person_id
        quote: true
        data_tests: [not_null, unique]
      - name: weight
        description: The final weight; 0 where dropped.
        data_tests: [not_null]
