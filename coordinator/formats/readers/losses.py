"""The share of frames that each link loses, from a column of losses or of qualities."""

from coordinator.formats.readers import numerals
from coordinator.formats.readers.records import Records, quoted

Losses = list[float | None]

WITHOUT_LOSSES = "To do without losses, pass --column loss=none"
_QUALITIES = ("source_tq", "target_tq")
"""B.A.T.M.A.N.'s transmit quality from each end, in the files of meshnet-lab and Meshviewer."""


def read_losses(records: Records, defined: Losses | None) -> tuple[Losses, Losses]:
    """From source to target, and back. `defined` are those that the format defines."""
    none: Losses = [None] * records.count
    if "quality" in records.taken:
        losses = losses_from(_shares(records, "quality"))
    elif defined is not None and not records.is_named("loss"):
        losses = defined
    elif records.take("loss", any_will_do=True):
        losses = _shares(records, "loss")
    elif records.is_named("loss"):
        losses = none
    else:
        found = {key: records.titles.index(key) for key in _QUALITIES if key in records.titles}
        records.taken.update(found)
        ahead, back = (
            losses_from(_shares(records, key)) if key in found else none for key in _QUALITIES
        )
        return ahead, back
    return losses, losses


def losses_from(qualities: Losses) -> Losses:
    return [None if share is None else numerals.complement(share) for share in qualities]


def _shares(records: Records, role: str) -> Losses:
    """Values from 0 to 1, or in per cent where the title or the cell says so."""
    shares: Losses = []
    for at, cell in enumerate(records.cells(role)):
        share = numerals.number(cell.removesuffix("%"))
        if share is not None and "%" in cell + records.title(role):
            share /= 100
        if numerals.is_blank(cell):
            share = None
        elif share is None or not 0 <= share <= 1:
            raise records.error(
                at,
                f"{role} should be from 0 to 1, or a share such as 20%, not {quoted(cell)}. "
                + WITHOUT_LOSSES,
            )
        shares.append(share)
    return shares
