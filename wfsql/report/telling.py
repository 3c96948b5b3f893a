"""Fills the sentences of methods.toml with a declaration's arguments."""

from __future__ import annotations

from collections.abc import Mapping
from string import Formatter
from typing import Any

from markupsafe import Markup

from wfsql.recipe.declaration import Declaration, plain
from wfsql.recipe.sources import FrameSource, StoredSource
from wfsql.report.language import Language, code

_MOST_ITEMS = 12


def shown(value: Any, t: Language) -> Markup:
    """An argument's value, as part of a sentence."""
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
        return t.series([*(shown(item, t) for item in value[:_MOST_ITEMS]), *rest])
    if isinstance(value, Markup):
        return value
    if value is None or isinstance(value, bool):
        return code({None: "null", True: "true", False: "false"}[value])
    if isinstance(value, int | float):
        return Markup.escape(t.exact(value))
    # A recipe's record names an object in this way, so a loaded run reads the same.
    return code(plain(value) if isinstance(value, str) or hasattr(value, "written") else f"<{value!r}>")


class Telling:
    """A declaration's arguments as attributes, which remembers those that were read."""

    def __init__(self, declared: Declaration, t: Language) -> None:
        self.declared = declared
        self.t = t
        self.told: set[str] = set()

    def __getattr__(self, name: str) -> Any:
        self.told.add(name)
        return getattr(self.declared, name)

    def say(self, key: str, /, **values: Any) -> Markup:
        """The sentence's placeholders are these values, or else arguments."""
        phrase = str(self.t.phrases[f"method.{key}"])
        names = {name for _, name, _, _ in Formatter().parse(phrase) if name}
        found = {name: values[name] if name in values else getattr(self, name) for name in names}
        if "seed" in found:
            found["seed"] = Markup.escape(found["seed"])
        return Markup(phrase).format(**{name: shown(value, self.t) for name, value in found.items()})

    def untold(self) -> list[Markup]:
        rest = {name: value for name, value in self.declared.given.items() if name not in self.told}
        return [self.say("settings", settings=rest)] if rest else []
