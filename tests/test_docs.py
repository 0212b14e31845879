import re

from tests.needs import ROOT
from tests.pages import PAGES, anchors, links


def test_every_relative_link_and_anchor_resolves():
    broken = []
    for page in [*PAGES, *ROOT.glob("examples/*/README.md"), ROOT / "tests/stored/README.md"]:
        for link in (link for link in links(page) if "://" not in link):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_readme_leads_to_the_index_and_that_to_every_page():
    assert "docs/README.md" in links(ROOT / "README.md")
    listed = {link.partition("#")[0] for link in links(ROOT / "docs" / "README.md")}
    assert {page.name for page in PAGES} - listed == {"README.md"}


def test_the_page_on_the_architecture_names_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w./]*)`", page)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_page_on_the_paper_names_code_and_tests_that_exist():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    tests = "".join(file.read_text("utf-8") for file in (ROOT / "tests").rglob("*.py"))
    files, names = re.findall(r"`(\S+\.py)`", page), re.findall(r"`(test_\w+)`", page)
    assert files
    assert names
    packages = ROOT / "coordinator", ROOT / "node_agent"
    assert [file for file in files if not any((home / file).exists() for home in packages)] == []
    assert [name for name in names if f"def {name}(" not in tests] == []
