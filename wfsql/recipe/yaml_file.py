"""Reads and writes recipe files, as YAML 1.2."""

from __future__ import annotations

import codecs
import io
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from wfsql import limits
from wfsql.errors import RecipeError
from wfsql.recipe.declaration import Frozen

_CORE = "tag:yaml.org,2002:"
# In the indentation, or after a dash or the first key.
_FALSE_SPACE = re.compile(r"^[ \u00a0]*+(?:-[ \u00a0]++)?(?:\w++:[ \u00a0]++)?", re.MULTILINE)
_FENCED = re.compile(r"\A```\w*\n(.*\n)```\s*\Z", re.DOTALL)
_QUOTED = r"""'[^']*+'|"(?:[^"\\]|\\.)*+\""""
_BLOCK_LINE = re.compile(
    rf"^(?P<indent> *+)(?P<items>(?:-(?: +|$))*+)(?P<key>(?:{_QUOTED}|[^\s#\[{{'\"][^\n:#]*+):(?: +|$))?"
    rf"(?:&\S+ +)?(?P<rest>{_QUOTED}|.|\n)",
    re.MULTILINE,
)
_FLOW_TOKEN = re.compile(rf"{_QUOTED}|#.*|[][{{}},]|[^][{{}},\s]+")
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9]{0,300})")
_REAL = re.compile(r"[-+]?(\.[0-9]+|(0|[1-9][0-9]*)(\.[0-9]*)?)([eE][-+]?[0-9]+)?")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(limits.RECIPE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise RecipeError(f"cannot read the recipe {path}: {getattr(error, 'strerror', error)}.") from None
    if len(content) > limits.RECIPE_BYTES:
        raise RecipeError(f"{path.name} is over the limit of {limits.RECIPE_BYTES:,} bytes. Move totals into files.")
    encoding = "utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise RecipeError(f"{path.name}:{line}: the encoding is not UTF-8. Save the recipe as UTF-8.") from error
    if "\0" in text:
        raise RecipeError(f"{path.name}: the encoding is not UTF-8. Save the recipe as UTF-8.")
    return text


def load(text: str, file: str) -> Any:
    """Mappings come back as `Frozen`, with their lines and with keys as they are spelt."""
    # A recipe that was copied from a page brings its fence, and spaces that YAML does not take for such.
    text = _FENCED.sub(r"\n\1", re.sub(r"\r\n?", "\n", text))
    if "\u00a0" in text:
        text = _FALSE_SPACE.sub(lambda found: found[0].replace("\u00a0", " "), text)
    if len(text) > limits.RECIPE_NODES and _count_values(text) > limits.RECIPE_NODES:
        raise RecipeError(f"{file} is past the limit of {limits.RECIPE_NODES:,} values. Move totals into files.")
    try:
        _refuse_deep_nesting(text, file)
        root = YAML(typ="safe", pure=True).compose(text)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or " ".join(str(error).split())
        raise RecipeError(
            f"{file}:{mark.line + 1 if mark else 1}: this is not valid YAML: {problem}. "
            "Indent with spaces, and put straight quotes around text that holds a colon, a comma or braces."
        ) from error
    except (ValueError, AssertionError, OverflowError) as error:
        raise RecipeError(f"{file}: this is not valid YAML 1.2: {error}.") from error
    return None if root is None else _Builder(file).value(root, 0)


def _count_values(text: str) -> int:
    """Of a well-formed recipe, without its aliases. The parser takes half a minute to reach the limit."""
    count, position = 1, 0
    while found := _BLOCK_LINE.search(text, position):
        count += found["items"].count("-") + bool(found["key"])
        position = found.end()
        if found["rest"] in ("|", ">"):
            deeper = re.compile(rf".*(?:\n(?: {{{len(found['indent']) + 1}}}.*| *$))*", re.MULTILINE)
            position = deeper.match(text, position).end()  # type: ignore[union-attr]
        elif found["rest"] in ("[", "{"):
            depth, is_new = 1, True
            for token in _FLOW_TOKEN.finditer(text, position):
                mark, position = token[0][0], token.end()
                if mark != "#":
                    count += is_new and mark not in ",]}"
                    depth += (mark in "[{") - (mark in "]}")
                    is_new = mark in "[{,"
                if not 0 < depth <= limits.RECIPE_DEPTH:
                    break
            if depth:
                break
    return count


def _refuse_deep_nesting(text: str, file: str) -> None:
    # The composer recurses, and the scanner slows with depth, so look at the tokens first.
    depth = 0
    for token in YAML(typ="safe", pure=True).scan(text):
        name = type(token).__name__
        depth += name.endswith(("MappingStartToken", "SequenceStartToken"))
        depth -= name.endswith(("MappingEndToken", "SequenceEndToken", "BlockEndToken"))
        if depth > limits.RECIPE_DEPTH:
            raise RecipeError(f"{file}:{token.start_mark.line + 1}: {_TOO_DEEP}")


_TOO_DEEP = f"the recipe is nested past the limit of {limits.RECIPE_DEPTH} levels."


class _Builder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.nodes = 0

    def error(self, node: Node, problem: str) -> RecipeError:
        return RecipeError(f"{self.file}:{node.start_mark.line + 1}: {problem}")

    def value(self, node: Node, depth: int) -> Any:
        self.nodes += 1
        if depth > limits.RECIPE_DEPTH:
            raise self.error(node, _TOO_DEEP)
        if self.nodes > limits.RECIPE_NODES:
            raise self.error(node, f"with its aliases, the recipe is past the limit of {limits.RECIPE_NODES:,} values.")
        tag = str(node.tag).removeprefix(_CORE)
        if tag not in ("map", "seq", "str", "int", "float", "bool", "null", "timestamp", "value"):
            raise self.error(node, f"the YAML tag {node.tag} is not supported. Put the text in quotes.")
        if isinstance(node, MappingNode):
            return self.mapping(node, depth)
        if isinstance(node, SequenceNode):
            return [self.value(item, depth + 1) for item in node.value]
        return _scalar(tag, node.value)

    def mapping(self, node: MappingNode, depth: int) -> Frozen[Any]:
        items: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            key = key_node.value
            if not isinstance(key, str):
                raise self.error(key_node, "a key must be text. Put quotes around text that holds braces.")
            if key in lines:
                raise self.error(key_node, f"the key {key!r} is repeated from line {lines[key]}. Keep one.")
            value = self.value(value_node, depth + 1)
            if key_node.tag == _CORE + "merge" and isinstance(value, Frozen):
                items = {**value, **items}
            else:
                items[key], lines[key] = value, key_node.start_mark.line + 1
        return Frozen(items, self.file, node.start_mark.line + 1, lines)


def _scalar(tag: str, text: str) -> Any:
    if tag == "null":
        return None
    if tag == "bool" and text.lower() in ("true", "false"):
        return text.lower() == "true"
    # A number with leading zeros is a code, and stays text.
    if tag in ("int", "float") and _REAL.fullmatch(text):
        return int(text) if _WHOLE.fullmatch(text) else float(text)
    return text


def dump(document: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.representer.ignore_aliases = lambda data: True
    yaml.width = 120
    yaml.indent(mapping=2, sequence=4, offset=2)
    stream = io.StringIO()
    yaml.dump(document, stream)
    return stream.getvalue()
