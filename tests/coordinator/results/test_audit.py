import pytest

from tests.runs import in_memory, path_of, protocol


@pytest.mark.parametrize(
    ("tampering", "complaint"),
    [
        (
            "node._state.payloads[node.id] = 'forged'",
            "node a holds a wrong payload for rumors a and b",
        ),
        ("node._state.payloads['x'] = ''", "node a and the trace disagree on rumor x"),
        ("agent._sent += 1", "node a gives 2 as the frames sent; the trace gives 1"),
        ("agent._received += 1", "node a gives 2 as the frames received; the trace gives 1"),
    ],
)
def test_an_agent_that_disagrees_with_the_trace_fails_the_run(tampering, complaint):
    name = protocol(f"""
        import sys
        agent = sys._getframe(1).f_locals["self"]
        {tampering}
        await node.send([node.id])
    """)
    scenario = {"topology": path_of("a", "b"), "radio": {"duplex": "full"}, "protocol": name}
    summary = in_memory(scenario).summary
    assert (summary["ended"], summary["complete"], summary["coverage"]) == ("failed", False, 1)
    assert complaint in summary["error"]
