"""The distribution `rumorcast-agent`."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

import rumorcast
from air_interface.version import build_of
from node_agent.exports import ON_EVERY_HOST
from rumorcast._cli.app import app
from rumorcast._cli.small_agent import parser
from tests.arm.systems import platforms
from tests.hosts import shares
from tests.needs import ROOT, need_tool
from tests.runs import BLACKOUT, CHATTER, assert_same, command, field, in_memory, write

PROJECT = tomllib.loads((ROOT / "agent" / "pyproject.toml").read_text("utf-8"))
PIP = [sys.executable, "-m", "pip", "--quiet"]
PINS = ["-c", ROOT / "constraints.txt"]
ALONE = {"PYTHONPATH": ""}


def says(*arguments):
    done = subprocess.run(arguments, capture_output=True, text=True, env=ALONE)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_has_the_flags_of_rumorcast_agent():
    full = get_command(app).commands["agent"]
    small = {action.option_strings[0]: action for action in parser()._actions}
    assert set(small) - {"-h", "--version"} == {flag.opts[0] for flag in full.params}
    for flag in full.params:
        own = small[flag.opts[0]]
        assert (own.help, own.required, own.default) == (flag.help, flag.required, flag.default)


def test_it_parses_each_kind_of_flag():
    line = "--broker=b --count 3 --protocols x --protocols y --accept-code --start-method spawn"
    given = parser().parse_args(line.split())
    assert (given.broker, given.count, given.protocols) == ("b", 3, [Path("x"), Path("y")])
    assert (given.accept_code, given.start_method) == (True, "spawn")


@pytest.mark.parametrize("flags", ["--count 0", "--count many", "--start-method x", "--accept"])
def test_a_bad_flag_is_bad_input(flags, capsys):
    with pytest.raises(SystemExit, match="2"):
        parser().parse_args(["--broker", "b", *flags.split()])
    assert flags.split()[0] in capsys.readouterr().err.splitlines()[-1]


def test_its_dependencies_have_the_ranges_of_the_full_package():
    full = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert {it.partition(";")[0] for it in PROJECT["project"]["dependencies"]} < {
        *full["dependencies"]
    }
    assert PROJECT["project"]["requires-python"] == full["requires-python"]


def test_its_files_import_nothing_that_it_lacks():
    """Without pip, so that it is quick: its files, and links to its dependencies alone."""
    for source, target in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"][
        "force-include"
    ].items():
        Path(target).parent.mkdir(parents=True, exist_ok=True)
        path = ROOT / "agent" / source
        (shutil.copytree if path.is_dir() else shutil.copy)(path, target)
    packages = Path("rumorcast_agent/packages")
    libraries = "annotated_types paho pydantic pydantic_core typing_extensions typing_inspection"
    for library in map(__import__, libraries.split()):
        path = Path(getattr(library, "__path__", [library.__file__])[0])
        (packages / path.name).symlink_to(path)
    script = f"""if True:
        import importlib, pathlib, sys
        sys.path.insert(0, {str(packages)!r})
        for file in pathlib.Path(sys.path[0]).glob("[acnr]*/**/*.py"):
            importlib.import_module(".".join(file.with_suffix("").parts[2:]))
        from rumorcast import *
        import rumorcast
        print(*rumorcast.__all__)
        try:
            from rumorcast import Run
        except ImportError as error:
            print(error)
    """
    names, error = says(sys.executable, "-IS", "-c", script).splitlines()
    assert set(names.split()) == ON_EVERY_HOST < set(rumorcast.__all__)
    assert "rumorcast.Run is not part of rumorcast-agent" in error


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """From what `deploy hosts` hands out, into an environment that knows nothing of this one."""
    folder = tmp_path_factory.mktemp("small")
    done = command("deploy", "hosts", "pi", "--broker", "hub", "--out", folder / "kit")
    assert done.returncode == 0, done.stderr
    subprocess.run(["tar", "-xzf", "kit/hosts/pi/rumorcast.tar.gz"], cwd=folder, check=True)
    subprocess.run([sys.executable, "-m", "venv", "env"], cwd=folder, check=True)
    install = ["env/bin/pip", "--quiet", "install", *PINS, "./rumorcast/agent"]
    subprocess.run(install, cwd=folder, check=True)
    shutil.rmtree(folder / "rumorcast")
    return folder / "env"


OWN = """
    import rumorcast
    from rumorcast import NetworkView, Node, options
    from rumorcast.protocols import flood

    def nodes(network: NetworkView):
        return network.n

    @options(wait=nodes)
    async def mine(node: Node):
        await node.listen(node.random.randrange(node.params["wait"]))
        node.report(order=rumorcast.in_order(["10", "9"]))
        await flood(node)
"""


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_in_a_clean_environment_it_is_small_and_serves_a_full_coordinator(installed, cluster):
    files = [file for file in installed.rglob("*") if file.is_file() and not file.is_symlink()]
    assert sum(file.stat().st_size for file in files) < 40e6  # with pip and setuptools
    agent = installed / "bin" / "rumorcast-agent"
    assert says(agent, "--version").split()[-1] == build_of("supervisor")
    says(installed / "bin" / "python", write("mine.py", OWN))

    cluster.broker.start()
    flags = ["--broker", cluster.url, "--accept-code"]
    cluster.host(agent, *flags, "--name", "forks", env=ALONE).connected()
    spawning = ["--name", "spawns", "--count", 2, "--start-method", "spawn"]
    cluster.host(agent, *flags, *spawning, env=ALONE).connected()
    physical = {"topology": field(8), "radio": {"physical": "cc2420"}, "protocol": CHATTER}
    own = {"topology": field(8), "protocol": "mine.py:mine"}
    for scenario in BLACKOUT, write("physical.json", physical), write("own.json", own):
        folder = cluster.run(scenario, "--min-hosts", 2).result()
        assert_same(folder, in_memory(scenario))
        assert shares(folder)["spawns"] == 2

    class Step:  # an object has no source, so the protocol goes as a pickle
        slots = 3

    async def pickled(node, step=Step()):  # noqa: B008
        await node.listen(node.random.randrange(step.slots))
        await node.send([node.id])

    stored = rumorcast.run("own.json", pickled, engine="memory", out="pickled")
    assert "_PICKLE" in Path("pickled/protocol/pickled.py").read_text()
    assert cluster.run("pickled").result().summary["digest"] == stored.summary.digest

    write("mine.py", "from rumorcast import Run\nasync def mine(node): pass")
    assert "rumorcast.Run is not part of rumorcast-agent" in cluster.run("own.json").failure()


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_from_git_it_installs_beside_the_full_package_and_outlives_it():
    need_tool("git")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "env"], check=True)
    pip = [*PIP, "--python", "env/bin/python"]
    url = f"git+{ROOT.as_uri()}#subdirectory=agent"
    subprocess.run([*pip, "install", *PINS, url], check=True)
    version = says("env/bin/rumorcast-agent", "--version")
    where = ["env/bin/python", "-c", "import rumorcast; print(rumorcast.__file__)"]

    subprocess.run([*pip, "install", "--no-deps", ROOT], check=True)
    assert "site-packages/rumorcast/" in says(*where)
    [full] = Path("env").glob("lib/*/site-packages/node_agent/node.py")
    full.write_text("raise SystemExit('another build')")
    assert says("env/bin/rumorcast-agent", "--version") == version

    subprocess.run([*pip, "uninstall", "--yes", "rumorcast"], check=True)
    assert says("env/bin/rumorcast-agent", "--version") == version
    assert "rumorcast_agent" in says(*where)


@pytest.mark.slow
@pytest.mark.parametrize("python", ["3.11", "3.13"])
@pytest.mark.parametrize("machine", ["aarch64", "armv7l"])
def test_it_needs_no_compiler_on_a_pi(machine, python):
    needs = [*PROJECT["project"]["dependencies"], *PROJECT["build-system"]["requires"]]
    target = [f"--python-version={python}", *platforms(machine), "--only-binary=:all:"]
    subprocess.run([*PIP, "download", *target, *PINS, "-d", "wheels", *needs], check=True)
    [compiled] = (it.name for it in Path("wheels").iterdir() if not it.name.endswith("any.whl"))
    assert compiled.startswith("pydantic_core")
    assert machine in compiled
