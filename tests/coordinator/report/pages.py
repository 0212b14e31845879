"""A report in a real browser, used as a person would."""

from coordinator.report.writing import write_report
from coordinator.results.stored import StoredRun
from tests.runs import at, protocol

LONG_FAST = "meshtastic-long-fast"


def scripted(places, radio="cc2420", **scripts):
    """Each node plays its script, one line of Python. Node a is the one source.

    A cc2420's frame arrives over d metres with −40 − 30·log₁₀ d dBm, in a noise of −95.4 dBm.
    """
    lines = [f"if node.id == {node!r}: {script}" for node, script in scripts.items()]
    nodes = at(**places)["nodes"]
    return {
        "topology": {"nodes": nodes, "disconnected": "allow"} | ({} if radio else {"range": 10}),
        "radio": {"physical": radio} if radio else {},
        "rumors": {"sources": ["a"]},
        "protocol": {"name": protocol("\n".join(lines))},
        "until": "quiet",
    }


def hidden_terminal(a="a", b="b", c="c"):
    """a and c send in slot 3. They cannot hear each other, and b hears neither."""
    shout = protocol("if node.rumors:\n  await node.listen(3)\n  await node.send(rumors=[node.id])")
    return {
        "topology": at(**{a: 0, b: 8, c: 16}),
        "rumors": {"sources": [a, c]},
        "protocol": {"name": shout},
    }


class Reader:
    def __init__(self, page):
        self.page = page
        page.set_default_timeout(30_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._note_a_message)
        page.on("dialog", lambda dialog: (self.errors.append("a dialog"), dialog.dismiss()))
        page.on("request", self._note_a_request)

    def begin(self):
        self.errors, self.requests, self._opened, self._servers = [], [], None, []
        self.page.set_viewport_size({"width": 1280, "height": 800})
        self.page.mouse.move(0, 0)

    def _is_of_a_live_run(self, url):
        return any(url.startswith(server) for server in self._servers)

    def _note_a_message(self, message):
        """Chromium logs each order that is refused, and each request to a server that is gone."""
        is_a_request = message.text.startswith("Failed to load resource")
        if not (is_a_request and self._is_of_a_live_run(message.location["url"])):
            self.errors.append(message.text)

    def _note_a_request(self, request):
        if request.url != self._opened and not self._is_of_a_live_run(request.url):
            self.requests.append(request.url)

    def visit(self, url):
        """The page of a live run."""
        self._servers.append(url.partition("?")[0])
        self.page.goto(url)
        self.page.wait_for_selector("body[data-ready]")

    def open(self, folder):
        path = folder.path / "report.html"
        if not path.exists():
            write_report(StoredRun(folder.path))
        self._opened = path.resolve().as_uri()
        self.page.goto(self._opened)
        self.page.wait_for_selector("body[data-ready]")
        return self.page

    def text(self, selector):
        return " ".join(self.page.inner_text(selector).split())

    def ask(self, node, rumor):
        self.page.select_option("#node", label=node)
        self.page.select_option("#rumor", label=rumor)
        return self.text("#why")

    def attempts(self):
        if (more := self.page.get_by_role("button", name="Show all")).count():
            more.click()
        return self.texts("#attempts li")

    def texts(self, selector):
        return [" ".join(text.split()) for text in self.page.locator(selector).all_inner_texts()]

    def step_to(self, slot):
        self.page.click("h1")
        self.page.keyboard.press("Home")
        while self.text("#clock") != f"slot {slot}":
            assert self.text("#clock") != "end of the run"
            self.page.keyboard.press("ArrowRight")

    def drawn(self, kind):
        """How many strokes of this kind the map has."""
        paths = self.page.locator(f"#map path.{kind}").all()
        return sum(path.get_attribute("d").count("M") for path in paths)

    def column(self, title):
        titles = [each.strip() for each in self.page.locator("#agents th").all_text_contents()]
        cells = self.page.locator(f"#agents td:nth-child({titles.index(title) + 1})")
        return cells.all_inner_texts()
