"""Puts a declaration's sentences into a language, with its arguments filled in."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from string import Formatter
from typing import Any

from markupsafe import Markup

from wfsql.core.sentences import Sentence, Sentences, say
from wfsql.recipe.declaration import D, Declaration, Frozen, plain
from wfsql.recipe.sources import FrameSource, StoredSource
from wfsql.report.language import Language, code

_MOST_ITEMS = 12


def shown(value: Any, t: Language, declared: Declaration | None = None) -> Markup:
    """An argument's value as part of a sentence, or a whole sentence about `declared`."""
    if isinstance(value, Sentence):
        phrase = str(t.phrases[f"method.{value.key}"])
        names = {name for _, name, _, _ in Formatter().parse(phrase) if name}
        found = {name: value.values[name] if name in value.values else getattr(declared, name) for name in names}
        if "seed" in found:
            found["seed"] = Markup.escape(found["seed"])
        return Markup(phrase).format(**{name: shown(each, t, declared) for name, each in found.items()})
    if isinstance(value, FrameSource) or (isinstance(value, StoredSource) and value.table == "<data frame>"):
        return t("value.frame")
    if isinstance(value, StoredSource):
        return t("value.query") if value.query else code(value.title)
    if isinstance(value, Declaration):
        value = value.given
    if isinstance(value, Mapping):
        value = tuple(Markup("{} ({})").format(code(key), shown(item, t)) for key, item in value.items())
    if isinstance(value, tuple | list):
        rest = [t("value.more", len(value) - _MOST_ITEMS)] if len(value) > _MOST_ITEMS else []
        return t.series([*(shown(item, t, declared) for item in value[:_MOST_ITEMS]), *rest])
    if isinstance(value, Markup):
        return value
    if value is None or isinstance(value, bool):
        return code({None: "null", True: "true", False: "false"}[value])
    if isinstance(value, int | float):
        return Markup.escape(t.exact(value))
    # A recipe's record names an object in this way, so a loaded run reads the same.
    return code(plain(value) if isinstance(value, str) or hasattr(value, "written") else f"<{value!r}>")


class _Watched(Frozen[Any]):
    """Arguments that remember which of them were read."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        super().__init__(items)
        self.read: set[str] = set()

    def __getitem__(self, key: str) -> Any:
        self.read.add(key)
        return super().__getitem__(key)


def paragraph(declared: D, tell: Callable[[D], Sentences], t: Language) -> Markup:
    """An argument that `tell` passes over is listed at the end. If it says nothing, the docstring stands in."""
    watched, arguments = copy.copy(declared), _Watched(declared.given)
    vars(watched)["given"] = arguments
    parts = [shown(sentence, t, watched) for sentence in tell(watched)]
    untold = {name: value for name, value in declared.given.items() if name not in arguments.read}
    if not parts:
        summary = " ".join((type(declared).__doc__ or "").split("\n\n")[0].split())
        parts = [Markup('<span lang="en">{}</span>').format(summary)]
        values = {name: getattr(declared, name) for name in declared.arguments()}
        untold = {name: value for name, value in values.items() if value is not None and value != ()}
    return Markup(" ").join([*parts, *([shown(say("settings", settings=untold), t)] if untold else [])])
