"""Labelled lines, aligned."""

from collections.abc import Mapping


def table(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    further = "\n" + " " * (width + 4)
    return "\n".join(
        f"  {label:<{width}}  " + text.replace("\n", further) for label, text in rows.items()
    )
