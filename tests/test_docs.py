import re

from tests.needs import ROOT


def test_the_page_on_the_paper_names_code_and_tests_that_exist():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    tests = "".join(file.read_text("utf-8") for file in (ROOT / "tests").rglob("*.py"))
    files, names = re.findall(r"`(\S+\.py)`", page), re.findall(r"`(test_\w+)`", page)
    assert files
    assert names
    packages = ROOT / "coordinator", ROOT / "node_agent"
    assert [file for file in files if not any((home / file).exists() for home in packages)] == []
    assert [name for name in names if f"def {name}(" not in tests] == []
