"""Rewrites the manual's tables of profile keys from the schema that `shakedown init` writes.

Usage: key_tables.py SHAKEDOWN. A table stands between `<!-- keys: KIND -->` and `<!-- end -->`. The
kind `shared` stands for the keys that every profile has.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parents[1] / "docs"
HEADING = "\n| key | default | meaning |\n| --- | --- | --- |\n"
TABLE = re.compile(r"(<!-- keys: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def code(value: Any) -> str:
    """A value as TOML, in the font of code."""
    if isinstance(value, dict):
        return "`{ " + ", ".join(f"{k} = {json.dumps(v)}" for k, v in value.items()) + " }`"
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def any_of(words: list[str]) -> str:
    *others, last = (f"`{word}`" for word in words)
    return f"{', '.join(others)} or {last}" if others else last


def sentences(key: Any) -> str:
    parts = [key["description"].rstrip(".")]
    if "enum" in key:
        parts.append(f"Write {any_of(key['enum'])}")
    for other, values in key.get("x-only-with", {}).items():
        if other != "kind" and values != [""]:
            parts.append(f"It applies to {any_of(values)}")
    parts += (f"An example is {code(example)}" for example in key.get("examples", []))
    return ". ".join(parts) + "."


def rows(table: Any, prefix: str = "", skipped: Any = ()) -> Iterator[str]:
    for name, key in table["properties"].items():
        if name in skipped:
            continue
        inner, shown, path = key, name, f"{prefix}{name}"
        if isinstance(key.get("items"), dict) and "properties" in key["items"]:
            inner, shown = key["items"], f"[[{path}]]"
        elif "properties" in key.get("properties", {}).get("z", {}):
            inner, shown, path = key["properties"]["z"], f"[{path}.z]", f"{path}.z"
        elif "required" in key:
            shown = f"[{path}]"
        else:
            shown = path
        default = "required" if name in table["required"] else key.get("x-fallback", "")
        if key.get("default", []) not in ([], {}):
            default = code(key["default"])
        yield f"| `{shown}` | {default} | {sentences(key)} |\n"
        if "required" in inner:
            yield from rows(inner, f"{path}.")


def with_tables(page: str, schema: Any, study: Any) -> str:
    kinds = {rule["if"]["properties"]["kind"]["const"]: rule["then"] for rule in schema["allOf"]}

    def table(found: re.Match[str]) -> str:
        whole = {"shared": schema, "study": study}.get(found[2])
        body = rows(whole) if whole else rows(kinds[found[2]], skipped=schema["properties"])
        return "".join([found[1], HEADING, *body, "\n", found[3]])

    return TABLE.sub(table, page)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.argv[1], "init", folder], check=True, capture_output=True)
        names = ["profile.json", "study.json"]
        written = [json.loads((Path(folder) / "schemas" / name).read_text()) for name in names]
    for path in DOCS.glob("*.md"):
        path.write_text(with_tables(path.read_text(), *written))
