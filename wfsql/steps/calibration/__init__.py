"""Steps that make the weights meet population totals."""
