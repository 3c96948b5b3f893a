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
  - name: survey_stages
    description: The count, sum and spread of the weights after each step.
  - name: survey_alerts
    description: The notes and warnings of each step.
    columns:
      - name: severity
        data_tests:
          - accepted_values:
              name: survey_targets_are_met
              arguments:
                values:
                  - note
              config:
                where: code IN ('not_converged', 'unfilled_target')
                severity: error
          - accepted_values:
              name: survey_totals_agree_and_hold
              arguments:
                values:
                  - note
              config:
                where: code IN ('inconsistent_totals', 'targets_missed')
                severity: error
          - accepted_values:
              name: survey_has_no_other_warning
              arguments:
                values:
                  - note
              config:
                where: code NOT IN ('not_converged', 'unfilled_target', 'inconsistent_totals', 'targets_missed')
                severity: error
  - name: survey_estimates
    description: The recipe's estimates, with linearised standard errors if it has a design.
