select age_grp, total from {{ source('household', 'pop_age_grp') }}
