import wfsql.dbt


def model(dbt, session):
    # A run publishes its own survey_weights, survey_estimates and so on, so it has its own schema.
    dbt.config(schema="published")
    tables = {
        "stg_sample": dbt.ref("stg_sample"),
        "stg_pop_region": dbt.ref("stg_pop_region"),
        "stg_pop_sex": dbt.ref("stg_pop_sex"),
        "stg_pop_age_grp": dbt.ref("stg_pop_age_grp"),
    }
    return wfsql.dbt.run(dbt, session, "recipes/survey.yml", tables, returns="estimates")
