from random import Random

from channel_broker.clock import Clock


def test_it_agrees_with_a_table_of_each_nodes_slot():
    random, clock, due = Random(1), Clock(), {}
    for _ in range(3000):
        node, slot = random.choice("abcde"), random.randrange(4)
        match random.randrange(4):
            case 0:
                clock.set(node, slot)
                due[node] = slot
            case 1:
                clock.set_all(idle := [it for it in "abc" if it not in due], slot)
                due |= dict.fromkeys(idle, slot)
            case 2:
                assert clock.cancel(node) == due.pop(node, None)
            case 3:
                assert sorted(clock.take(slot)) == sorted(it for it in due if due[it] == slot)
                due = {it: own for it, own in due.items() if own != slot}
        assert clock.next_slot() == min(due.values(), default=None)
