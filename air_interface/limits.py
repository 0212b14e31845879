"""The most that a run may hold while it plays. docs/formats.md lists these limits for users.

They are fixed numbers, so that a run passes or fails alike on every machine and on both engines.
"""

MOST_LINKS = 10_000_000
MOST_HELD_RUMORS = 100_000_000
"""Summed over the nodes, in a run without traffic. Each takes over 100 bytes."""
MOST_FACT_BYTES = 2_000_000
"""All that one node has reported, as JSON."""
MOST_TEXT_CHARACTERS = 10_000
"""Of an error with its traceback, a failed check's message, or a frame's kind or phase."""

_GAP = f" … (shortened to {MOST_TEXT_CHARACTERS:,} characters) … "


def shortened(text: str) -> str:
    """The middle goes, since a traceback names the place at one end and the cause at the other."""
    if len(text) <= MOST_TEXT_CHARACTERS:
        return text
    kept = (MOST_TEXT_CHARACTERS - len(_GAP)) // 2
    return text[:kept] + _GAP + text[-kept:]
