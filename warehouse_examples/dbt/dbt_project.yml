name: household_survey
profile: household_survey

flags:
  send_anonymous_usage_stats: false

models:
  household_survey:
    +materialized: table
