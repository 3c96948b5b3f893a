-- The recipe's estimates, with standard errors from weighting each replicate again.
select
    name, domain, estimate, se, ci_lower, ci_upper, n,
    se / estimate as cv
from {{ ref('survey_run') }}
