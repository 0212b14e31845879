from air_interface.messages import Offer
from air_interface.topics import Address
from coordinator.testbed.answering_hosts import AnsweringHosts


def after(*calls, patience=12):
    """Each call is the ids that answer it, in order. All the hosts are named pi."""
    hosts = AnsweringHosts(Address("run", "anonymous", "coordinator"), "supervisor", patience)
    for ids in calls:
        hosts.count_call()
        for each in ids:
            offer = Offer(wire=1, name="pi", software="any 1", places=1)
            hosts.add(Address("run", "anonymous", f"supervisor-{each}"), offer)
    return hosts


def names(hosts):
    return [each.name for each in hosts.present]


def test_two_that_both_go_on_answering_are_two():
    assert after("ab").undecided == {"pi"}
    for hosts in after("ab", "ba"), after("b", "b", "ba", "ab"), after("ab", "b", "b", "b", "a"):
        assert (names(hosts), hosts.undecided) == (["pi@a", "pi@b"], set())


def test_a_host_that_is_restarted_is_one_even_if_both_answer_one_call():
    for calls in ["a", "a", "b"], ["a", "ab"], ["a", "ab", "bc"]:
        last = calls[-1][-1]
        hosts = after(*calls, *last * 3)
        assert (names(hosts), hosts.undecided) == (["pi"], set())
        assert hosts.present[0].id == last


def test_one_of_two_that_is_restarted_makes_no_third():
    assert names(after("ab", "ab", "ac", "ac")) == ["pi@a", "pi@c"]


def test_a_host_keeps_its_tag_when_its_namesake_leaves_and_a_pin_may_use_either_name():
    [left] = after("ab", "ab", "a", "a", "a", patience=3).present
    assert (left.name, left.names) == ("pi@a", {"pi", "pi@a", "anonymous"})
