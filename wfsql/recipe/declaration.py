"""One definition of each argument, behind the recipe file, the Python methods, the schema and the reference."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar, Generic, Self, TypeVar, cast, overload

from wfsql.errors import Problems, RecipeError, listing, located, suggestion

T = TypeVar("T")
D = TypeVar("D", bound="Declaration")

REQUIRED: Any = object()


class Frozen(Mapping[str, T]):
    """An immutable mapping. One read from a file knows the line of each key."""

    def __init__(
        self, items: Mapping[str, T], file: str = "", line: int = 0, lines: Mapping[str, int] | None = None
    ) -> None:
        self._items = dict(items)
        self.file = file
        self.line = line
        self.lines = dict(lines or {})

    def __getitem__(self, key: str) -> T:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items))

    def __repr__(self) -> str:
        return repr(self._items)


def placed(items: Mapping[str, T], like: object) -> Frozen[T]:
    """The items, at the place that another mapping has in its file."""
    return Frozen(items, like.file, like.line, like.lines) if isinstance(like, Frozen) else Frozen(items)


def place_in(mapping: object, key: str = "", label: str = "") -> str:
    """Such as `survey.yml:12, step 5 (calibrate)`."""
    from_file = isinstance(mapping, Frozen) and mapping.file
    position = f"{mapping.file}:{mapping.lines.get(key, mapping.line)}" if from_file else ""  # type: ignore[attr-defined]
    return ", ".join(filter(None, [position, label]))


@dataclass(frozen=True)
class Kind(Generic[T]):
    """What an argument may be. `parse` raises ValueError for a value of another shape."""

    description: str
    parse: Callable[[Any], T]
    schema: Mapping[str, Any]

    @property
    def types(self) -> list[str]:
        """The Python types that it takes, as annotations."""
        return ["Any"] if "in Python" in self.description else _types(self.schema)


_SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool", "null": "None"}


def _types(schema: Mapping[str, Any]) -> list[str]:
    if "anyOf" in schema and "type" not in schema:
        return [name for each in schema["anyOf"] for name in _types(each)]
    if "enum" in schema:
        return [f"Literal{schema['enum']}"]
    if schema.get("type") == "array":
        return [f"Sequence[{' | '.join(dict.fromkeys(_types(schema.get('items', {}))))}]"]
    names = schema.get("type", "any")
    # Wherever a file has a mapping, Python may have a frame, a series or a declaration.
    return [_SCALARS.get(name, "Any") for name in ([names] if isinstance(names, str) else names)]


class Argument(Generic[T]):
    def __init__(self, kind: Kind[T], doc: str, default: T = REQUIRED) -> None:
        self.kind = kind
        self.doc = doc
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, declaration: None, owner: type) -> Self: ...
    @overload
    def __get__(self, declaration: Declaration, owner: type) -> T: ...
    def __get__(self, declaration: Declaration | None, owner: type) -> Self | T:
        return self if declaration is None else cast(T, declaration.given.get(self.name, self.default))

    @property
    def schema(self) -> dict[str, Any]:
        schema = dict(self.kind.schema)
        if self.default in (None, ()):
            options = schema["anyOf"] if list(schema) == ["anyOf"] else [schema]
            schema = {"anyOf": [*(each for each in options if each != {"type": "null"}), {"type": "null"}]}
        elif self.default is not REQUIRED:
            schema["default"] = plain(self.default)
        return {"description": self.doc, **schema}

    def parse(self, value: Any) -> T:
        try:
            return self.kind.parse(value)
        except (ValueError, OverflowError):
            shown = "empty" if value is None else repr(value)[:80]
            is_quoted = isinstance(value, str) and re.fullmatch(r"[-+]?[0-9.]+(e[-+]?[0-9]+)?|true|false", value)
            hint = " Write it without quotes or leading zeros." if is_quoted else ""
            raise RecipeError(f"{self.name} must be {self.kind.description}, but it is {shown}.{hint}") from None
        except RecipeError as error:
            if not error.located:
                error.problems = [f"{self.name}: {problem}" for problem in error.problems]
            raise


@dataclass(frozen=True)
class When:
    """A condition on the arguments, combined with `&`, `|` and `~`. `schema` matches exactly where it `holds`."""

    holds: Callable[[Mapping[str, Any]], bool]
    schema: Mapping[str, Any]

    def __and__(self, other: When) -> When:
        return When(lambda given: self.holds(given) and other.holds(given), {"allOf": [self.schema, other.schema]})

    def __or__(self, other: When) -> When:
        return When(lambda given: self.holds(given) or other.holds(given), {"anyOf": [self.schema, other.schema]})

    def __invert__(self) -> When:
        return When(lambda given: not self.holds(given), self.schema.get("not") or {"not": self.schema})


def given_as(names: Sequence[str], test: Callable[[Any], bool], schema: Mapping[str, Any]) -> When:
    """One of these is given, and passes a test. `test` sees the parsed value, and `schema` the written one."""
    each = [{"type": "object", "required": [name], "properties": {name: schema}} for name in names]
    return When(
        lambda given: any(name in given and test(given[name]) for name in names),
        {"anyOf": each} if len(each) > 1 else each[0],
    )


def given(*names: str) -> When:
    return given_as(names, lambda value: value is not None, {"not": {"type": "null"}})


def filled(*names: str) -> When:
    """One of these is given, and is not an empty list."""
    return given_as(names, lambda value: value not in (None, ()), {"not": {"enum": [None, []]}})


def given_one(*names: str) -> When:
    return When(lambda found: sum(name in found for name in names) == 1, {"oneOf": [given(x).schema for x in names]})


def set_to(name: str, *values: str | bool) -> When:
    """It is given as one of these. A default does not count."""
    return given_as([name], values.__contains__, {"enum": list(values)})


@dataclass(frozen=True)
class Rule:
    """Arguments that do not go together. The loader refuses them with the message, and the JSON schema rejects them."""

    broken: When
    message: str
    key: str = ""  # the argument whose line the message names


def ignored(name: str, reason: str, when: When) -> Rule:
    return Rule(when & given(name), f"{name} would be ignored {reason}. Remove it.", name)


class Declaration:
    """An immutable, checked set of arguments. Subclasses list theirs as `Argument` attributes."""

    # The value of `method` that picks this class out of its family.
    method_name: ClassVar[str] = ""
    # At least one of these optional arguments must be given.
    needs_any: ClassVar[tuple[str, ...]] = ()
    # Those of its base classes apply too.
    rules: ClassVar[tuple[Rule, ...]] = ()

    given: Frozen[Any]
    label: str
    _written: Mapping[str, Any]

    def __init__(self, written: Mapping[str, Any], label: str = "") -> None:
        arguments = self.arguments()
        given = {}
        problems = Problems()
        for key, value in written.items():
            with problems.gather(place_in(written, key, label)):
                if key not in arguments:
                    raise RecipeError(f"{key!r} is not known here. {suggestion(str(key), list(arguments), 'Known')}")
                # A null leaves out an argument that has no value by default.
                if value is not None or arguments[key].default not in (None, ()):
                    given[key] = arguments[key].parse(value)
        for name, argument in arguments.items():
            with problems.gather(place_in(written, label=label)):
                if argument.default is REQUIRED and name not in written:
                    raise RecipeError(f"{name} is missing. {argument.doc}")
        problems.raise_any()
        vars(self).update(given=Frozen(given), label=label, _written=written)
        for rule in _rules_of(type(self)):
            if rule.broken.holds(given):
                with located(self.place(rule.key)):
                    raise RecipeError(rule.message)
        with located(self.place()):
            self.check()

    @classmethod
    def arguments(cls) -> dict[str, Argument[Any]]:
        members = (item for base in reversed(cls.__mro__) for item in vars(base).items())
        return {name: member for name, member in members if isinstance(member, Argument)}

    def check(self) -> None:
        """Refuse what `rules` cannot, since a schema could not say it: a floor above its cap, for one."""

    def refuse(self, reason: str, *names: str) -> None:
        """Refuse any of these arguments that was given."""
        for name in names:
            if name in self.given:
                with located(self.place(name)):
                    raise RecipeError(f"{name} would be ignored {reason}. Remove it.")

    def place(self, key: str = "") -> str:
        return place_in(self._written, key, self.label)

    def rewritten(self, keys: Mapping[str, Any]) -> Frozen[Any]:
        """Other keys, at the same place in the file."""
        return placed(keys, self._written)

    def written(self) -> dict[str, Any]:
        """The arguments as a recipe file holds them."""
        method = {"method": self.method_name} if self.method_name else {}
        return method | {name: plain(value) for name, value in self.given.items()}

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.given == other.given

    def __hash__(self) -> int:
        return hash((type(self), self.given))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.given.items())})"


def _rules_of(declaration: type[Declaration]) -> list[Rule]:
    rules = [rule for base in reversed(declaration.__mro__) for rule in vars(base).get("rules", ())]
    if names := declaration.needs_any:
        arguments = declaration.arguments()
        each = [set_to(name, True) if arguments[name].default is False else filled(name) for name in names]
        rules.insert(0, Rule(~reduce(When.__or__, each), f"give {', '.join(names[:-1])} or {names[-1]}."))
    return rules


def schema_of(declaration: type[Declaration]) -> dict[str, Any]:
    arguments = declaration.arguments()
    rules = [{"$comment": rule.message, **(~rule.broken).schema} for rule in _rules_of(declaration)]
    return {
        "type": "object",
        "properties": {name: each.schema for name, each in arguments.items()},
        "required": [name for name, each in arguments.items() if each.default is REQUIRED],
        "additionalProperties": False,
        **({"allOf": rules} if rules else {}),
    }


def plain(value: Any) -> Any:
    """Dictionaries, lists and scalars."""
    if hasattr(value, "written"):
        return value.written()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple) else value


def declare(family: Sequence[type[D]], written: Any, label: str, default_method: str | None = None) -> D:
    """Declare the member of a family that `method` picks, or its only member."""
    if not isinstance(written, Mapping):
        raise RecipeError(f"the arguments must be a mapping, such as {{by: region}}, but they are {written!r:.80}.")
    methods = {member.method_name: member for member in family}
    if "" in methods:
        return family[0](written, label)
    method = written.get("method", default_method)
    with located(place_in(written, "method", label)):
        if not isinstance(method, str) or method not in methods:
            found = "method is missing." if method is None else f"there is no method {method!r:.80}."
            raise RecipeError(f"{found} {suggestion(str(method), list(methods), 'Choose from')}")
    problems = Problems()
    own = {}
    for key, value in written.items():
        takers = [name for name, member in methods.items() if key in member.arguments()]
        with problems.gather(place_in(written, key, label)):
            if takers and method not in takers:
                raise RecipeError(
                    f"{key} would be ignored by method: {method}. Remove it, or use method: {listing(takers)}."
                )
            if key != "method":
                own[key] = value
    with problems.gather():
        declared = methods[method](placed(own, written), label)
    problems.raise_any()
    return declared
