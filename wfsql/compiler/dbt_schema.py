"""The schema file of the compiled models. Whatever the user has added to it stays."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from sqlglot import exp

from wfsql.compiler import Compiled
from wfsql.compiler.dbt_project import DbtProject, plain
from wfsql.compiler.printing import printed
from wfsql.errors import RecipeError
from wfsql.sql import DIALECTS

_DESCRIPTIONS = {
    "weights": "Survey weights, compiled by wfsql: a row for each row of the sample.",
    "stages": "The count, sum and spread of the weights after each step.",
    "alerts": "The notes and warnings of each step.",
    "estimates": "The recipe's estimates, with linearised standard errors if it has a design.",
}
_TARGETS_UNMET = "'not_converged', 'unfilled_target'"
_TARGETS_IN_DOUBT = "'inconsistent_totals', 'targets_missed'"


def schema_file(old: str, prefix: str, compiled: Mapping[str, Compiled], project: DbtProject, strict: bool) -> str:
    yaml = YAML()
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.preserve_quotes, yaml.width = True, 120
    try:
        document = yaml.load(old) or {"version": 2}
        _declare_sources(document, project)
        models = {select: _entry(document, "models", f"{prefix}_{select}") for select in compiled}
        for select, model in models.items():
            model.setdefault("description", _DESCRIPTIONS[select])
        _test_weights(models["weights"], compiled["weights"])
        _test_alerts(models["alerts"], prefix, strict)
    except (YAMLError, AttributeError, TypeError) as error:
        raise RecipeError(f"cannot read {prefix}_weights.yml as a schema file: {error}. Mend or remove it.") from error
    text = io.StringIO()
    yaml.dump(document, text)
    return text.getvalue()


def _entry(holder: Any, key: str, name: str) -> Any:
    holder[key] = holder.get(key) or []
    if not any(each.get("name") == name for each in holder[key]):
        holder[key].append({"name": name})
    return next(each for each in holder[key] if each.get("name") == name)


def _declare_sources(document: Any, project: DbtProject) -> None:
    for place, names in sorted(project.undeclared.items()):
        source = _entry(document, "sources", project.source_name(place))
        if source["name"] != place[-1]:
            source.setdefault("schema", place[-1])
        if len(place) > 1:
            source.setdefault("database", place[0])
        for name in sorted(names):
            _entry(source, "tables", name)


def _name_of(test: Any) -> Any:
    return test if isinstance(test, str) else next(iter(test.values())).get("name", next(iter(test)))


def _set_test(holder: Any, name: str, test: Any) -> None:
    """Puts in wfsql's test of this name, or with None takes it out. A plain one may have the user's settings."""
    key = "tests" if "tests" in holder else "data_tests"
    tests = holder[key] = holder.get(key) or []
    place = next(
        (i for i, each in enumerate(tests) if isinstance(each, str | Mapping) and _name_of(each) == name), None
    )
    if place is None:
        tests.extend([test] if test else [])
    elif test is None:
        del tests[place]
    elif not isinstance(test, str) and tests[place] != test:
        tests[place] = test
    if not tests:
        del holder[key]


def _test_weights(model: Any, compiled: Compiled) -> None:
    dialect, ids = DIALECTS[compiled.dialect], list(map(plain, compiled.ids))
    texts = []
    for name in ids:
        column = _entry(model, "columns", name)
        column.setdefault("quote", not dialect.folds(name))
        _set_test(column, "not_null", "not_null")
        _set_test(column, "unique", "unique" if len(ids) == 1 else None)
        texts.append(exp.cast(exp.column(name, quoted=True), "text"))
    parts = [(exp.cast(exp.Length(this=text.copy()), "text"), exp.Literal.string(":"), text) for text in texts]
    key = printed(exp.Concat(expressions=[each for part in parts for each in part]), dialect)
    name = f"unique_{model['name']}"
    _set_test(model, name, {"unique": {"name": name, "arguments": {"column_name": key}}} if len(ids) > 1 else None)
    weight = _entry(model, "columns", "weight")
    weight.setdefault("description", "The final weight; 0 where dropped.")
    _set_test(weight, "not_null", "not_null")


def _test_alerts(model: Any, prefix: str, strict: bool) -> None:
    """Each test passes if the alerts that it picks are only notes."""
    column = _entry(model, "columns", "severity")
    for name, where, is_error in [
        ("targets_are_met", f"code IN ({_TARGETS_UNMET})", True),
        ("totals_agree_and_hold", f"code IN ({_TARGETS_IN_DOUBT})", strict),
        ("has_no_other_warning", f"code NOT IN ({_TARGETS_UNMET}, {_TARGETS_IN_DOUBT})", strict),
    ]:
        config = {"where": where, "severity": "error" if is_error else "warn"}
        test = {"name": f"{prefix}_{name}", "arguments": {"values": ["note"]}, "config": config}
        _set_test(column, f"{prefix}_{name}", {"accepted_values": test})
