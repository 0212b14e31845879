"""A link's loss, the share of frames that it drops, from a column of losses or of qualities."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress

from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.advice import Advice, RefusalError, column_flag, ignoring
from coordinator.formats.readers.records import Records, quoted

Losses = list[float | None]

WITHOUT_LOSSES = ignoring("loss", "losses")
_LEAST_LIKELY_DB = 30
_QUALITIES = ("source_tq", "target_tq")
"""B.A.T.M.A.N.'s transmit quality from each end, in the files of meshnet-lab and Meshviewer."""


def read_losses(records: Records, defined: Losses | None) -> tuple[Losses, Losses]:
    """From source to target, and back. `defined` are those that the format defines."""
    none: Losses = [None] * records.count
    records.take_named(["pdr"])
    if role := next(filter(records.taken.__contains__, ("quality", "pdr")), None):
        losses = losses_from(_shares(records, role))
    elif defined is not None and not records.is_named("loss"):
        losses = defined
    elif (titled := _titled_losses(records)) is not None:
        losses = titled
    elif records.is_named("loss"):
        losses = none
    elif (titled := _titled_qualities(records)) is not None:
        losses = titled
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


def averaged(losses: Losses, links: Sequence[Hashable]) -> Losses:
    """Each sample is replaced by the mean of its link's samples."""
    samples: defaultdict[Hashable, list[float]] = defaultdict(list)
    for link, loss in zip(links, losses, strict=True):
        if loss is not None:
            samples[link].append(loss)
    means = {
        link: round(math.fsum(own) / len(own), 12) if len(set(own)) > 1 else own[0]
        for link, own in samples.items()
    }
    return list(map(means.get, links))


def _titled_losses(records: Records) -> Losses | None:
    if not records.take("loss", any_will_do=True):
        return None
    try:
        return _shares(records, "loss")
    except RefusalError:
        if records.is_named("loss") or titles.is_plain_loss(records.title("loss")):
            raise
    del records.taken["loss"]  # such as a `packet_loss` that counts packets
    return None


def _titled_qualities(records: Records) -> Losses | None:
    """Only values from 0 to 1 are taken, since a quality may be on any scale."""
    if records.is_named("quality") or records.is_named("pdr"):
        return None
    for at in [*records.titled("pdr"), *records.titled("quality")][:1]:
        records.taken["quality"] = at
        with suppress(RefusalError):
            return losses_from(_shares(records, "quality"))
        del records.taken["quality"]
    return None


def _as_path_loss(records: Records, role: str, value: float | None) -> list[Advice]:
    if role != "loss" or value is None or value < _LEAST_LIKELY_DB:
        return []
    title = records.title(role)
    text = f"If it is a path loss in dB, pass {column_flag('path_loss_db', title)}"
    return [Advice(text, {"columns": {"path_loss_db": title}})]


def _shares(records: Records, role: str) -> Losses:
    """Values from 0 to 1, or in per cent where the title or the cell says so."""
    shares: Losses = []
    in_per_cent = titles.is_per_cent(records.title(role))
    for at, cell in enumerate(records.cells(role)):
        share = numerals.number(cell.removesuffix("%"))
        if share is not None and (in_per_cent or "%" in cell):
            share /= 100
        if numerals.is_blank(cell):
            share = None
        elif share is None or not 0 <= share <= 1:
            cause = f"{role} should be from 0 to 1, or a share such as 20%, not {quoted(cell)}"
            raise records.error(at, cause, *_as_path_loss(records, role, share), WITHOUT_LOSSES)
        shares.append(share)
    return shares
