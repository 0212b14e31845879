"""Records under titled columns: a table's rows, a list's mappings, or a graph's attributes.

Every reader turns its file into `Records`. So all formats find their columns, parse their numbers
and word their errors in the same way.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from air_interface.ids import counted, named, shown
from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.formats.readers import numerals, titles
from coordinator.formats.readers.advice import Advice
from coordinator.formats.readers.source import Source
from coordinator.scenario.topology import ROLES, NodeSpec, Topology
from coordinator.topology.layout import Columns
from coordinator.topology.selection import is_among

_LONGEST_CELL = 60
_PLAIN_ROLES = {"id", "x", "y", "lat", "lon"}
UNCALCULATED = "#UNCALCULATED!"
"""The cell of a workbook's formula that has no value yet."""
NEVER_CALCULATED = (
    "has a formula that was never calculated, so the workbook holds 0 or nothing for it. "
    "Open the workbook in a spreadsheet, recalculate all of it, and save it"
)


def quoted(cell: str) -> str:
    return repr(cell[:_LONGEST_CELL])


def _equal(cell: str, wanted: str) -> bool:
    """As text, or as numbers. Some k7 traces put a lone channel in brackets."""
    number = numerals.number(cell.strip("[]"))
    return cell == wanted or (number is not None and number == numerals.number(wanted))


@dataclass(frozen=True)
class Records:
    source: Source
    options: Topology
    titles: list[str]
    count: int
    column: Callable[[int], list[str]]
    """The cells under a title, by its place. A missing one is empty."""
    location: Callable[[int], str]
    """Where a record is, by its place. It may be slow."""
    noun: str = "column"
    header: str = ""
    """Where the titles are."""
    taken: dict[str, int] = field(default_factory=dict)
    """By role, the columns that are in use."""

    @classmethod
    def of(
        cls,
        mappings: Sequence[Mapping[str, str]],
        source: Source,
        options: Topology,
        location: Callable[[int], str],
        noun: str = "field",
    ) -> "Records":
        names = list(dict.fromkeys(chain.from_iterable(mappings)))
        limits.COLUMNS.require(len(names), source.path)

        def column(at: int) -> list[str]:
            return [mapping.get(names[at], "") for mapping in mappings]

        return cls(source, options, names, len(mappings), column, location, noun)

    def only(self, places: Sequence[int]) -> "Records":
        """Some of the records. A column that they take is taken here too."""
        if len(places) == self.count:
            return self
        return replace(
            self,
            count=len(places),
            column=lambda at: list(map(self.column(at).__getitem__, places)),
            location=lambda place: self.location(places[place]),
        )

    def has(self, title: str) -> bool:
        return title.lower() in map(str.lower, self.titles)

    def matches(self, titles: Iterable[str] | None = None) -> list[int]:
        """The places of the records that `topology.where` keeps, by these or all of its titles."""
        where, places = self.options.where or {}, list(range(self.count))
        for title in where if titles is None else titles:
            if title in self.source.matched and not self.has(title):
                continue  # it has chosen among a document's networks
            cells = self.column(self._located("--where", title))
            self.source.matched.add(title)
            found = {cell for cell in set(cells) if any(_equal(cell, it) for it in where[title])}
            if not (kept := [at for at in places if cells[at] in found]) and places:
                has = named("value", {cells[at] or "(empty)" for at in places}, most=20)
                wanted = " or ".join(map(quoted, where[title]))
                raise self.source.error(
                    f"no row has {wanted} under {quoted(title)}; they have {has}"
                )
            places = kept
        if others := self.count - len(places):
            self.source.left_out(f"{counted(others, 'row')} that --where does not keep")
        return places

    def matching(self) -> "Records":
        return self.only(self.matches())

    def error(self, place: int, cause: str, *advice: Advice) -> BadInputError:
        return self.source.error(cause, self.location(place), *advice)

    def cells(self, role: str) -> list[str]:
        cells = self.column(self.taken[role])
        if self.source.is_archive and UNCALCULATED in cells:
            raise self.error(cells.index(UNCALCULATED), NEVER_CALCULATED)
        return cells

    def cells_under(self, title: str) -> list[str]:
        """In any letter case. Without such a column there are none."""
        lowered = [each.lower() for each in self.titles]
        return self.column(lowered.index(title)) if title in lowered else []

    def title(self, role: str) -> str:
        return self.titles[self.taken[role]]

    def is_named(self, role: str) -> bool:
        """Whether the user has said which column that is, or that there is none."""
        return role in (self.options.columns or {})

    def take_named(self, roles: Iterable[str]) -> None:
        for role in roles:
            if (name := (self.options.columns or {}).get(role)) is not None:
                self.taken[role] = self._located(role, name)

    def take(self, role: str, *, any_will_do: bool = False) -> bool:
        """Take the column that the user names for the role, or else the one whose title says so."""
        self.take_named([role])
        if role not in self.taken and not self.is_named(role) and (found := self.titled(role)):
            if len(found) > 1 and not any_will_do:
                first, second = (self._listed([at]) for at in found[:2])
                number = str(found[0] + 1)
                raise self.source.error(
                    f"has two {self.noun}s for {role}, {first} and {second}; choose one, as with "
                    f"--column {role}={number}",
                    self.header,
                )
            self.taken[role] = found[0]
        return role in self.taken

    def take_ends(self) -> bool:
        """Take the columns of a link's two ends. False if one is lacking."""
        return all(self.take(end, any_will_do=True) for end in ("from", "to"))

    def titled(self, role: str) -> list[int]:
        """The free columns whose titles best say this role."""
        meanings = {at: titles.meaning(self.titles[at]) for at in self.free()}
        ranks = {at: found[1] for at, found in meanings.items() if found and found[0] == role}
        return [at for at, rank in ranks.items() if rank == min(ranks.values())]

    def free(self) -> list[int]:
        return [at for at in range(len(self.titles)) if at not in self.taken.values()]

    def numbers(self, roles: Iterable[str]) -> dict[str, list[float | None]]:
        """By role, each record's value, or None where there is no number."""
        columns = {role: self.cells(role) for role in roles}
        text = "".join(chain.from_iterable(columns.values()))
        thousands = {"point": ",", "comma": ".", None: ""}[self.options.decimal]
        if not (thousands or "," in text or "_" in text):
            try:
                return {role: list(map(float, cells)) for role, cells in columns.items()}
            except ValueError:
                pass
        if not thousands and "," in text:
            thousands = self._thousands(list(columns.values()))
        return {
            role: [numerals.number(cell, thousands) for cell in cells]
            for role, cells in columns.items()
        }

    def ids(self, role: str) -> list[str]:
        cells = self.cells(role)
        try:
            "".join(cells).encode()
        except UnicodeEncodeError as error:
            bad = error.object[error.start]
            place = next(place for place, cell in enumerate(cells) if bad in cell)
            raise self.error(place, f"{quoted(cells[place])} is not valid Unicode") from None
        return cells

    def account(self) -> str:
        """Say which columns are left out. Gives those that are taken, as `id = mac, x, y`."""
        unused = [self.titles[at] for at in self.free() if not titles.is_index(self.titles[at])]
        matched = {title.lower() for title in self.source.matched}
        unused = [title for title in unused if not is_among(title, self.source.chosen_by)]
        if unused := [title for title in unused if title.lower() not in matched]:
            self.source.left_out(f"the {named(self.noun, unused)}")
        said = []
        for role in dict.fromkeys([*filter(self.taken.__contains__, ROLES), *self.taken]):
            title = self.title(role)
            spelled = f"column {title}" if title.isdecimal() else shown(title)
            said.append(role if role == title else f"{role} = {spelled}")
        return ", ".join(said)

    def kept_for(self, nodes: Sequence[NodeSpec]) -> Columns | None:
        """Of these nodes, one for each record. A file of only ids and positions is let go."""
        is_bare = not self.free() and self.taken.keys() <= _PLAIN_ROLES
        return None if is_bare else Columns(self.titles, self.column, nodes)

    def _located(self, role: str, name: str) -> int:
        """By its title, by its title in any case, or by its number."""
        lowered = [title.lower() for title in self.titles]
        numbers = [str(at + 1) for at in range(len(self.titles))]
        for wanted, spellings in (name, self.titles), (name.lower(), lowered), (name, numbers):
            if wanted in spellings:
                return spellings.index(wanted)
        raise self.source.error(
            f"has no {self.noun} {quoted(name)} to take for {role}; "
            f"it has {self._listed(range(len(self.titles))[:20])}",
            self.header,
        )

    def _listed(self, columns: Iterable[int]) -> str:
        return ", ".join(quoted(self.titles[at]) for at in columns) or "none"

    def _thousands(self, columns: list[list[str]]) -> str:
        mark, cell = numerals.thousands_mark(chain.from_iterable(columns))
        if cell is None:
            return mark
        whole = cell.replace(",", "").replace(".", "")
        raise self.error(
            min(cells.index(cell) for cells in columns if cell in cells),
            f"{cell} could mean {cell.replace(',', '.')} or {whole}",
            *(
                Advice(
                    f"If the decimal mark is a {mark}, pass --set topology.decimal={mark}",
                    {"decimal": mark},
                )
                for mark in ("comma", "point")
            ),
        )
