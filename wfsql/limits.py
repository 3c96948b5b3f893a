"""Sizes past which a recipe is refused. Each is far above real use; docs/limits.md states them."""

RECIPE_BYTES = 2_000_000
RECIPE_NODES = 200_000  # with every YAML alias expanded
RECIPE_DEPTH = 20
UNPACKED_BYTES = 20_000_000_000  # of the table in a zip archive, or the parts of a workbook
STEPS = 100
STAGES = 10  # of sampling, within the PSU
CROSSTAB_CELLS = 1_000
ESTIMATES = 1_000
NAME_CHARACTERS = 100
EXPRESSION_CHARACTERS = 20_000
EXPRESSION_DEPTH = 100
FORMULA_TERMS = 1_000
MATRIX_COLUMNS = 2_000
LIVE_COLUMNS = 200  # of a system that compiled SQL solves for itself
CELLS = 1_000_000
REPLICATES = 200_000
ITERATIONS = 10_000
WORKING_MODELS = 40
FOLDS = 100
PROPENSITY_CLASSES = 100
QUANTILES = 100
ESTIMATE_VALUES = 50_000_000  # the rows of one estimate times the replicates
PERIODS = 500
WRITTEN_ROWS = 100_000  # of a source that compiled SQL has written in
