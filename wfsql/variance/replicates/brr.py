from __future__ import annotations

from functools import partial

import numpy as np

from wfsql.core.findings import cell_listing
from wfsql.errors import DataError, counted
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.design import ByPsu, Design, Replication, check_count
from wfsql.variance.replicates.factors import DrawnBlocks
from wfsql.variance.replicates.hadamard import Hadamard
from wfsql.variance.strata import Psus, Setting


class Brr(ByPsu):
    """Balanced repeated replication, for two PSUs in each stratum."""

    method_name = "brr"

    center = Argument(Replication.center.kind, Replication.center.doc, "estimate")
    rho = Argument(kinds.number(least=0, below=1), "Fay's factor for the half that is left out.", 0.0)

    def design(self, setting: Setting) -> Design:
        psus = Psus.of(self, setting)
        if odd := [f"{stratum.label}: {stratum.size}" for stratum in psus.strata if stratum.size != 2]:
            raise DataError(
                f"BRR needs two PSUs in each stratum, but {counted(len(odd), 'stratum has', 'strata have')} another "
                f"number: {cell_listing(odd)}. Pair them, or use a bootstrap or a jackknife."
            )
        matrix = Hadamard.above(len(psus.strata))
        count = check_count(matrix.order)
        factors = DrawnBlocks(count, psus.count, partial(self._halves, matrix, len(psus.strata)))
        scales = np.full(count, 1 / (count * (1 - self.rho) ** 2))
        return self.assembled(psus, factors, scales)

    def _halves(self, matrix: Hadamard, strata: int, first: int, count: int) -> Array:
        is_kept = matrix.signs(np.arange(first, first + count), strata)[:, :, None] == np.array([1, -1])
        return np.where(is_kept, 2 - self.rho, self.rho).reshape(count, -1)
