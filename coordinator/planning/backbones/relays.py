"""From a mesh builder's options to the links that a backbone may use, and what it must do."""

from collections.abc import Collection
from dataclasses import dataclass

from air_interface.ids import counted, named
from coordinator.errors import SettingError
from coordinator.planning.backbones.choice import (
    PartBackbone,
    find_parts,
    joined,
    notice_gap,
    require_two_way,
)
from coordinator.planning.backbones.demands import Needs
from coordinator.planning.backbones.exact import Effort
from coordinator.planning.backbones.margins import Margins
from coordinator.planning.backbones.options import BackboneOptions, RelayOptions
from coordinator.planning.backbones.search import default_steps
from coordinator.topology.connectivity import WAY_OUT, part_sizes, require_usable
from coordinator.topology.network import Network
from coordinator.topology.wiring import Site
from coordinator.watcher import Watcher

_MARGIN = ("protocol", "margin_db")


@dataclass(frozen=True)
class RelayProblem:
    network: Network
    """The usable links, or above a margin of 0 the two-way links that have it."""
    needs: Needs
    margins: Margins | None
    margin_db: float

    @classmethod
    def of(
        cls, site: Site, options: RelayOptions, watcher: Watcher, muted: Collection[str] = ()
    ) -> "RelayProblem":
        needs, network = _needs(site, options, muted, watcher), site.quality.usable
        require_usable(site, network.nodes, "a backbone")
        require_two_way(network, network.nodes, "a backbone")
        margins = Margins.of(site)
        if options.margin_db:
            network = _at_margin(site, margins, options.margin_db, watcher)
            if lost := needs.required - network.rank.keys():
                cause = f"at this margin the required {named('node', lost)} would be left out"
                raise SettingError(_MARGIN, f"{cause}. Lower it")
        alone = {part[0] for part in network.two_way.parts if len(part) == 1} & needs.barred
        if 0 < len(alone) < len(network.nodes):
            watcher.left_out(f"{named('node', alone)}, without a link and not among the candidates")
            network = network.within(node for node in network.nodes if node not in alone)
        return cls(network, needs, margins, options.margin_db)

    def solve(
        self, options: BackboneOptions, seed: int, effort: Effort, watcher: Watcher
    ) -> list[PartBackbone]:
        try:
            return find_parts(self.network, options, seed, effort, watcher, self.needs)
        except SettingError as error:
            if not self.margin_db:
                raise
            margin = (
                f"Only links with a margin of {self.margin_db:g} dB count, so a lower one may do."
            )
            raise SettingError(error.key, f"{error.cause}\n{margin}") from None


def choose_relays(
    site: Site,
    algorithm: str,
    options: RelayOptions,
    seed: int,
    watcher: Watcher,
    muted: Collection[str] = (),
) -> list[str]:
    """The backbone of a run, where no clock may have a say. No muted node is in it."""
    problem = RelayProblem.of(site, options, watcher, muted)
    how = BackboneOptions(backbone=algorithm, search_steps=default_steps(problem.network))
    parts = problem.solve(how, seed, Effort(how.solver_nodes), watcher)
    if algorithm == "exact":
        notice_gap(parts, "its limit", watcher)
    return joined(problem.network, parts)


def _needs(site: Site, options: RelayOptions, muted: Collection[str], watcher: Watcher) -> Needs:
    listed, nodes = options.listed(site), site.network.nodes
    required = set(listed["require"] or ())
    if both := required.intersection(muted):
        cause = f"has the muted {named('node', both)}. Take each out of require or out of muted"
        raise SettingError(("protocol", "require"), cause)
    barred = set(nodes).difference(listed["candidates"] or nodes)
    if added := barred & required:
        watcher.notice(f"the candidates are taken to include the required {named('node', added)}")
    return Needs((barred - required).union(muted), required, options.survive)


def _at_margin(site: Site, margins: Margins | None, margin_db: float, watcher: Watcher) -> Network:
    if not site.radio.physical:
        raise SettingError(
            _MARGIN,
            "needs a physical radio, since a range has no decibels. Pass --radio NAME, or shorten "
            "the range",
        )
    if margins is None:
        raise SettingError(
            _MARGIN,
            "the links are listed without their powers, so their margins are unknown. Give them "
            "an rssi, or count only on better ones with --set radio.physical.usable=0.99",
        )
    if margins.unknown:
        watcher.notice(
            f"the margin is unknown, and taken as enough, on {counted(margins.unknown, 'link')} "
            "listed without a power"
        )
    network = margins.at(margin_db)
    if not network.cut_off or site.topology.disconnected == "allow":
        return network
    cut_off = named("node", network.cut_off)
    if site.topology.disconnected == "largest":
        watcher.left_out(f"{cut_off}, outside the largest part at a margin of {margin_db:g} dB")
        return network.within(network.parts[0])
    raise SettingError(
        _MARGIN,
        f"at {margin_db:g} dB the network falls into {part_sizes(network.parts)}, which cuts off "
        f"{cut_off}.\nIt is connected up to a margin of "
        f"{margins.largest(lambda links: not links.cut_off):g} dB. Lower it, or pass {WAY_OUT}.",
    )
