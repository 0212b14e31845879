from coordinator.measures.summary import Recovery, Summary
from coordinator.results import wording
from tests.runs import in_memory, path_of, protocol


def summary_of(body):
    folder = in_memory({"topology": path_of("a", "b"), "protocol": protocol(body)})
    return Summary(**folder.summary)


def test_a_failed_run_is_neither_said_to_have_all_coverage_nor_any_before_it_began():
    swap = "for turn in 'ab': await (node.send(node.rumors) if node.id == turn else node.listen(1))"
    verdicts = {
        "": "Failed in slot 0, so there are no counts.",
        "await node.listen(1)": "Failed at 50% coverage. These are the counts so far:",
        swap.replace("node.rumors", "[node.id]"): "Failed, after every rumor had arrived, so",
    }
    for before, verdict in verdicts.items():
        assert wording.verdict(summary_of(f"{before}\nraise ValueError")).startswith(verdict)


def test_the_losses_that_a_run_recovered_from_are_counted():
    summary = summary_of("await node.send()")
    losses = [("agent", "pi"), ("supervisor", "pi\x1b"), ("agent", None), ("medium", None)]
    summary.recovered = [Recovery(what=w, host=h, nodes=[], slot=0, to=[]) for w, h in losses]
    assert wording.figures(summary)["recovered"] == (
        "from the loss of an agent process (2 times), host pi\\x1b, the medium"
    )


def test_a_run_that_fails_before_its_nodes_start_never_began():
    summary = summary_of("raise ValueError")
    summary.error = "no host has offered a place"
    assert wording.verdict(summary) == "Failed before the first slot: the run never began."
