"""The wire as a JSON Schema, and as the tables of its page in the docs.

python -m air_interface.schemas docs     writes both anew
"""

import ast
import json
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from air_interface.messages import AnyMessage
from air_interface.version import WIRE

Schema = dict[str, Any]

_MARK = "<!-- Generated from here on, by `python -m air_interface.schemas docs`. -->"
_FOR_HOSTS = (
    "Call Offer Join Launch Poll Kill Status Collect Logs Release "
    "Seed Wake Actions Report Retire Reports Ready Refusal Here Piece"
)


def schema() -> Schema:
    whole = TypeAdapter(AnyMessage).json_schema()
    remarks = dict(_remarks())
    for name, definition in whole["$defs"].items():
        for key, field in definition.get("properties", {}).items():
            field.pop("title", None)
            if remark := remarks.get((name, key)):
                field["description"] = remark
            if key in ("type", "do") and "const" in field:  # in Python it goes without saying
                del field["default"]
                definition["required"] = [key, *definition.get("required", [])]
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": f"A message of rumorcast's wire, version {WIRE}", **whole}


def files(docs: Path) -> dict[Path, str]:
    """What each generated file should hold."""
    page, whole = docs / "wire.md", schema()
    prose = page.read_text(encoding="utf-8").partition(_MARK)[0]
    return {
        page: "\n".join([prose + _MARK, *_tables(whole["$defs"]), ""]),
        docs / "wire.schema.json": json.dumps(whole, indent=1) + "\n",
    }


def _remarks() -> Iterator[tuple[tuple[str, str], str]]:
    """The strings below fields. Pydantic could read them, but at the cost of every agent."""
    here = Path(__file__).parent
    modules = (here / f"{name}.py" for name in ("frames", "frame_size", "rules"))
    for module in (*sorted(here.glob("messages/*.py")), *modules):
        tree = ast.parse(module.read_bytes())
        for model in (each for each in tree.body if isinstance(each, ast.ClassDef)):
            for pair in pairwise(model.body):
                match pair:
                    case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(remark))):
                        yield (model.name, key), remark


def _tables(definitions: dict[str, Schema]) -> Iterator[str]:
    """Those messages that a host meets, each followed by the objects in it."""
    waiting, shown = _FOR_HOSTS.split(), set()
    while waiting:
        if (name := waiting.pop(0)) in shown:
            continue
        shown.add(name)
        definition, inner = definitions[name], list[str]()
        yield f"\n### {name}\n"
        tag, rows = "", []
        for key, field in definition["properties"].items():
            if "const" in field:
                tag = f'`"{key}": "{field["const"]}"`. '
            elif key != "seq":
                kind = _kind(field, inner)
                if key not in definition.get("required", ()):
                    kind += f", by default `{json.dumps(field['default'])}`"
                rows.append(f"| `{key}` | {kind} | {field.get('description', '')} |")
        if words := tag + " ".join(definition.get("description", "").split()):
            yield words.strip() + ("\n" if rows else "")
        if rows:
            yield "\n".join(["| field | type | meaning |", "|---|---|---|", *rows])
        waiting[:0] = inner


def _kind(field: Schema, inner: list[str]) -> str:
    match field:
        case {"$ref": str(reference)}:
            inner.append(name := reference.rpartition("/")[2])
            return f"[{name}](#{name.lower()})"
        case {"anyOf": options} | {"oneOf": options}:
            return " or ".join(_kind(option, inner) for option in options)
        case {"items": item}:
            return f"list of {_kind(item, inner)}"
        case {"additionalProperties": dict(value)}:
            return f"map to {_kind(value, inner)}"
        case {"pattern": pattern}:
            return f"string like `{pattern}`"
        case {"exclusiveMinimum": 0}:
            return f"{field['type']} above 0"
    return str(field["type"])


if __name__ == "__main__":
    for path, text in files(Path(sys.argv[1])).items():
        path.write_text(text, encoding="utf-8")
