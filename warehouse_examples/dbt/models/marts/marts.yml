version: 2

models:
  - name: headline_figures
    description: Mean income by region and jobs by sex, with linearised standard errors.
    columns:
      - name: estimate
        data_tests: [not_null]
      - name: se
        data_tests: [not_null]
