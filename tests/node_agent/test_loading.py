from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from tests.runs import in_memory, path_of, write


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("async def other(node): pass", "has no function 'mine'; it has other"),
        ("def mine(node): pass", "a protocol is written `async def mine"),
        ("async def mine(): pass", "a protocol is written `async def mine"),
        ("mine = 3", "a protocol is written `async def mine"),
        ("x = 1\nasync def mine(node:", "mine.py, line 2: SyntaxError"),
        ("x = 1\nimport no_such_thing", "mine.py, line 2: ModuleNotFoundError"),
        (
            "from rumorcast import grants\n@grants('diametre')\nasync def mine(node): pass",
            "did you mean 'diameter'",
        ),
    ],
)
def test_a_protocol_that_cannot_be_loaded_is_bad_input(source, complaint):
    write("mine.py", source)
    with pytest.raises(BadInputError, match=complaint):
        in_memory({"topology": path_of("a", "b"), "protocol": "mine.py:mine"})
    assert not list(Path().glob("*/scenario.json"))
