"""Guesses the part that each column of a sample plays, from its name and its values."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from wfsql.errors import counted, listing
from wfsql.sql import DUCKDB
from wfsql.starter import vocabulary as v
from wfsql.starter.profile import Profile, Seen, says, says_only

_FEWEST_REPLICATES = 8
_ROWS_IN_A_CLASS = 60


@dataclass(frozen=True)
class Guess:
    value: str
    why: str
    of_households: bool = False


def _first(columns: Iterable[Seen]) -> Seen | None:
    return next(iter(columns), None)


def _stem(name: str) -> str:
    return re.sub(r"\d+$", "", name)


class Roles:
    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        # The columns that have a part, and so are not study variables.
        self.taken: set[str] = set()
        self.replicate_stem, self.replicate_columns = self._replicate_weights()
        self.taken.update(self.replicate_columns)
        self.ids = self._ids()
        self.base_weight = self._base_weight()
        self.strata = self._take(self._groups(profile.named(v.STRATUM), 2))
        self.psu = self._take(self._groups(profile.named(v.PSU), 2))
        self.household = self._take(
            each for each in self._groups(profile.named(v.HOUSEHOLD), profile.rows / 15) if _is_household_id(each)
        )
        self.unknown, self.ineligible, self.respondents = self._dispositions()
        self.within = self._take(e for e in profile.named(v.WITHIN) if 0 < (e.low or 0) < 1 and (e.high or 0) <= 1)
        self.n_eligible = self._take(each for each in profile.named(v.N_ELIGIBLE) if (each.high or 0) > 1)

    def _take(self, columns: Iterable[Seen]) -> Seen | None:
        found = _first(columns)
        self.taken.update([found.name] if found else [])
        return found

    def _groups(self, columns: Iterable[Seen], fewest: float) -> list[Seen]:
        return [each for each in columns if not each.missing and fewest <= each.distinct < self.profile.rows]

    def _replicate_weights(self) -> tuple[str, list[str]]:
        numbered = [
            each.name
            for each in self.profile.named(v.WEIGHT, r"rep\w*|brr\w*|jk\w*|boot\w*|bsw|p?wgtp")
            if each.is_number and _stem(each.name) != each.name and not each.is_flag
        ]
        for stem, count in Counter(map(_stem, numbered)).most_common(1):
            if count >= _FEWEST_REPLICATES:
                return stem, [name for name in numbered if _stem(name) == stem]
        return "", []

    def _ids(self) -> list[str]:
        profile = self.profile

        def can_identify(each: Seen) -> bool:
            is_free = not each.missing and each.name.lower() not in ("weight", "replicate", "stage", "factor")
            return is_free and (each.column.kind in ("int", "text") or says(each.name, "id"))

        named = [each for each in profile.named("id", v.ID, v.PERSON, v.HOUSEHOLD) if can_identify(each)]
        leading = [
            each
            for each in profile.columns[:1]
            if can_identify(each) and not says(each.name, f"{v.WEIGHT}|{v.MEASURE}")
        ]
        options = [[each] for each in [*named, *leading]] + [
            list(pair) for pair in itertools.combinations(named[:6], 2)
        ]
        for columns in options:
            is_possible = math.prod(each.distinct for each in columns) >= profile.rows
            if is_possible and (len(columns) == 1 or profile.combinations(columns) == profile.rows):
                self.taken.update(each.name for each in columns)
                return [each.name for each in profile.columns if each in columns]
        return []

    def _base_weight(self) -> Guess | None:
        profile = self.profile
        weights = [
            each
            for each in profile.named(r"\w*weight|peso\w*|\w*wg?t", v.WEIGHT, unless=v.NOT_DESIGN_WEIGHT)
            if each.name not in self.taken
            and each.low is not None
            and each.low >= 0
            and each.high
            and math.isfinite(each.high)
            and not each.is_flag
            # Beside a height, a plain weight is a body's.
            and not (each.name.lower() in ("weight", "wt", "peso", "poids", "gewicht") and profile.named(v.HEIGHT))
        ]
        weights.sort(key=lambda each: (not says(each.name, v.DESIGN), each.missing > 0, each.low == 0))
        self.taken.update(each.name for each in weights)
        if weights:
            best, others = weights[0], [each.name for each in weights[1:]]
            why = "its name suggests a weight." + (f" So do: {listing(others, 5)}." if others else "")
            if best.missing:
                return Guess(
                    f"coalesce({best.quoted}, 0)", f"{why} This leaves out {counted(best.missing, 'row')} without one."
                )
            return Guess(best.name, why)
        chances = profile.named(v.PROBABILITY, unless=v.WITHIN)
        if found := self._take(e for e in chances if not e.missing and 0 < (e.low or 0) < 1 and (e.high or 0) <= 1):
            return Guess(f"1 / {found.quoted}", f"{found.name} looks like the probability of selection.")
        return None

    def _dispositions(self) -> tuple[Guess | None, Guess | None, list[Guess]]:
        """Flags are preferred to the values of a status column."""
        unknown, ineligible, respondents = self._from_status()
        unknown = next(iter(self._flags(v.UNKNOWN)), unknown)
        flags = [*self._flags(v.INELIGIBLE), *self._flags(v.ELIGIBLE, negated=True)]
        ineligible = next(iter(flags), ineligible)
        flags = self._flags(v.RESPONDENT)
        flags += self._flags(r"non ?resp\w*|refus(?:ed|al)", negated=True)
        # Households answer before their members do.
        levels = [next((each for each in flags if each.of_households == level), None) for level in (True, False)]
        return unknown, ineligible, [each for each in levels if each] or respondents

    def _flags(self, pattern: str, *, negated: bool = False) -> list[Guess]:
        """The name may say nothing else: `income_unknown` and `q3_response` are about one question."""
        guesses = []
        for each in self.profile.named(pattern):
            if each.name in self.taken or not says_only(each.name, f"{pattern}|{v.FILLER}"):
                continue
            if each.is_flag:
                condition, why = f"NOT {each.quoted}" if negated else each.name, f"from the name of {each.name}."
            elif each.distinct == 2 and (each.low, each.high) == (1, 2):
                condition = f"{each.quoted} = {2 if negated else 1}"
                why = f"from the name of {each.name}, with 1 taken as yes and 2 as no."
            else:
                continue
            self.taken.add(each.name)
            guesses.append(Guess(condition, why, says(each.name, v.HOUSEHOLD)))
        return guesses

    def _from_status(self) -> tuple[Guess | None, Guess | None, list[Guess]]:
        meanings = (v.UNKNOWN, v.INELIGIBLE, v.NONRESPONDENT, v.RESPONDENT)
        for each in self.profile.named(v.STATUS):
            if not each.is_category or not (each.column.kind == "text" or each.column.labels):
                continue
            groups: dict[str | None, list[str]] = {}
            for text, label in self.profile.categories(each).items():
                meaning = next((pattern for pattern in meanings if says(label, pattern)), None)
                groups.setdefault(meaning, []).append(DUCKDB.string(text) if not each.is_number else text)
            # `Completed` alone could be a level of schooling.
            if v.RESPONDENT not in groups or not groups.keys() & set(meanings[:3]):
                continue
            self.taken.add(each.name)
            why = f"from the values of {each.name}."
            if None in groups:
                why += f" These were not understood, and count as nonresponse: {listing(groups[None])}."
            unknown, ineligible, respondent = (
                Guess(f"{each.quoted} IN ({', '.join(groups[meaning])})", why) if meaning in groups else None
                for meaning in (v.UNKNOWN, v.INELIGIBLE, v.RESPONDENT)
            )
            return unknown, ineligible, [respondent] if respondent else []
        return None, None, []

    def classes(self) -> list[str]:
        """Columns that could form adjustment cells: known for every row, and not too fine."""
        columns = [*self.profile.named(v.AREA), *filter(None, [self.strata]), *self.profile.named(v.DEMOGRAPHIC)]
        most = self.profile.rows / _ROWS_IN_A_CLASS
        return list(dict.fromkeys(e.name for e in columns if not e.missing and e.is_category and e.distinct <= most))

    def study_variables(self) -> list[str]:
        """Up to two amounts, and a yes or no."""
        profile = self.profile
        design = profile.named(v.ID, v.WEIGHT, v.STRATUM, v.PSU, v.AREA, v.CALENDAR, v.PROBABILITY)
        free = [
            each
            for each in [*profile.named(v.MEASURE), *profile.columns]
            if each.name not in self.taken and (each not in design or says(each.name, v.MEASURE))
        ]
        amounts = [e.name for e in free if e.is_number and e.distinct > 12 and not e.column.labels]
        return [*list(dict.fromkeys(amounts))[:2], *[each.name for each in free if each.is_flag][-1:]]


def _is_household_id(each: Seen) -> bool:
    return says_only(each.name, f"{v.HOUSEHOLD}|{v.ID}")
