from pathlib import Path

from node_agent.host import log_files
from tests.runs import write


def test_logs_come_in_parts_of_whole_lines():
    write("spool/agent-1.jsonl", '{"whole": 1}\n' * 100_000 + '{"half')
    write("spool/agent-2.jsonl", '{"whole": 2}\n')
    parts = list(log_files.parts(Path("spool")))
    assert len(parts) == 3
    assert all(part.endswith("\n") for part in parts)
    assert "".join(parts) == '{"whole": 1}\n' * 100_000 + '{"whole": 2}\n'
