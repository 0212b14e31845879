"""What the two deploy commands write, and what they refuse."""

import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from cryptography import x509
from ruamel.yaml import YAML
from typer.testing import CliRunner

from air_interface.version import build_of
from rumorcast._cli.app import app
from tests.arm.systems import platforms
from tests.needs import ROOT
from tests.runs import BLACKOUT, OFFICE, field, in_memory, path_of, write


def deploy(*arguments):
    return CliRunner().invoke(app, ["deploy", *map(str, arguments)])


def hosts(*arguments):
    done = deploy("hosts", *arguments, "--out", "kit")
    assert done.exit_code == 0, done.output
    return Path("kit")


def test_each_secret_is_in_one_file_that_only_its_owner_reads():
    kit = hosts("a", "b", "--broker", "hub.local")
    files = {file: file.read_bytes() for file in kit.rglob("*") if file.is_file()}
    passwords = {file: files[file].strip() for file in kit.rglob("password")}
    assert len(passwords) == 4
    for home, secret in [*passwords.items(), (kit / "broker" / "broker.key", b"PRIVATE KEY")]:
        assert [file for file, content in files.items() if secret in content] == [home]
        assert home.stat().st_mode & 0o077 == 0


def test_the_certificate_names_every_address_and_needs_no_right_clock():
    aliases = ["--alias", "Büro.local.", "--alias", "10.0.0.2", "--alias", "fd00:0::1"]
    kit = hosts("a", "--broker", "[fd00::1]:9000", *aliases)
    certificate = x509.load_pem_x509_certificate((kit / "broker" / "broker.crt").read_bytes())
    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    assert [str(name.value) for name in names] == ["fd00::1", "xn--bro-hoa.local", "10.0.0.2"]
    assert certificate.not_valid_before_utc.year == 1970
    assert certificate.not_valid_after_utc.year == 9999
    assert "--broker 'mqtts://a@[fd00::1]:9000' " in (kit / "hosts" / "a" / "start").read_text()


def test_a_host_gets_the_source_of_the_coordinators_own_build():
    with tarfile.open(hosts("a", "--broker", "hub") / "hosts" / "a" / "rumorcast.tar.gz") as tar:
        for entry in tar:
            Path(entry.name).parent.mkdir(parents=True, exist_ok=True)
            Path(entry.name).write_bytes(tar.extractfile(entry).read())
    ask = (
        "from air_interface import version; print(version.__file__, version.build_of('supervisor'))"
    )
    file, build = subprocess.check_output([sys.executable, "-c", ask], cwd="rumorcast").split()
    assert Path(file.decode()).is_relative_to(Path.cwd())
    assert build.decode() == build_of("supervisor")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["../a", "--broker", "hub"], "use up to 64 letters"),
        (["a\nuser b", "--broker", "hub"], "use up to 64 letters"),
        (["a", "A", "--broker", "hub"], "host A: is named twice"),
        (["Coordinator", "--broker", "hub"], "has another job"),
        (["a", "--broker", "mqtt://hub"], "always has TLS"),
        (["a", "--broker", "me:secret@hub"], "takes no user"),
        (["a", "--broker", "hub:x"], "HOST:PORT"),
        (["a", "--broker", "$(reboot)"], "is no name or IP address"),
        (["a", "--broker", "0.0.0.0"], "is no name or IP address"),
        (["a", "--broker", "10.0.0.256"], "is no name or IP address"),
        (["a", "--broker", "hub", "--alias", "*.local"], "--alias"),
    ],
)
def test_a_cluster_that_cannot_work_is_bad_input(arguments, complaint):
    done = deploy("hosts", *arguments)
    assert done.exit_code == 2
    assert complaint in done.output
    assert "secret" not in done.output
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("arguments", [["hosts", "a", "--broker", "hub"], ["compose", OFFICE]])
def test_a_folder_in_use_is_left_alone(arguments):
    mine = write("kit/mine", "text")
    done = deploy(*arguments, "--out", "kit")
    assert (done.exit_code, list(Path("kit").iterdir())) == (2, [mine])
    assert "is not empty" in done.output


@pytest.mark.parametrize(
    ("flags", "containers", "places", "packed"),
    [
        ([], 24, 1, 1),
        (["--nodes-per-container", 10], 3, 10, 1),
        (["--agents-per-process", 6], 4, 6, 6),
    ],
)
def test_a_stack_has_a_container_for_each_node_unless_packed(flags, containers, places, packed):
    assert deploy("compose", BLACKOUT, *flags, "--seed", 3, "--out", "stack").exit_code == 0
    services = YAML(typ="safe").load(Path("stack/compose.yaml"))["services"]
    agent, coordinator = services["agent"], services["coordinator"]
    assert agent["deploy"]["replicas"] == containers
    assert f"--count={places}" in agent["command"]
    wanted = {f"--min-hosts={containers}", f"--agents-per-process={packed}"}
    assert wanted < set(coordinator["entrypoint"])
    build = services["broker"]["build"]
    assert Path("stack", build["context"], build["dockerfile"]).is_file()
    [mount] = [each for each in coordinator["volumes"] if each["target"] == "/work/scenario"]
    scenario = Path("stack", mount["source"], Path(coordinator["entrypoint"][2]).name)
    assert in_memory(scenario).summary["seed"] == 3


def test_more_containers_than_a_network_holds_are_refused():
    scenario = write("large.json", {"topology": path_of(*range(1001)), "protocol": "flood"})
    done = deploy("compose", scenario, "-k", 1, "--out", "stack")
    assert (done.exit_code, Path("stack").exists()) == (2, False)
    assert "--nodes-per-container 2 or more" in done.output


def test_a_bad_scenario_writes_no_stack():
    scenario = write("bad.json", {"topology": field(5), "protocol": "flod"})
    done = deploy("compose", scenario, "--out", "stack")
    assert (done.exit_code, Path("stack").exists()) == (2, False)
    assert "did you mean 'flood'" in done.output


@pytest.mark.slow
@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_every_dependency_has_a_wheel_for_a_64_bit_pi(python):
    target = [f"--python-version={python}", *platforms("aarch64")]
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--quiet",
        "download",
        "--only-binary=:all:",
        "-d",
        "wheels",
    ]
    subprocess.run([*pip, *target, "-c", ROOT / "constraints.txt", ROOT], check=True)
    wheels = {file.name.split("-")[0]: file.name for file in Path("wheels").glob("*.whl")}
    assert all(wheels[name].endswith("aarch64.whl") for name in ("numpy", "highspy", "psutil"))
    assert all(name.endswith(("aarch64.whl", "any.whl")) for name in wheels.values())
