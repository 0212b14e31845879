"""Joining a template, its styles and its scripts into one page that needs no other file.

Users' text is escaped here, and the page's scripts only ever insert it as text.
"""

import sys
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path

import jinja2
from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined
from jinja2.bccache import Bucket

_HERE = Path(__file__).parent


class _CompiledTemplates(FileSystemBytecodeCache):
    """Kept where and when Python keeps this module's bytecode. Compiling is most of a small page.

    Jinja2 checks each against its template. The name has all else that it depends on.
    """

    def __init__(self) -> None:
        folder, changed = Path(cache_from_source(__file__)).parent, Path(__file__).stat().st_mtime
        super().__init__(str(folder), f"%s.{changed:.0f}.jinja-{jinja2.__version__}")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        if not sys.dont_write_bytecode:
            with suppress(OSError):
                super().dump_bytecode(bucket)


def rendered(folders: list[str], **values: object) -> str:
    """Each folder builds on those before it, and the last has the template."""

    def joined(pattern: str) -> str:
        files = (file for folder in folders for file in sorted((_HERE / folder).glob(pattern)))
        return "\n".join(file.read_text(encoding="utf-8") for file in files)

    environment = Environment(
        loader=FileSystemLoader(_HERE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        bytecode_cache=_CompiledTemplates(),
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    template = environment.get_template(f"{folders[-1]}/page.html")
    return template.render(values, style=joined("[a-z]*.css"), script=joined("[a-z]*.js"))
