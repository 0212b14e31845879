"""The hosts on a broker as a table or as JSON, once or as they change."""

import json
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, aclosing
from dataclasses import asdict

from rich.console import Console
from rich.live import Live
from rich.text import Text

from air_interface.ids import counted
from air_interface.mqtt.broker import Broker
from air_interface.version import WIRE, build_of
from coordinator.errors import BrokenTestbedError
from coordinator.results.text_tables import grid
from coordinator.testbed.host_listing import ListedHost, ListedRun, Listing, listings

_MOST_RUNS = 3


async def print_hosts(broker: Broker, *, as_json: bool) -> None:
    def give_up(reason: str) -> None:
        raise BrokenTestbedError(
            f"the broker at {broker} went away: {reason}.\nCheck that it runs, and try again."
        )

    async with aclosing(listings(broker, give_up)) as found:
        listing = await anext(found)
    _print(_as_json(listing) if as_json else describe(listing, broker))


async def watch_hosts(broker: Broker, *, as_json: bool) -> None:
    """A terminal keeps the table up to date below the changes. A pipe gets the table once."""
    last: Listing | None = None
    live: Live | None = None
    is_away = False

    def away(reason: str) -> None:
        nonlocal is_away
        if not is_away:
            print(_timed(f"waiting for the broker at {broker}: {reason}"), file=sys.stderr)
        is_away = True

    with ExitStack() as stack:
        if sys.stdout.isatty() and not as_json:
            live = stack.enter_context(Live(console=Console(), auto_refresh=False))
        async for listing in listings(broker, away):
            if is_away:
                print(_timed("the broker is back"), file=sys.stderr)
                is_away = False
            if listing == last:
                continue
            lines = [_timed(change) for change in changes(last, listing)] if last else []
            if as_json:
                lines = [_as_json(listing)]
            elif live:
                live.update(Text(describe(listing, broker)), refresh=True)
            elif not last:
                lines = [describe(listing, broker)]
            if not all(map(_print, lines)):
                return
            last = listing


def describe(listing: Listing, broker: Broker) -> str:
    hosts, media = listing.hosts, listing.media
    if hosts:
        places, free = sum(each.places for each in hosts), sum(each.free for each in hosts)
        rows = [[it.name, f"{it.places:,}", f"{it.free:,}", *_cells(it)] for it in hosts]
        lines = [
            f"{counted(len(hosts), 'host')} on {broker}, with {free:,} of "
            f"{counted(places, 'place')} free.",
            grid([["host", "places", "free", *_TITLES], *rows]),
        ]
    else:
        lines = [f"No host answers on {broker}. Start `rumorcast agent` with this broker."]
    if media:
        lines += ["", grid([["medium", *_TITLES], *([it.name, *_cells(it)] for it in media)])]
    remarks = list(_remarks(listing))
    return "\n".join([*lines, *[""] * bool(remarks), *remarks])


_TITLES = ("address", "software", "build", "runs")


def _cells(host: ListedHost) -> list[str]:
    runs = "" if host.runs is not None or host.free == host.places else "it does not say"
    if host.runs:
        runs = ", ".join(map(_run, host.runs[:_MOST_RUNS]))
        if more := len(host.runs[_MOST_RUNS:]) + host.more_runs:
            runs += f", and {more:,} more"
    return [host.ip or "", host.software, _build(host), runs]


def _build(host: ListedHost) -> str:
    if host.wire != WIRE:
        return f"wire version {host.wire} (differs)"
    if host.build is None:
        return "its own code"
    return host.build if host.same_build else f"{host.build} (differs)"


def _run(run: ListedRun) -> str:
    places = f", {counted(run.places, 'place')}" if run.places else ""
    return f"{run.run} ({run.protocol}{places})"


def _remarks(listing: Listing) -> Iterator[str]:
    for service, noun, hosts in (
        ("supervisor", "host", listing.hosts),
        ("medium", "medium", listing.media),
    ):
        if any(each.same_build is False for each in hosts):
            yield (
                f"Runs from here need a {noun} of build {build_of(service)}. Install the same "
                "version on one that differs, and restart it."
            )
    if any(each.name.endswith(f"@{each.id}") for each in [*listing.hosts, *listing.media]):
        yield "Hosts that share a name have their id after it. --name gives each a name of its own."


def changes(before: Listing, after: Listing) -> Iterator[str]:
    yield from _changes("host", before.hosts, after.hosts)
    yield from _changes("medium", before.media, after.media)


def _changes(noun: str, before: Sequence[ListedHost], after: Sequence[ListedHost]) -> Iterator[str]:
    def plain(host: ListedHost) -> str:
        return host.name.removesuffix(f"@{host.id}")

    known = {(plain(each), each.id): each for each in before}
    staying = {(plain(each), each.id) for each in after}
    gone = [each for key, each in known.items() if key not in staying]
    for host in after:
        title = f"{noun} {host.name}"
        free = f"{host.free:,} of {counted(host.places, 'place')} free"
        if old := known.get((plain(host), host.id)):
            yield from _changes_on(title, old, host, f"; {free}" * (noun == "host"))
            continue
        how = "has joined"
        if replaced := [each for each in gone if each.name == host.name]:
            gone.remove(replaced[0])
            how = "has restarted"
        facts = [*[free] * (noun == "host"), host.software, f"build: {_build(host)}"]
        yield f"{title} {how}: {', '.join(facts)}"
    yield from (f"{noun} {each.name} has left" for each in gone)


def _changes_on(title: str, old: ListedHost, new: ListedHost, free: str) -> Iterator[str]:
    if old.name != new.name:
        yield f"{title} was called {old.name} so far"
    before, after = old.runs or [], new.runs or []
    yield from (f"{title} is done with run {it.run}{free}" for it in before if it not in after)
    yield from (f"{title} serves run {_run(it)}{free}" for it in after if it not in before)
    if before == after and old.free != new.free:
        yield f"{title}:{free.removeprefix(';')}"


def _as_json(listing: Listing) -> str:
    found = asdict(listing)
    for medium in found["media"]:  # it serves any number of runs, and holds no node
        for part in medium, *(medium["runs"] or ()):
            del part["places"]
        del medium["free"]
    return json.dumps(found)


def _timed(text: str) -> str:
    return f"{time.strftime('%H:%M:%S')} {text}"


def _print(text: str) -> bool:
    """False if the reader has left, as `head` does."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return False
    return True
