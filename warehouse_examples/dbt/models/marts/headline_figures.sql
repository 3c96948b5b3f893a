-- The recipe's estimates, with standard errors through the whole recipe.
select
    name, domain, estimate, se, ci_lower, ci_upper, n,
    se / estimate as cv
from {{ ref('survey_estimates') }}
