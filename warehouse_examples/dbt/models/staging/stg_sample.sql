select
    person_id, household_id, region, psu, dwelling, pw,
    status = 'unresolved' as unresolved,
    ineligible, hh_responded, p_within, responded,
    sex, age_grp, education, employed, income
from {{ source('household', 'sample') }}
