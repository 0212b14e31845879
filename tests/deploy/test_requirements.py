"""`deploy --requirements`, and the warning of an import that the hosts will lack."""

import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.testing import CliRunner

from coordinator.errors import BadInputError
from coordinator.testbed.deployment.requirements import read_requirements
from rumorcast._cli.app import app
from tests.deploy.wheels import needing_it, wheel
from tests.runs import Notices, path_of, write


def shipped(text, encoding="utf-8", notices=None):
    Path("needs.txt").write_bytes(text.encode(encoding))
    found = read_requirements([Path("needs.txt")], Notices() if notices is None else notices)
    return {name: file.data for name, file in found.files.items()}


def deploy(*arguments):
    done = CliRunner().invoke(app, ["deploy", *map(str, arguments), "--out", "out"])
    assert done.exit_code == 0, done.output
    return [line for line in done.output.splitlines() if line.startswith("note:")]


def for_hosts(code, *flags):
    return deploy("hosts", "pi", "--broker", "hub", "--protocol", write("mine.py", code), *flags)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_arrives_as_plain_utf_8(encoding):
    text = "# für uns\r\n\r\n  numpy == 2.1.3  # why\r\nsimpy[x]>=4;python_version<'4'"
    assert shipped(text, encoding) == {
        "requirements.txt": b'numpy==2.1.3\nsimpy[x]>=4; python_version < "4"\n'
    }


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        (
            "a==1 \\\n  --hash=sha256:ab \\\n  --hash sha256:cd",
            "a==1 --hash=sha256:ab --hash=sha256:cd",
        ),
        ("a @ https://lab.example/a-1.zip#sha256=ab", None),
        ("git+https://lab.example/a.git@v1#egg=a", None),
        ("-i https://lab.example/simple\na", "--index-url https://lab.example/simple\na"),
        ("--only-binary=:all: --pre\na", "--only-binary :all:\n--pre\na"),
    ],
)
def test_what_pip_can_fetch_anywhere_is_passed_on(line, kept):
    assert shipped(line)["requirements.txt"].decode() == f"{kept or line}\n"


def test_files_that_it_names_go_along_each_once():
    write("more/base.txt", "simpy\n-r ../needs.txt\n-c pins.txt")
    write("more/pins.txt", "simpy==4.1.1")
    assert shipped("-r more\\base.txt\n-rmore/base.txt\nsix") == {
        "requirements.txt": b"simpy\nsix\n--constraint constraints.txt\n",
        "constraints.txt": b"simpy==4.1.1\n",
    }


@pytest.mark.parametrize(
    "form",
    ["{path}", "./{path} ; os_name == 'posix'", "lab-tools @ {uri}", "-f 'my wheels'\nlab-tools"],
)
def test_a_wheel_on_this_disk_goes_along(form):
    file = wheel("my wheels")
    files = shipped(form.format(path=file, uri=file.resolve().as_uri()))
    assert files[f"packages/{file.name}"] == file.read_bytes()
    assert b"packages" in files["requirements.txt"]
    assert b"wheels" not in files["requirements.txt"]


def test_rumorcast_in_the_output_of_pip_freeze_is_left_out():
    text = "rumorcast @ file:///home/me/rumorcast\n-e git+https://x.example/r@1#egg=rumorcast\nsix"
    assert shipped(text, notices=(notices := Notices())) == {"requirements.txt": b"six\n"}
    assert notices == ["needs.txt, line 1: left out rumorcast, which deploy brings itself"]


def test_a_password_draws_a_notice_that_does_not_repeat_it():
    shipped("six\n--extra-index-url https://me:secret@lab.example", notices=(notices := Notices()))
    assert notices == ["needs.txt, line 2: has a password, which every host will hold"]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("numpy 2.1.3", "is not a requirement"),
        ("numpy=2.1.3=py311_0", "is not a requirement"),
        ("numpy, scipy", "is not a requirement"),
        ("-e .", "pip wheel"),
        ("../lib", "stays on this machine"),
        ("numpy @ file:///croot/numpy_17/work", "stays on this machine"),
        ("gone-1.0-py3-none-any.whl", "there is no file"),
        ("--target /opt", "no option that deploy can pass on"),
        ("-r", "needs a value"),
        ("-r https://lab.example/more.txt", "download that file"),
    ],
)
def test_a_line_that_no_host_could_install_is_refused_by_its_number(line, complaint):
    with pytest.raises(BadInputError, match=f"needs.txt, line 3: .*{complaint}"):
        shipped(f"six\n\n{line}\n")


@pytest.mark.slow
def test_a_hosts_folder_installs_with_nothing_else_of_this_disk():
    protocol, needs = needing_it()
    flags = ["--protocol", protocol, "--requirements", needs]
    assert deploy("hosts", "pi", "--broker", "hub", *flags) == []
    wheel().unlink()
    host, target = Path("out/hosts/pi"), Path("installed").resolve()
    pip = [sys.executable, "-m", "pip", "--quiet", "install", "--no-index", "--target", target]
    subprocess.run([*pip, "-r", "requirements.txt"], cwd=host / "requirements", check=True)
    assert (target / "labkit.py").exists()
    assert (host / "protocols" / "mine.py").read_bytes() == Path("mine.py").read_bytes()


def test_each_import_that_the_hosts_will_lack_is_named_with_its_remedy():
    write("helper.py", "def late():\n    import yaml")
    code = "import helper, json, pydantic\nimport numpy.linalg\nfrom rumorcast import Node, Run"
    numpy, run, yaml = for_hosts(code)
    assert "mine.py, line 2: the hosts will lack the module numpy" in numpy
    assert f"numpy=={version('numpy')}" in numpy
    assert "mine.py, line 3: the hosts will lack rumorcast.Run" in run
    assert "helper.py, line 2: the hosts will lack the module yaml. Write PyYAML==" in yaml
    assert Path("out/hosts/pi/protocols/helper.py").exists()


def test_a_requirement_brings_its_modules_and_those_of_its_dependencies():
    needs = write("needs.txt", "pyyaml\nscipy\nnetworkx; sys_platform == 'win32'\nnot-here")
    [lacking] = for_hosts("import yaml, numpy, not_here, networkx", "--requirements", needs)
    assert "the module networkx" in lacking


def test_an_import_that_no_host_depends_on_draws_no_warning():
    code = """
        from typing import TYPE_CHECKING
        from rumorcast import *
        from rumorcast.protocols import flood
        try:
            import numpy
        except ImportError:
            numpy = None
        if TYPE_CHECKING:
            from rumorcast import Run
        if __name__ == "__main__":
            import matplotlib
    """
    assert for_hosts(code) == []


def test_a_stack_warns_for_its_mix_and_for_checks_only_of_what_the_coordinator_lacks():
    write("other.py", "import networkx\nasync def other(node): pass")
    write("checks.py", "import numpy, pytest\ndef fine(run): return True")
    mix = [{"nodes": ["b"], "protocol": {"name": "other.py:other"}}]
    scenario = {"topology": path_of("a", "b"), "protocol": "flood", "mix": mix}
    notes = deploy("compose", write("net.json", {**scenario, "expect": ["checks.py:fine"]}))
    hosts, coordinator = (note for note in notes if "will lack" in note)
    assert "other.py, line 1: the hosts will lack the module networkx" in hosts
    assert (
        "checks.py, line 1: the coordinator's container will lack the module pytest" in coordinator
    )


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--protocol", "gone.py"], "gone.py: cannot be read"),
        (["--protocol", "net.yaml"], "should be a protocol's file"),
        (["--protocol", "a/p.py", "--protocol", "b/p.py"], "b/p.py differs from a/p.py"),
        (["--requirements", "gone.txt"], "gone.txt: cannot be read"),
    ],
)
def test_bad_input_writes_no_folder(flags, complaint):
    write("a/p.py", "A = 1")
    write("b/p.py", "B = 1")
    done = CliRunner().invoke(app, ["deploy", "hosts", "pi", "--broker", "hub", *flags])
    assert (done.exit_code, Path("rumorcast-hosts").exists()) == (2, False)
    assert complaint in done.output
