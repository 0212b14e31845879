"""Joining a template, its styles and its scripts into one page that needs no other file.

Users' text is escaped here, and the page's scripts only ever insert it as text.
"""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

_HERE = Path(__file__).parent


def rendered(folders: list[str], **values: object) -> str:
    """Each folder builds on those before it, and the last has the template."""

    def joined(pattern: str) -> str:
        files = (file for folder in folders for file in sorted((_HERE / folder).glob(pattern)))
        return "\n".join(file.read_text(encoding="utf-8") for file in files)

    environment = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    template = environment.get_template(f"{folders[-1]}/page.html")
    return template.render(values, style=joined("[a-z]*.css"), script=joined("[a-z]*.js"))
