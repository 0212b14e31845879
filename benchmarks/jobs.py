"""The jobs on which the protocols are compared, and the random fields on which they are tuned."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, count
from random import Random
from typing import Any

import networkx as nx
from measuring import measure

from channel_broker.radio.distance import distance
from rumorcast import Simulation

FIRST_TUNING_SEED = 10_001
"""The evaluation counts its seeds from 1, and must stay below this one."""


@dataclass(frozen=True)
class Job:
    title: str
    n: int
    degree: int
    k: int
    c: int
    tuning_fields: int
    """Fewer where a run is costly. Within a job, every protocol is tuned on the same fields."""
    faulty: bool = False


INTEL_FEW = Job("Intel Lab, 8 rumors", n=54, degree=8, k=8, c=4, tuning_fields=12)
INTEL_ALL = Job("Intel Lab, 54 rumors", n=54, degree=8, k=54, c=4, tuning_fields=5)
GRENOBLE = Job("Grenoble, 8 rumors", n=250, degree=12, k=8, c=4, tuning_fields=5)
FAULTY = Job(
    "Random fields, loss and kills", n=60, degree=12, k=6, c=2, tuning_fields=12, faulty=True
)
JOBS = (FAULTY, INTEL_FEW, INTEL_ALL, GRENOBLE)


class Instance:
    """One network with its sources, seed and faults. Every protocol gets the same instances."""

    def __init__(self, job: Job, topology: dict[str, Any], seed: int) -> None:
        self.job = job
        self.scenario: dict[str, Any] = {
            "topology": topology,
            "rumors": {"k": job.k, "c": job.c},
            "seed": seed,
            "until": "reachable",
        }
        resolved = Simulation(self.scenario, "flood").scenario
        self.sources = set(resolved.rumors.sources)
        nodes = resolved.topology.nodes or []
        places = {node.id: (node.x or 0, node.y or 0, node.z or 0) for node in nodes}
        self.graph: nx.Graph[str] = nx.empty_graph(places)
        self.graph.add_edges_from(
            (a, b)
            for a, b in combinations(places, 2)
            if distance(places[a], places[b]) < topology["range"]
        )
        self.max_degree = max(len(self.graph[node]) for node in self.graph)

    @cached_property
    def backbone(self) -> list[str]:
        """The backbone that `search` finds, which `healing` starts with."""
        return measure(self.scenario | {"protocol": "healing", "max_slots": 1}).backbone or []


def random_field(job: Job, seed: int) -> Instance:
    """A faulty job draws again until the backbone has three nodes that the rest can do without."""
    for field_seed in count(seed, 1_000_000):
        shape = {"kind": "field", "n": job.n, "degree": job.degree, "seed": field_seed}
        instance = Instance(job, {"generate": shape, "range": 10}, seed)
        if not job.faulty:
            break
        if triples := _dispensable_triples(instance):
            instance.scenario |= {"radio": {"loss": 0.2}, "faults": _faults(triples, seed)}
            break
    return instance


def _dispensable_triples(instance: Instance) -> list[tuple[str, ...]]:
    relays = [node for node in instance.backbone if node not in instance.sources]
    return [
        triple
        for triple in combinations(relays, 3)
        if nx.is_connected(instance.graph.subgraph(set(instance.graph) - set(triple)))
    ]


def _faults(triples: list[tuple[str, ...]], seed: int) -> list[dict[str, Any]]:
    random = Random(seed)
    victims = random.choice(triples)
    return [
        *({"slot": random.randint(10, 20), "do": "kill", "node": node} for node in victims),
        {"slot": 60, "do": "restart", "node": random.choice(victims)},
    ]
