"""The launcher of `rumorcast-agent`.

The agent's part of rumorcast is installed in `packages/` beside this file. So it shares no file
with the full distribution, and either can be upgraded or removed without harm to the other.
"""

import sys
from pathlib import Path


def main() -> None:
    # First, since a full rumorcast in the same environment may be of another build.
    sys.path.insert(0, str(Path(__file__).with_name("packages")))
    from rumorcast.__main__ import small_agent

    small_agent()
