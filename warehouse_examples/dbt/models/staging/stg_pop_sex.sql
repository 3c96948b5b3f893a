select sex, total from {{ source('household', 'pop_sex') }}
