"""The arguments that steps of linear calibration share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, ClassVar

from wfsql.core.binding import Binder, Value
from wfsql.core.findings import Target, precise
from wfsql.core.passage import Account, Passage
from wfsql.core.sentences import Sentences, say
from wfsql.errors import RecipeError
from wfsql.recipe import kinds
from wfsql.recipe.counts import written_number
from wfsql.recipe.declaration import Argument, Declaration, Frozen, Kind, Rule, filled, given, ignored, set_to
from wfsql.recipe.formulas import Formula
from wfsql.recipe.sources import SOURCE, Source
from wfsql.steps.calibration.auxiliaries import crossings, matrix_row
from wfsql.steps.calibration.linear_account import free_ratio, predictor
from wfsql.steps.calibration.margins import TIDY_TOTALS, CountArguments

_BY_COLUMN = kinds.mapping(kinds.NUMBER, "a model-matrix column")


def _totals(value: Any) -> Frozen[float] | tuple[Source, ...]:
    is_by_column = isinstance(value, Mapping) and not any(isinstance(item, str | PathLike) for item in value.values())
    return _BY_COLUMN.parse(value) if is_by_column else TIDY_TOTALS.parse(value)


_TOTALS = Kind(
    f"{TIDY_TOTALS.description}, or {_BY_COLUMN.description}",
    _totals,
    {"anyOf": [TIDY_TOTALS.schema, _BY_COLUMN.schema]},
)
_INTEGRATIVE = set_to("equal_within_cluster", True)
_FROM_REFERENCE = set_to("from_reference", True)


def refuse_response(formula: Formula | None) -> None:
    if formula and formula.response:
        raise RecipeError(f"the left side of {formula.text!r} would be ignored. Remove it.")


class IntegrativeArguments(Declaration):
    cluster = Argument(kinds.COLUMNS, "The cluster for `equal_within_cluster`.", ())
    equal_within_cluster = Argument(kinds.BOOLEAN, "Give one weight to all the members of a cluster.", False)

    rules: ClassVar[tuple[Rule, ...]] = (
        Rule(_INTEGRATIVE & ~filled("cluster"), "equal_within_cluster needs cluster."),
        # Where a step has folds, they use the cluster too.
        ignored("cluster", "without equal_within_cluster: true", ~_INTEGRATIVE & ~given("crossfit")),
    )


class LinearArguments(CountArguments, IntegrativeArguments):
    formula = Argument(kinds.optional(kinds.FORMULA), "The auxiliaries. Default: those that the targets imply.", None)
    totals = Argument(_TOTALS, "Tidy tables of counts, or totals by model-matrix column under R's names.", ())
    sums = Argument(
        kinds.optional(kinds.mapping(kinds.either(written_number(kinds.NUMBER), SOURCE), "a numeric term")),
        "Totals of continuous variables. A source gives them by domain or category.",
        None,
    )
    from_reference = Argument(kinds.BOOLEAN, "Take the totals of `formula` from the reference.", False)
    calfun = Argument(kinds.choice("linear", "raking", "logit"), "The distance.", "linear")
    bounds = Argument(
        kinds.optional(kinds.pair(kinds.NUMBER, "two numbers [L, U]")), "Bounds on the factor g, with L < 1 < U.", None
    )
    penalty = Argument(
        kinds.optional(kinds.either(kinds.POSITIVE, kinds.mapping(kinds.POSITIVE, "a column, a variable or default"))),
        "Ridge: the cost of missing each target. A higher cost holds it more tightly.",
        None,
    )
    q = Argument(kinds.optional(kinds.EXPRESSION), "Each unit's positive constant in the distance. Default: 1.", None)
    maxit = Argument(kinds.ITERATIONS, "The most Newton steps.", 50)
    tol = Argument(kinds.POSITIVE, "The relative gap within which a target is met.", 1e-6)

    rules = (
        Rule(_FROM_REFERENCE & ~given("formula"), "from_reference needs formula, whose totals it takes."),
        Rule(
            _FROM_REFERENCE & filled("totals", "margins", "sums"),
            "from_reference gives every total of formula, so it cannot be mixed with other targets. "
            "Mix them with method: raking, or calibrate the reference to those targets first.",
        ),
        ignored("population_size", "without totals or margins", ~filled("totals", "margins")),
        Rule(set_to("calfun", "logit") & ~given("bounds"), "calfun: logit needs bounds, such as [0.3, 3]."),
        ignored("penalty", "with bounds or a calfun other than linear", given("bounds") | set_to("calfun", "raking")),
        *(
            ignored(name, "with penalty, which is one solve that does not meet the targets exactly", given("penalty"))
            for name in ("maxit", "tol")
        ),
    )

    @property
    def has_targets(self) -> bool:
        return bool(self.totals or self.margins or self.sums or self.from_reference)

    @property
    def uses_reference(self) -> bool:
        return self.from_reference

    def check(self) -> None:
        refuse_response(self.formula)
        sums = list((self.sums or {}).values())
        is_by_column = isinstance(self.totals, Mapping)
        tables = () if isinstance(self.totals, Mapping) else self.totals
        self.check_count(bool(tables) or not all(isinstance(each, float) for each in sums))
        if is_by_column and not self.margins:
            self.refuse("without totals or margins", "population_size")
        if self.by and (is_by_column or any(isinstance(each, float) for each in sums)):
            raise RecipeError("with by, each target must be a tidy source that has the domain column.")
        if self.bounds and not self.bounds[0] < 1 < self.bounds[1]:
            raise RecipeError(f"bounds are on the factor g, and need L < 1 < U, but they are {list(self.bounds)}.")

    def sentences(self) -> Sentences:
        yield from self.target_sentences(self.totals, self.sums)
        if self.from_reference:
            yield say("linear.reference")
        yield say(f"linear.distance_{self.calfun}")
        if self.bounds:
            yield say("linear.bounds", low=self.bounds[0], high=self.bounds[1])
        if self.q:
            yield say("linear.q")
        if self.equal_within_cluster:
            yield say("linear.integrative")
        if self.penalty:
            yield say("linear.ridge_costs" if isinstance(self.penalty, Mapping) else "linear.ridge")
        else:
            yield say("linear.newton" if self.bounds or self.calfun != "linear" else "linear.one_solve")

    def account(self, passage: Passage, account: Account) -> None:
        row = matrix_row(passage, self.formula, self.by, self.equal_within_cluster)
        u = predictor(passage, account, row, self.cluster)
        if self.q:
            q = passage.unit.number(self.q)
            account.say(f"Its q ({self.q}) multiplies the sum: {precise(q)} × {precise(u)}.")
            u *= q
        account.factor = free = free_ratio(account, u, self.calfun, self.bounds)
        if self.by:
            account.cell = passage.unit.described(self.by)
        if bounds := self.bounds:
            account.factor = min(max(free, bounds[0]), bounds[1])
            if account.factor != free:
                account.bound = "floor" if free < bounds[0] else "cap"
                account.say(f"That is outside the bounds {list(bounds)}, so g is held at {precise(account.factor)}.")
            else:
                account.say(f"That is within the bounds {list(bounds)}.")

    def crossings(self, targets: Sequence[Target], binder: Binder) -> dict[str, list[Value]]:
        return crossings(self.formula, self.by, targets, binder)
