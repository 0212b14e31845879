from air_interface.ids import in_order, named


def test_natural_order_reads_digits_as_numbers_and_breaks_ties_by_code_point():
    ordered = ["2", "007", "07", "7", "10", "9" * 5000, "B", "a", "a2", "a2b", "a10", "a-"]
    assert in_order(reversed(ordered)) == ordered


def test_an_id_in_a_sentence_is_quoted_where_it_could_mislead():
    assert named("node", ["Küche"]) == "node Küche"
    assert named("node", ["a, b", "\x1b[2J"]) == r"nodes '\x1b[2J' and 'a, b'"
    assert named("rumor", map(str, range(20)), most=2) == "rumors 0, 1 and 18 more"
