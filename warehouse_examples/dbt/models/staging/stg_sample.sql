select
    person_id, household_id, region, psu, dwelling, pw,
    status = 'unresolved' as unresolved,
    ineligible, hh_responded, p_within, responded,
    sex, age_grp, education, employed, income
from {{ source('household', 'sample') }}
-- The fieldwork goes on: one area in five arrives only for the second night.
where psu % 5 <> 0 or {{ var('night', 2) }} > 1
