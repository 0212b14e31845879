"""Building the agent in C."""

import shutil
import subprocess

from tests.needs import need, need_tool


def need_header(name):
    probe = [need_tool("cc"), "-E", "-x", "c", "-"]
    tried = subprocess.run(probe, input=f"#include <{name}>".encode(), capture_output=True)
    need(tried.returncode == 0, f"{name} is not installed")


def build_c_agent(examples, folder):
    need_header("mosquitto.h")
    need_header("cjson/cJSON.h")
    copy = folder / "c-agent"
    shutil.copytree(examples / "c-agent", copy, ignore=shutil.ignore_patterns("c-agent"))
    built = subprocess.run([need_tool("make"), "-C", copy], capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return copy / "c-agent"
