from tests.lowest_versions import EXERCISED_BY, ROOT, lower_bounds, selection


def test_every_dependency_has_tests_to_run_at_its_lower_bound():
    assert set(EXERCISED_BY) == set(lower_bounds())


def test_those_tests_exist():
    def exists(test):
        file, _, name = test.partition("::")
        path = ROOT / file
        return path.exists() and (not name or f"def {name}(" in path.read_text("utf-8"))

    assert [test for test in selection() if not exists(test)] == []
