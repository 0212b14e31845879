"""Limits on what a report holds. They keep it near 20 MB; docs/report.md lists them."""

NODES = 10_000
LINKS = 150_000
WEAK_LINKS = 50_000
"""Pairs on the map that are usable in neither direction. Dashes are slow to draw."""
TABLED_LINKS = 400_000
"""One way each, with their delivery and RSSI."""
WALLS = 20_000
SLOTS = 200_000
"""Of those in which something happens."""
NUMBERS = 8_000_000
"""In the replay's frames, which the browser holds unpacked."""
PACKED_BYTES = 7_000_000
FAULT_CHARACTERS = 1_500_000
"""Of the faults other than moves."""
MOVE_CHARACTERS = 30_000_000
MOVE_BYTES = 5_000_000
"""Once they are packed."""
DECODED_CHARACTERS = 10_000_000
DECODED_BYTES = 2_000_000
FRAME_RUMORS = 65_000
"""In one frame. A contact has 16 bits for its outcome and its count of news."""
LACKED_RUMORS = 250_000
"""In the lists of what each node lacks at the end."""
LATE_NUMBERS = 200_000
"""In the misses that are kept from after the replay's end."""
SIGNALS = 400_000
"""Pairs of a frame and a node that it reached, with its power there."""
LATE_SIGNALS = 50_000
"""More of them, for the misses that cost a node a rumor."""
SPELLS = 3_000_000
"""In which a node's radio stays in one state."""
STATE_NUMBERS = 200_000
"""The jammed nodes, the links of moved nodes and the severed links, at one time."""
STATE_CHARACTERS = 25_000_000
"""In the record of how those change."""
STATE_BYTES = 4_000_000
STATE_PAIRS = 3_000_000
"""Of a moved node and any other, in one step of that record."""
STATE_WORK = 400_000_000
"""For that whole record, which keeps it to some ten seconds."""
LABELS = 1_000
"""Pairs of a frame's phase and kind."""
CURVE_POINTS = 4_000
LATENCY_BARS = 80
LISTED_RUMORS = 10_000
"""In the list from which one is chosen. With more, a rumor is found by its id."""
VALUE_CHARACTERS = 2_000
"""Of one body, or one fact."""
DETAIL_CHARACTERS = 20_000_000
"""Of all bodies, and of all facts."""
BODY_BYTES = 3_000_000
FACT_BYTES = 2_000_000
LAST_FACT_BYTES = 1_000_000
PARTS = 4
"""Of the live view's feed. With the next, the oldest goes, and one can look back no further."""
PART_NUMBERS = 2_000_000
PART_ENTRIES = 500


def clipped(text: str, most: int = 80) -> str:
    """Long ids tend to differ at one end, so the middle goes."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"
