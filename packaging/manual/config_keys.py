"""The tables and keys of consoled.toml, from its pydantic models."""

import ast
import inspect
import json
import sys
import textwrap
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python


class Key(NamedTuple):
    """`kind` is its type in words. `default` is TOML, or empty if it has none."""

    name: str
    kind: str
    default: str
    doc: str


class Table(NamedTuple):
    """`name` is dotted, and empty at the top of the file."""

    name: str
    doc: str
    keys: list[Key]


def tables(model: type[BaseModel], name: str = "", doc: str = "") -> Iterator[Table]:
    """A model's own table, and then those inside it."""
    docs = _field_docs(model)
    keys: list[Key] = []
    inner: list[Table] = []
    for attribute, field in model.model_fields.items():
        key, about = field.alias or attribute, field.description or docs.get(attribute, "")
        if found := _model_in(field.annotation):
            path = f"{name}.{key}{found[1]}".removeprefix(".")
            inner.extend(tables(found[0], path, about or inspect.getdoc(found[0]) or ""))
        else:
            keys.append(Key(key, _kind_of(field), _default_of(field), about))
    yield Table(name, doc, keys)
    yield from inner


def _model_in(annotation: Any) -> tuple[type[BaseModel], str] | None:
    """The model that a field holds, and for a table of them, what stands for each one's name."""
    parts = get_args(annotation)
    if not parts and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation, ""
    found = next(filter(None, map(_model_in, parts)), None)
    if found and get_origin(annotation) in (dict, Mapping):
        is_numbered = int in (parts[0], *get_args(parts[0]))
        return found[0], (".N" if is_numbered else ".NAME") + found[1]
    return found


def _field_docs(model: type[BaseModel]) -> dict[str, str]:
    """Python keeps no record of the string below a field, so the source is read."""
    docs = {}
    for owner in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        if vars(sys.modules[owner.__module__]).get(owner.__name__) is not owner:
            continue  # It was put together from the others.
        source = ast.parse(textwrap.dedent(inspect.getsource(owner)))
        for pair in pairwise(ast.iter_child_nodes(source.body[0])):
            match pair:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    docs[name] = inspect.cleandoc(text)
    return docs


def _default_of(field: FieldInfo) -> str:
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    plain = to_jsonable_python(default)
    return "" if plain is None or isinstance(plain, dict) else json.dumps(plain)


def _kind_of(field: FieldInfo) -> str:
    annotation: Any = field.annotation
    if field.metadata:
        annotation = Annotated[annotation, *field.metadata]
    schema = TypeAdapter(annotation).json_schema()
    return _words(schema, schema.get("$defs", {}))


def _words(schema: dict[str, Any], definitions: dict[str, Any]) -> str:
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    if "anyOf" in schema:
        given = [each for each in schema["anyOf"] if each.get("type") != "null"]
        return ", or ".join(_words(each, definitions) for each in given)
    if "const" in schema or "enum" in schema:
        return " | ".join(map(json.dumps, schema.get("enum") or [schema["const"]]))
    kind = schema.get("type", "value")
    if kind == "array" and schema.get("items"):
        return f"list of {_words(schema['items'], definitions)}"
    if kind == "object" and isinstance(schema.get("additionalProperties"), dict):
        keys = _words({"type": "string"} | schema.get("propertyNames", {}), definitions)
        return f"table from {keys} to {_words(schema['additionalProperties'], definitions)}"
    bounds = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "up to"}
    limits = [f"{word} {schema[key]}" for key, word in bounds.items() if key in schema]
    return " ".join([{"array": "list", "object": "table"}.get(kind, kind), *limits])
