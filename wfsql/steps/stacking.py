"""The sample and the reference as one set of rows, on which one model matrix serves both."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wfsql.core.reference import ReferenceSurvey
from wfsql.core.rows import Rows
from wfsql.core.step import Scope
from wfsql.core.values import Value
from wfsql.core.weights import MANY_SCANS, Sums, Units, Weights
from wfsql.models.model_matrix import ModelMatrix
from wfsql.sql import Query, Relation, Sql
from wfsql.steps.pairing import Pairing


def paired_matrix(scope: Scope, matrix: ModelMatrix, by: Sequence[Value] = ()) -> Pairing:
    categorical = [*by, *(matrix.values[variable] for variable in matrix.categorical)]
    return Pairing(scope, [*by, *matrix.values.values()], categorical)


class Stack(Rows):
    """The active rows of both files. `in_sample` is 1 or 0, and `own_row` is a row's number in its file."""

    def __init__(self, pairing: Pairing, sample: Rows) -> None:
        for value in pairing.values:
            sample.require_present(value)
        pairing.prepare(sample)
        workspace, weight = sample.workspace, f"w{sample.stage - 1}"
        both = pairing.stack(sample.relation, sample.active, sample.weight, sample.weight)
        query = Query("steps/pairing:numbered", both=both, weight=weight, columns=pairing.aligned)
        relation = workspace.table("both", query, "The sample and the reference, one above the other.")
        file = Query("steps/pairing:file_of_row")
        super().__init__(
            workspace, relation, [Value("file", file, "text"), Value("row", "own_row", "int")], sample.problems
        )
        self.stage, self.place, self.weight = sample.stage, sample.place, weight
        self._sample, self._reference = sample, pairing.reference.rows
        self._own = {name for name, _ in workspace.describe(relation)}

    def name(self, role: str) -> str:
        return self._sample.name(role)

    def hand_back(self) -> None:
        """Give the rows of each file the columns that they have gained here."""
        self.problems.raise_any()
        self.settle(costly=True)
        columns = [name for name, _ in self.workspace.describe(self.relation) if name not in self._own]
        for in_sample, rows in enumerate([self._reference, self._sample]):
            rows.extend("shared", "steps/pairing:handed_back", both=self.relation, in_sample=in_sample, columns=columns)
            rows.settle(costly=True)

    def entries_of(self, entries: Sql, *, in_sample: bool) -> Query:
        """One file's part of a derivative's entries on these rows."""
        return Query("steps/pairing:entries_of", entries=entries, both=self.relation, in_sample=int(in_sample))


@dataclass
class Joint:
    """The weights of both files. `files` says of a request whether it sums the sample, and whether the reference."""

    sample: Weights
    survey: ReferenceSurvey
    files: Callable[[Sums], tuple[bool, bool]]

    def __post_init__(self) -> None:
        self.workspace, self.replicates = self.sample.workspace, self.sample.replicates

    def sums(self, request: Sums) -> Relation:
        of_sample, of_reference = self.files(request)
        parts = [self.sample.sums(request)] if of_sample else []
        parts += [self.survey.sums(self.sample, request)] if of_reference else []
        query = Query("steps/pairing:added", parts=parts, request=request)
        return self.workspace.view("joint_sums", query) if len(parts) > 1 else parts[0]

    def blocks(self, request: Sums) -> None:
        return None

    def units(self, *keys: str, scans: int = MANY_SCANS) -> Units:
        return self.sample.units(*keys, scans=scans)

    def holds(self, values: int) -> None:
        self.sample.holds(values)
