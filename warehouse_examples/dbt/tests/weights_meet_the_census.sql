-- A row for each region whose weights miss its census count.
select census.region, census.total, sum(weights.weight) as weighted
from {{ ref('stg_pop_region') }} as census
left join {{ ref('stg_sample') }} as people using (region)
left join {{ ref('survey_weights') }} as weights using (person_id)
group by census.region, census.total
having abs(coalesce(sum(weights.weight), 0) / census.total - 1) > 1e-6
