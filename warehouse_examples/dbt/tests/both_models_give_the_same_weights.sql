-- A row for each person whose weight in the compiled model is not the one that the Python model published.
select person_id, compiled.weight as compiled, published.weight as published
from {{ ref('survey_weights') }} as compiled
full join {{ ref('survey_run').schema }}.survey_weights as published using (person_id)
where not coalesce(abs(compiled.weight - published.weight) <= 1e-6 * published.weight, false)
