-- A row for each figure whose coefficient of variation is not between 0 and 15%.
select * from {{ ref('headline_figures') }} where cv <= 0 or cv > 0.15
