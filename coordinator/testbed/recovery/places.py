"""Finding a place for what was lost: a new child process, or external hosts with room.

An external host is called and joined under a further name for the run, such as `RUN-3`. So a host
that serves the run already can take more nodes, with no message that version 1 of the wire lacks.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import closing
from dataclasses import replace
from itertools import count

from air_interface.ids import counted, in_order, named, shown
from air_interface.topics import Service
from coordinator.testbed.answering_hosts import Candidate
from coordinator.testbed.host_discovery import CALL_SECONDS, HostDiscovery, host_of
from coordinator.testbed.local_hosts import LocalHosts
from coordinator.testbed.placement import ShortageError
from coordinator.testbed.processes import Host, Testbed
from coordinator.testbed.remote_agents import Group
from coordinator.testbed.requests import Requests
from coordinator.watcher import Watcher

_MOST_LISTED = 20
_Take = Callable[[list[Candidate]], Awaitable[bool]]
"""Joins some of these hosts, and says whether that was enough. Raises ShortageError."""


class Places:
    def __init__(
        self,
        testbed: Testbed,
        requests: Requests,
        discovery: HostDiscovery,
        local: LocalHosts,
        watcher: Watcher,
        watch: Callable[[Host], object],
    ) -> None:
        """`watch` begins to poll a new host."""
        self._testbed, self._requests, self._discovery = testbed, requests, discovery
        self._local, self._watcher, self._watch = local, watcher, watch
        self._searches = count(1)

    async def replace_medium(self, loss: str) -> None:
        """`loss` begins the run's error, if no place is found."""
        old = self._testbed.reserved_medium

        async def take(candidates: list[Candidate]) -> bool:
            for each in candidates:
                # Two media of one run on one connection would take each other's replies.
                if not self._requests.is_releasing(each.address):
                    return await self._join(host_of(each, []))
            raise ShortageError("no medium is free")

        if old.name:
            await self._search("medium", take, loss)
        else:
            await self._join(self._local.another_medium())

    async def move(self, groups: list[Group], loss: str) -> None:
        """Give each group a new host. Theirs are lost."""
        old = {group.host for group in groups}

        async def join(host: Host, own: list[Group]) -> bool:
            if has_joined := await self._join(host):
                for group in own:
                    group.host = host
            return has_joined

        async def take(candidates: list[Candidate]) -> bool:
            shares = self._share_out([it for it in groups if it.host in old], candidates)
            joins = (join(host_of(each, _nodes(own)), own) for each, own in shares if own)
            return all(await asyncio.gather(*joins))

        if groups[0].host.name:
            await self._search("supervisor", take, loss)
        else:
            await join(self._local.another_supervisor(), groups)
        for host in old:
            host.nodes = _nodes([group for group in groups if group.host is host])
        self._testbed.supervisors = [host for host in self._testbed.supervisors if host.nodes]

    async def _join(self, host: Host) -> bool:
        self._requests.register(host, "the supervisor" if host.nodes else "the medium")
        if not await self._discovery.join(host):
            return False
        if host.nodes:
            self._testbed.supervisors.append(host)
        else:
            self._testbed.medium = host
        self._watch(host)
        return True

    async def _search(self, service: Service, take: _Take, loss: str) -> None:
        requests, me, waited = self._requests, self._testbed.coordinator, 0.0
        lack, has_said_so = "no host kept its offer", False
        while not requests.stopping:
            caller = replace(me, run=f"{me.run}-{next(self._searches)}")
            with closing(self._discovery.offers(service, caller)) as offers:
                while not requests.stopping:
                    offers.call()
                    await asyncio.sleep(CALL_SECONDS)
                    if (waited := waited + CALL_SECONDS) > self._testbed.timeout:
                        failure = self._explain(service, f"{loss}.", lack, offers.present)
                        requests.stop_run("failed", failure)
                    elif offers.settled:
                        self._discovery.note(offers)
                        try:
                            if await take(offers.usable):
                                return
                            break  # some may have joined under this name
                        except ShortageError as shortage:
                            lack = str(shortage)
                        self._watcher.status(f"waiting for hosts: {lack}")
                        if not has_said_so:
                            seconds, has_said_so = self._testbed.timeout, True
                            self._watcher.notice(f"{lack}; waiting up to {seconds:.3g} s for one")

    def _share_out(
        self, groups: list[Group], candidates: list[Candidate]
    ) -> list[tuple[Candidate, list[Group]]]:
        """Evenly if that fits, and else the largest host first. A group is never split."""
        ordered = sorted(groups, key=lambda it: (not self._pins(it), -len(it.nodes)))
        places = [each.offer.places for each in candidates]
        for is_even in True, False:
            shares: list[list[Group]] = [[] for _ in candidates]
            loads, left = [0] * len(candidates), []
            for group in ordered:
                fitting = [
                    (loads[at] if is_even else -places[at], at)
                    for at, each in enumerate(candidates)
                    if loads[at] + len(group.nodes) <= places[at] and self._admits(group, each)
                ]
                if fitting:
                    _, at = min(fitting)
                    shares[at].append(group)
                    loads[at] += len(group.nodes)
                else:
                    left.append(group)
            if not left:
                return list(zip(candidates, shares, strict=True))
        raise ShortageError(self._lack(left))

    def _lack(self, groups: list[Group]) -> str:
        lack = f"no host has room for {named('node', _nodes(groups))}"
        if pins := sorted({pin for group in groups for pin in self._pins(group)}):
            return f"{lack}, which --pin keeps to {' and '.join(map(shown, pins))}"
        if (size := len(groups[0].nodes)) > 1:
            return f"{lack}, of which {size:,} share a process"
        return lack

    def _pins(self, group: Group) -> set[str]:
        return {self._discovery.pins[node] for node in group.nodes if node in self._discovery.pins}

    def _admits(self, group: Group, host: Candidate) -> bool:
        """A pin to one of two namesakes has an id, which that host loses as it restarts."""
        has_returned = self._discovery.is_late(host) and host.plain_name == group.host.plain_name
        return has_returned or self._pins(group) <= host.names

    def _explain(self, service: Service, loss: str, lack: str, hosts: list[Candidate]) -> str:
        lines = [
            f"  host {it.name} {it.refusal or 'has ' + counted(it.offer.places, 'free place')}"
            for it in hosts[:_MOST_LISTED]
        ]
        if problem := self._requests.connection.problem:
            lines = [f"  the broker is away: {problem}"]
        command = "rumorcast medium" if service == "medium" else "rumorcast agent"
        return "\n".join(
            [
                f"{loss} After {self._testbed.timeout:.3g} s, {lack}.",
                *(lines or ["  no host has answered"]),
                f"Keep a spare `{command}` running. To wait longer for one, raise --timeout.",
            ]
        )


def _nodes(groups: list[Group]) -> list[str]:
    return in_order(node for group in groups for node in group.nodes)
