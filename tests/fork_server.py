"""A process that imports rumorcast once, and forks the command whenever a test asks for one.

`tests/forked.py` starts it, and is its one client. It ends when that client's socket closes.
"""

import atexit
import gc
import io
import os
import pkgutil
import runpy
import socket
import sys
import tempfile
from importlib import import_module
from multiprocessing.connection import Connection

_PACKAGES = ("air_interface", "node_agent", "channel_broker", "coordinator", "rumorcast")
_SELDOM_NEEDED = ("__main__", "amqtt_broker")


def _import_everything():
    os.environ.update(OPENBLAS_NUM_THREADS="1", PYDANTIC_DISABLE_PLUGINS="1")  # as the command does
    gc.disable()
    for package in _PACKAGES:
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            if not module.name.endswith(_SELDOM_NEEDED):
                import_module(module.name)
    _build_schemas(import_module("pydantic").BaseModel)
    gc.freeze()
    gc.enable()


def _build_schemas(base):
    """Or each command would, as it first uses a model."""
    for model in base.__subclasses__():
        if model.__module__.startswith(_PACKAGES):
            model.model_rebuild()
        _build_schemas(model)


def _serve(descriptor):
    """It returns only in a child, which then has the streams, folder and arguments asked for."""
    with Connection(os.dup(descriptor)) as client, socket.socket(fileno=descriptor) as carrier:
        while True:
            match client.recv():
                case "poll", pid:
                    ended, status = os.waitpid(pid, os.WNOHANG)
                    client.send(os.waitstatus_to_exitcode(status) if ended else None)
                case "start", arguments, folder, environment:
                    streams = socket.recv_fds(carrier, 1, 2)[1]
                    if not (pid := os.fork()):
                        return _become(arguments, folder, environment, streams)
                    os.setpgid(pid, pid)
                    for stream in streams:
                        os.close(stream)
                    client.send(pid)


def _become(arguments, folder, environment, streams):
    os.setpgid(0, 0)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    sys.argv[1:] = arguments
    for number, name, stream in zip((1, 2), ("stdout", "stderr"), streams, strict=True):
        os.dup2(stream, number)
        os.close(stream)
        old = getattr(sys, name)
        file = os.fdopen(number, "wb", 0 if old.write_through else -1, closefd=False)
        new = io.TextIOWrapper(
            file, old.encoding, old.errors, None, old.line_buffering, old.write_through
        )
        setattr(sys, name, new)
        setattr(sys, f"__{name}__", new)


def _exit_at_once(ending):
    """The last step of an exit. To take all those modules apart would cost more than a command."""
    if ending and isinstance(status := ending[0].code or 0, int):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def _main():
    atexit.register(_exit_at_once, ending := [])
    _import_everything()
    try:
        _serve(int(sys.argv[1]))
    except (EOFError, ConnectionError):
        os._exit(0)
    try:
        runpy.run_module("rumorcast", run_name="__main__")
    except SystemExit as exit:
        ending.append(exit)
        raise


if __name__ == "__main__":
    _main()
