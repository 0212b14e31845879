"""The install scripts and the units of `deploy hosts`, on a blank Debian with a real systemd."""

import subprocess

import pytest

from tests.deploy.images import base_image, docker
from tests.deploy.kits import Kit
from tests.deploy.wheels import needing_it
from tests.runs import BLACKOUT, Folder, assert_same, in_memory, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]


def wait_for_success(container, *command):
    line = ["docker", "exec", container, *command]
    wait_until(lambda: subprocess.run(line, capture_output=True).returncode == 0)


@pytest.fixture
def machine():
    # systemd mounts its own control groups, and the units' sandboxes are mounts too.
    booting = ["--cap-add=SYS_ADMIN", "--cgroupns=private", "--tmpfs=/run", "--tmpfs=/run/lock"]
    apart = ["--network=none", "--env=container=docker", "--tty", "--detach"]
    container = docker("run", *booting, *apart, base_image(), "/lib/systemd/systemd")
    try:
        wait_for_success(container, "systemctl", "is-active", "multi-user.target")
        yield container
    finally:
        docker("rm", "--force", container)


def test_installed_services_serve_a_run_and_come_back_after_a_reboot(machine):
    def shell(script):
        return docker("exec", "--workdir=/root", machine, "sh", "-ec", script)

    protocol, needs = needing_it()
    own = ["--protocol", protocol, "--requirements", needs]
    kit = Kit("kit", "pi", "--broker", "localhost", "--count", 24, *own)
    docker("cp", kit.folder, f"{machine}:/root/kit")
    docker("cp", BLACKOUT, f"{machine}:/root/net.yaml")
    shell("kit/broker/install; kit/hosts/pi/install")
    assert int(shell("du -sb /opt/rumorcast").split()[0]) < 40e6

    # Now it is as a host that has the full package, of an earlier build.
    shell("kit/medium/install")
    earlier = "/opt/rumorcast/lib/*/site-packages/node_agent/node.py"
    shell(f"echo '# earlier' | tee -a {earlier}")
    shell("touch /etc/rumorcast/agent/protocols/kept.py; kit/hosts/pi/install")
    shell(f"test -e /etc/rumorcast/agent/protocols/kept.py; ! grep -x '# earlier' {earlier}")
    assert shell("systemd-analyze verify /etc/systemd/system/rumorcast-*.service 2>&1") == ""

    docker("restart", "-t", "0", machine)
    wait_for_success(machine, "bash", "-c", "</dev/tcp/127.0.0.1/8883")
    shell("PATH=/opt/rumorcast/bin:$PATH kit/coordinator/run net.yaml --out out")
    docker("cp", f"{machine}:/root/out", "out")
    assert_same(Folder("out"), in_memory(BLACKOUT))
    own = "--protocol kit/hosts/pi/protocols/mine.py:mine --medium external --expect 'messages > 0'"
    shell(f"PATH=/opt/rumorcast/bin:$PATH kit/coordinator/run net.yaml {own}")
    assert "pi" in shell("PATH=/opt/rumorcast/bin:$PATH kit/coordinator/hosts").split()
    for role in ("agent", "broker", "medium"):
        pid = f"$(systemctl show --property MainPID --value rumorcast-{role})"
        assert shell(f"stat -c %U /proc/{pid}") == f"rumorcast-{role}"
