"""A formula's terms as the columns that a learner sees."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from wfsql.models.model_matrix import ModelMatrix
from wfsql.sql.arrow import Array

# scikit-learn's boosting splits on sets of categories, for up to this many.
_MOST_NATIVE_LEVELS = 255


class Features:
    """A number is one column, and a factor has a column for each level, or with `native`, one column of codes."""

    def __init__(self, matrix: ModelMatrix, *, native: bool) -> None:
        self.terms = [term for term in matrix.full_coding.terms if term.factors or term.numbers]
        sizes = {cells.column: len(cells.texts) for cells in matrix.levels.values()}
        levels = [math.prod(sizes[factor.column] for factor in term.factors) for term in self.terms]
        self._is_code = [
            native and not term.numbers and count <= _MOST_NATIVE_LEVELS
            for term, count in zip(self.terms, levels, strict=True)
        ]
        widths = [1 if is_code else count for is_code, count in zip(self._is_code, levels, strict=True)]
        *self._offsets, self.width = np.cumsum([0, *widths]).tolist()
        self._origins, self._units = np.zeros(self.width), np.ones(self.width)
        self.categorical = [offset for offset, is_code in zip(self._offsets, self._is_code, strict=True) if is_code]

    def centre(self, features: Array) -> None:
        """Trees split in single precision, so from now on move the columns that it would blur. No split changes."""
        low, high = features.min(axis=0), features.max(axis=0)
        origins, spans = np.clip(0, low, high) * (high > low), np.where(high > low, high - low, 1)
        is_blurred = (np.abs(origins) > 100 * spans) | (spans < 1e-2) | (spans > 1e30)
        self._origins = np.where(is_blurred, origins, 0)
        self._units = np.where(is_blurred, np.exp2(np.round(np.log2(spans))), 1)

    def of(self, covariates: Mapping[str, Array]) -> Array:
        """`covariates` holds the levels and numbers, by the names of the rows' columns."""
        count = len(next(iter(covariates.values())))
        features = np.zeros((count, self.width))
        for term, offset, is_code in zip(self.terms, self._offsets, self._is_code, strict=True):
            level = sum(covariates[factor.column] * factor.stride for factor in term.factors)
            if is_code:
                features[:, offset] = level
            else:
                features[np.arange(count), offset + level] = math.prod(covariates[name] for name in term.numbers)
        features -= self._origins
        features /= self._units
        return features
