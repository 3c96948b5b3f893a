"""One definition of each argument, behind the recipe file, the Python methods, the schema and the reference."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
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


class Declaration:
    """An immutable, checked set of arguments. Subclasses list theirs as `Argument` attributes."""

    # The value of `method` that picks this class out of its family.
    method_name: ClassVar[str] = ""
    # At least one of these optional arguments must be given.
    needs_any: ClassVar[tuple[str, ...]] = ()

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
        with located(self.place()):
            if self.needs_any and all(given.get(name) in (None, ()) or given[name] is False for name in self.needs_any):
                raise RecipeError(f"give {', '.join(self.needs_any[:-1])} or {self.needs_any[-1]}.")
            self.check()

    @classmethod
    def arguments(cls) -> dict[str, Argument[Any]]:
        members = (item for base in reversed(cls.__mro__) for item in vars(base).items())
        return {name: member for name, member in members if isinstance(member, Argument)}

    def check(self) -> None:
        """Refuse arguments that do not go together."""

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
        old = self._written
        return Frozen(keys, old.file, old.line, old.lines) if isinstance(old, Frozen) else Frozen(keys)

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
        lines = (written.file, written.line, written.lines) if isinstance(written, Frozen) else ()
        declared = methods[method](Frozen(own, *lines), label)
    problems.raise_any()
    return declared
