select region, total from {{ source('household', 'pop_region') }}
