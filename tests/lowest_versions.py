"""For `make test-lowest`: each dependency at its lower bound, and tests that exercise it.

python -m tests.lowest_versions pins|tests

It needs only the standard library, since it runs before anything is installed.
"""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent

_READERS = "tests/coordinator/formats/readers"
_CONVERSION = "tests/coordinator/formats/writers/test_conversion.py"
_EXPERIMENTS = "tests/coordinator/experiments"
_TESTBED = "tests/coordinator/testbed"
_LIVE_SERVER = "tests/coordinator/live/test_server.py"
_DIGESTS = "tests/test_digests.py"
_REPORT_AND_WORKBOOK = (
    "tests/coordinator/results/test_workbook.py"
    "::test_a_run_has_its_table_for_programs_and_for_spreadsheets"
)

EXERCISED_BY = {
    "aiomqtt": [f"{_TESTBED}/test_certificates.py"],
    "amqtt": [
        f"{_TESTBED}/test_brokers.py"
        "::test_a_runs_own_broker_is_on_loopback_and_admits_only_its_credentials"
    ],
    "cloudpickle": [
        "tests/rumorcast/test_protocol_objects.py"
        "::test_a_function_without_source_goes_as_a_pickle_and_its_folder_repeats_the_run"
    ],
    "cryptography": [
        "tests/deploy/test_files.py"
        "::test_the_certificate_names_every_address_and_needs_no_right_clock"
    ],
    "defusedxml": [f"{_READERS}/test_graphs.py"],
    "distributed": [
        f"{_EXPERIMENTS}/hunting/test_workers.py"
        "::test_a_dask_cluster_finds_the_same_without_the_files"
    ],
    "fonttools": [
        f"{_EXPERIMENTS}/test_sweep_metrics.py"
        "::test_the_figure_has_cjk_letters_though_matplotlibs_cache_lacks_the_font"
    ],
    "highspy": [
        "tests/coordinator/planning/backbones/test_exact.py::" + name
        for name in (
            "test_it_improves_on_a_poor_start",
            "test_at_its_limit_it_claims_no_more_than_it_proved",
        )
    ],
    "jinja2": [_REPORT_AND_WORKBOOK],
    "matplotlib": [
        _CONVERSION,
        f"{_EXPERIMENTS}/hunting/test_ranking.py"
        "::test_the_folder_has_the_worst_run_the_table_and_the_map",
    ],
    "networkx": [_CONVERSION, _DIGESTS],
    "numpy": [_DIGESTS],
    "openpyxl": [f"{_READERS}/test_workbook.py", _REPORT_AND_WORKBOOK],
    "packaging": ["tests/deploy/test_requirements.py"],
    "paho-mqtt": [f"{_TESTBED}/test_certificates.py"],
    "psutil": ["tests/node_agent/test_supervisor.py"],
    "pydantic": [
        "tests/coordinator/scenario/test_draft.py",
        "tests/air_interface/test_exchange.py",
    ],
    "pyproj": [f"{_READERS}/test_geography.py", f"{_READERS}/test_maps.py"],
    "pyyaml": ["tests/coordinator/scenario/test_draft.py", f"{_READERS}/test_nested.py"],
    "rich": ["tests/rumorcast/test_progress.py"],
    "scipy": [
        "tests/coordinator/topology/test_building.py",
        "tests/rumorcast/test_fit.py::test_it_writes_a_site_that_runs_and_says_how_far_to_trust_it",
    ],
    "shapely": ["tests/channel_broker/test_space.py"],
    "starlette": [_LIVE_SERVER],
    "typer": ["tests/rumorcast/test_reference.py::test_every_key_and_flag_has_a_meaning"],
    "typing-extensions": [_REPORT_AND_WORKBOOK],
    "uvicorn": [_LIVE_SERVER],
}
"""Files or single tests. A new dependency needs an entry."""

_TOOLS = (
    "hypothesis",
    "pypdf",
    "pytest",
    "pytest-timeout",
    "pytest-xdist",
    "ruamel.yaml",
)
"""What those tests need themselves, at the versions in constraints.txt."""


def lower_bounds():
    """Of what users install, with the extra `dask`."""
    project = _pyproject()["project"]
    return _bounds([*project["dependencies"], *project["optional-dependencies"]["dask"]])


def pins():
    bounds = lower_bounds() | _bounds(_pyproject()["build-system"]["requires"])
    constraints = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    tools = [line for line in constraints if line.partition("==")[0] in _TOOLS]
    return [*(f"{name}=={version}" for name, version in bounds.items()), *tools]


def selection():
    return list(dict.fromkeys(test for tests in EXERCISED_BY.values() for test in tests))


def _pyproject():
    return tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def _bounds(requirements):
    bounds = {}
    for requirement in requirements:
        if not (found := re.fullmatch(r"([\w.-]+)>=([\d.]+)(,<[\d.]+)?", requirement)):
            raise SystemExit(f"pyproject.toml: write {requirement} as NAME>=LOWEST[,<LIMIT]")
        bounds[found[1]] = found[2]
    return bounds


if __name__ == "__main__":
    print(*{"pins": pins, "tests": selection}[sys.argv[1]](), sep="\n")
