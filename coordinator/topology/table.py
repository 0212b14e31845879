"""A bare table of positions: `id x y [z]`, with or without a header."""

import re
from dataclasses import dataclass

from air_interface.ids import shown
from coordinator.errors import BadInputError, SettingError
from coordinator.scenario.complaints import checking
from coordinator.scenario.model import NodeSpec
from coordinator.topology.rows import Row, Sheet, number

_ID_NAMES = ("id", "nodeid", "moteid", "node", "mote", "name", "mac", "label")
_PLACE = "(?:pos|position|loc|location|coord|coordinate)?"
_AXIS = re.compile(rf"{_PLACE}([xyz]){_PLACE}m?")
_UNIT = re.compile(r"[(\[].*[)\]]")
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2},[0-9]{3}")


@dataclass(frozen=True)
class _Columns:
    index: dict[str, int]
    """Where `id`, `x`, `y` and any of `z`, `range` and `power` stand."""
    width: int


def names_positions(row: Row, separator: str) -> bool:
    """Whether a row of words has columns for x and y."""
    has_number = any(number(cell, separator) is not None for cell in row.cells)
    return not has_number and {"x", "y"} <= set(map(_meaning, row.cells))


def read_table(sheet: Sheet) -> list[NodeSpec]:
    return _Table(sheet).nodes()


class _Table:
    def __init__(self, sheet: Sheet) -> None:
        self._path, self._rows, self._separator = sheet.path, sheet.rows, sheet.separator
        self._error, self._notice = sheet.error, sheet.notice

    def nodes(self) -> list[NodeSpec]:
        columns, rows = self._layout()
        rows = [row for row in rows if not self._is_comment(row, columns)]
        if not rows:
            raise BadInputError(f"{self._path}: has no rows of id, x and y")
        self._refuse_unclear_commas(rows, columns)
        nodes: dict[str, tuple[int, NodeSpec]] = {}
        for row in rows:
            node = self._node(row, columns)
            line, first = nodes.setdefault(node.id, (row.line, node))
            if first != node:
                raise self._error(row, f"node {shown(node.id)} has other values on line {line}")
            if line != row.line:
                self._notice(row, f"repeats line {line}, and counts once")
        return [node for _, node in nodes.values()]

    def _layout(self) -> tuple[_Columns, list[Row]]:
        """The columns, and the rows below the header. Only a header tells a title from a typo."""
        for place, row in enumerate(self._rows):
            cells = row.cells
            if self._separator == " ":
                cells = [cell for cell in cells if cell != "#" and not _UNIT.fullmatch(cell)]
            if names_positions(Row(row.line, cells), self._separator):
                return self._header(row, cells), self._rows[place + 1 :]
            if self._numbers(row.cells) >= 2 and not row.cells[0].startswith("#"):
                break
        rows = [row for row in self._rows if not row.cells[0].startswith("#")] or self._rows
        if not rows:
            raise BadInputError(f"{self._path}: has no rows of id, x and y")
        first = rows[0]
        if not self._numbers(first.cells[1:]):
            raise self._error(
                first, "is neither a row of id, x and y, nor a header with columns named x and y"
            )
        if (width := len(first.cells)) not in (3, 4):
            raise self._error(
                first, f"has {width} values; without a header, a row is id, x, y and perhaps z"
            )
        names = ("id", "x", "y", "z")[:width]
        return _Columns({name: place for place, name in enumerate(names)}, width), self._rows

    def _header(self, row: Row, cells: list[str]) -> _Columns:
        meanings = [_meaning(cell) for cell in cells]
        index: dict[str, int] = {}
        for name in ("x", "y", "z", "range", "power"):
            if meanings.count(name) > 1:
                raise self._error(row, f"has two columns for {name}")
            if name in meanings:
                index[name] = meanings.index(name)
        others = [place for place in range(len(cells)) if place not in index.values()]
        if not others:
            raise self._error(row, "has no column for the nodes' ids; add one named id")
        usual = [meanings.index(name) for name in _ID_NAMES if name in meanings]
        index["id"] = (usual or [place for place in others if cells[place]] or others)[0]
        if unused := [repr(cells[at]) for at in others if at != index["id"] and cells[at]]:
            self._notice(row, f"these columns are not used: {', '.join(unused)}")
        return _Columns(index, len(cells))

    def _is_comment(self, row: Row, columns: _Columns) -> bool:
        """`#` starts a comment, unless the row is a whole node: any text is a valid id."""
        if not row.cells[0].startswith("#"):
            return False
        x, y = columns.index["x"], columns.index["y"]
        if len(row.cells) != columns.width or self._numbers([row.cells[x], row.cells[y]]) < 2:
            return True
        node = shown(row.cells[columns.index["id"]])
        self._notice(row, f"is read as node {node}; delete it if it is meant as a comment")
        return False

    def _refuse_unclear_commas(self, rows: list[Row], columns: _Columns) -> None:
        """`1,234` is a decimal only where another value shows that commas are decimal here."""
        places = [place for name, place in columns.index.items() if name != "id"]
        commas = [
            (row, row.cells[place])
            for row in rows
            for place in places
            if place < len(row.cells) and "," in row.cells[place]
        ]
        if commas and all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
            row, cell = commas[0]
            either = f"{cell.replace(',', '.')} or {cell.replace(',', '')}"
            raise self._error(row, f"{cell} could mean {either}; write it in one of those ways")

    def _node(self, row: Row, columns: _Columns) -> NodeSpec:
        if len(row.cells) > columns.width:
            raise self._error(row, f"has {len(row.cells)} values in {columns.width} columns")
        values: dict[str, object] = {}
        for name, place in columns.index.items():
            cell = row.cells[place] if place < len(row.cells) else ""
            if not cell and name in ("range", "power"):
                continue
            if not cell:
                raise self._error(row, f"{name} is missing")
            values[name] = cell if name == "id" else number(cell, self._separator)
            if values[name] is None:
                raise self._error(row, f"{name} should be a number, not {cell!r:.60}")
        try:
            with checking():
                return NodeSpec.model_validate(values)
        except SettingError as error:
            raise self._error(row, str(error)) from None

    def _numbers(self, cells: list[str]) -> int:
        return sum(number(cell, self._separator) is not None for cell in cells)


def _meaning(title: str) -> str:
    """A column's title without case, unit or punctuation: `X (m)` and `x_location` are both x."""
    word = re.sub(r"[\W_]", "", _UNIT.sub("", title.lower()))
    if word == "power" and _UNIT.search(title):
        return title  # watts or dBm are not the model's power, which is range ** alpha
    return axis[1] if (axis := _AXIS.fullmatch(word)) else word
