"""Reading positions, ranges and powers from records: checked, projected and in one unit."""

import math
from dataclasses import dataclass

from air_interface.ids import counted
from coordinator.formats.readers import antennas, degrees, numerals, titles
from coordinator.formats.readers.advice import Advice, ignoring
from coordinator.formats.readers.records import Records, quoted
from coordinator.scenario.topology import TRANSCEIVER_COLUMNS, NodeSpec, Origin
from coordinator.scenario.values import GAIN_DBI, LARGEST_LENGTH, TX_DBM
from coordinator.topology import projection

_ROLES = ("x", "y", "z", "lat", "lon", "range", "power", *TRANSCEIVER_COLUMNS)
_NOT_A_PLACE = ("power", "range", *TRANSCEIVER_COLUMNS)
_NODE_KEYS = (
    "x",
    "y",
    "z",
    "power",
    "range",
    "tx_dbm",
    "gain_dbi",
    "battery_j",
    "tx_ma",
    "height_m",
)
"""In the order of `NodeSpec`."""
_SIDES = {"lat": "NS", "lon": "EW"}
_BOUNDS = {
    **dict.fromkeys("xyz", (-LARGEST_LENGTH, LARGEST_LENGTH, "a finite number, below 1e15")),
    "lat": (math.nextafter(-90, -99), math.nextafter(90, 99), "from -90 to 90 degrees"),
    "lon": (math.nextafter(-180, -999), math.nextafter(360, 999), "from -180 to 180 degrees"),
    "range": (0, LARGEST_LENGTH, "above 0 and below 1e15"),
    "power": (0, LARGEST_LENGTH**2, "above 0, as it is range ** alpha and not dBm"),
    "tx_dbm": (TX_DBM[0], math.nextafter(TX_DBM[1], 99), "from {} to {} dBm".format(*TX_DBM)),
    "gain_dbi": (GAIN_DBI[0], GAIN_DBI[1], "between {} and {} dBi".format(*GAIN_DBI)),
    "height_m": (0, LARGEST_LENGTH, "the metres above the ground, and not below 0"),
    "battery_j": (0, LARGEST_LENGTH, "above 0 and below 1e15"),
}
_SKIP = Advice(
    "To leave out nodes without a position, pass --skip-unplaced", {"skip_unplaced": True}
)
_PLANE = Advice(
    "If these are not degrees, pass --set topology.coordinates=plane", {"coordinates": "plane"}
)

Values = dict[str, list[float | None]]


@dataclass(frozen=True)
class Coordinates:
    values: Values
    """Under x, y and any of z, range, power and a radio's keys.
    A record without a position has no x."""
    origin: Origin | None = None

    def nodes(self, ids: list[str]) -> list[NodeSpec]:
        absent: list[float | None] = [None] * len(ids)
        columns = (self.values.get(key, absent) for key in _NODE_KEYS)
        return list(map(NodeSpec, ids, *columns))


def take_coordinates(records: Records, *, optional: bool = False) -> bool:
    """Take the columns of a position, if there are any: x and y, or else lat and lon."""
    taken, options = records.taken, records.options
    records.take_named(("id", *_ROLES))
    pairs = [("x", "y"), ("lon", "lat")]
    # LoRa needs metres, and a z that is known to be an altitude.
    wants_degrees = options.coordinates == "degrees" or (
        records.source.for_lora and not options.coordinates and _has_degrees(records)
    )
    if "lat" in taken or "lon" in taken or (wants_degrees and "x" not in taken):
        pairs.reverse()
    for pair in pairs:
        if all(
            role in taken or (records.titled(role) and not records.is_named(role)) for role in pair
        ):
            break
    else:
        if not (listed := degrees.take_listed_point(records, optional)):
            return False
        pair = listed
    antennas.take_antennas(records)
    for role in (*pair, "z", "range", *(() if optional else ["power"])):
        records.take(role, any_will_do=optional)
    if "power" in taken and titles.is_in_dbm(title := records.title("power")):
        records.source.notice(f"{quoted(title)} is in dBm, so it is taken for tx_dbm, not power")
        taken["tx_dbm"] = taken.pop("power")
    for role in TRANSCEIVER_COLUMNS if records.source.for_physical_radio else ():
        records.take(role, any_will_do=optional)
    is_chosen = options.coordinates or optional or records.is_named("x")
    if pair == ("x", "y") and not is_chosen and records.titled("lat") and records.titled("lon"):
        records.source.notice(
            "x and y are used, in whatever unit they have; for metres from its latitudes and "
            "longitudes, pass --set topology.coordinates=degrees"
        )
    wanted = {"degrees": ("lon", "lat"), "plane": ("x", "y"), None: pair}[options.coordinates]
    columns = [taken[role] for role in pair]
    for role in ("x", "y", "lon", "lat"):
        taken.pop(role, None)
    taken.update(zip(wanted, columns, strict=True))
    is_guessed = "z" in taken and not records.is_named("z")
    if is_guessed and all(map(numerals.is_blank, records.cells("z"))):
        del taken["z"]
    return True


def _has_degrees(records: Records) -> bool:
    found = records.titled("lat")
    return bool(found) and not all(map(numerals.is_blank, records.column(found[0])))


def read_coordinates(records: Records, *, optional: bool = False) -> Coordinates:
    """If they are `optional`, as beside listed links, a position that is wrong is left out."""
    values = records.numbers(role for role in _ROLES if role in records.taken)
    for role in values.keys() & _SIDES:
        if None in values[role]:
            both = zip(values[role], records.cells(role), strict=True)
            values[role] = [
                numerals.angle(cell, _SIDES[role]) if value is None else value
                for value, cell in both
            ]
    if "lat" in values:
        degrees.unscaled(records, values["lat"], values["lon"])
    for role in antennas.ROLES:
        if role in values:
            values[role] = antennas.in_our_units(records, role, values[role])
    antennas.settle_heights(records, values)
    _to_one_unit(records, values)
    _check(records, values, optional)
    origin = _project(records, values, optional) if "lat" in values else None
    if "z" in values and (origin or not optional):
        degrees.fill_heights(records, values["x"], values["y"], values["z"], bool(origin))
    return Coordinates(values, origin)


def _to_one_unit(records: Records, values: Values) -> None:
    lengths = [role for role in ("x", "y", "z", "range") if role in values]
    units = {role: unit for role in lengths if (unit := titles.metres(records.title(role)))}
    if set(units.values()) <= {1}:
        return
    if len(set(units.values())) == 1 and "x" in units:
        records.source.notice(
            f"lengths stay in the unit of {quoted(records.title('x'))}, as is the range"
        )
        return
    records.source.notice("the columns differ in unit, so lengths are converted to metres")
    for role, unit in units.items():
        values[role] = [None if value is None else value * unit for value in values[role]]


def _check(records: Records, values: Values, optional: bool) -> None:
    """Afterwards every value is within bounds or None, and a position is whole or all None."""
    wrong: dict[int, str] = {}
    unplaced: set[int] = set()
    for role, column in values.items():
        low, high, _ = _BOUNDS[role]
        odd = [at for at, value in enumerate(column) if value is None or not low < value < high]
        cells = records.cells(role) if odd else []
        for at in odd:
            column[at] = None
            blank, needed = numerals.is_blank(cells[at]), role not in _NOT_A_PLACE
            if role == "z" and "lat" in values:  # a receiver often has no altitude
                needed = False
            if needed and role != "z":
                unplaced.add(at)
            if not blank or (needed and not optional and not records.options.skip_unplaced):
                wrong.setdefault(at, role)
    if wrong and not optional:
        at = min(wrong)
        cause, advice = _complaint(wrong[at], records.cells(wrong[at])[at])
        raise records.error(at, cause, *advice)
    if wrong:
        where = counted(len(wrong), "node")
        records.source.left_out(f"positions or ranges that are not valid, at {where}")
    for at in unplaced:
        _unplace(values, at)
    both = zip(values.get("range", ()), values.get("power", ()), strict=False)
    for at, (reach, power) in enumerate(both):
        if reach and power:
            raise records.error(at, "has a power and a range", ignoring("power", "the power"))


def _complaint(role: str, cell: str) -> tuple[str, list[Advice]]:
    if numerals.is_blank(cell):
        cause = f"{role} is {quoted(cell) if cell.strip() else 'missing'}; correct it"
        return cause, [ignoring("z", "heights") if role == "z" else _SKIP]
    wanted = _BOUNDS[role][2] if numerals.number(cell) is not None else "a number"
    cause = f"{role} should be {wanted}, not {quoted(cell)}"
    if role in _SIDES:
        return cause, [_PLANE]
    return cause, [] if role in ("x", "y") else [ignoring(role, "the column")]


def _unplace(values: Values, at: int) -> None:
    for role in values.keys() - set(_NOT_A_PLACE):
        values[role][at] = None


def _project(records: Records, values: Values, optional: bool) -> Origin | None:
    """It replaces `lon` and `lat` by `x` and `y`."""
    places = {
        at: (lon, lat)
        for at, (lon, lat) in enumerate(zip(values["lon"], values["lat"], strict=True))
        if lon is not None and lat is not None
    }
    for at in degrees.without_a_fix(places):
        if not (optional or records.options.skip_unplaced):
            raise records.error(at, "is at 0, 0, far from all others, as if without a fix", _SKIP)
        _unplace(values, at)
        del places[at]
    xs, ys = values["x"], values["y"] = values.pop("lon"), values.pop("lat")
    if not places:
        return None
    origin = records.options.origin or projection.centre(list(places.values()))
    for at, point in zip(places, projection.to_metres(list(places.values()), origin), strict=True):
        xs[at], ys[at] = point
    return origin
