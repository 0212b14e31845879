"""Times one job for each line of its input, under whichever rumorcast is on the path.

A line is the JSON list of a way to run and a scenario. The answer is the seconds and the digest.
"""

import json
import sys
import tempfile
import time
from functools import cache

import rumorcast


@cache
def _simulation(scenario: str) -> "rumorcast.Simulation":
    return rumorcast.Simulation(json.loads(scenario))


for line in sys.stdin:
    way, scenario = json.loads(line)
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        if way == "again":
            digest = _simulation(json.dumps(scenario)).again().finish().digest
        else:
            digest = rumorcast.run(scenario, engine="memory", out=out, report=way == "run").digest
        print(time.perf_counter() - start, digest, flush=True)
