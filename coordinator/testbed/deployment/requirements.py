"""A protocol's own dependencies: a pip requirements file, made fit to install on another machine.

Whatever it names on this disk goes along: other requirements files, wheels and source archives.
A line that no other machine could install is refused here, and not on each host.
"""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from packaging.requirements import InvalidRequirement, Requirement
from packaging.utils import canonicalize_name

from air_interface.ids import clipped
from coordinator.errors import BadInputError
from coordinator.files.text import decoded, read_bytes
from coordinator.testbed.deployment.files import File
from coordinator.watcher import Watcher

_OURS = ("rumorcast", "rumorcast-agent")
_ARCHIVES = (".whl", ".tar.gz", ".zip")
_SHORT = {"-r": "--requirement", "-c": "--constraint", "-e": "--editable", "-f": "--find-links"}
_SHORT |= {"-i": "--index-url"}
_SWITCHES = ("--no-index", "--pre", "--prefer-binary", "--require-hashes")
_PASSED_ON = ("--index-url", "--extra-index-url", "--trusted-host", "--only-binary", "--no-binary")
_URL = re.compile(r"[a-z][a-z+]+://", re.IGNORECASE)
_COMMENT = re.compile(r"(^|\s)#.*")
_HASH = re.compile(r"\s+--hash[=\s]\s*(\w+:[0-9a-fA-F]+)")
_BY_LOCATION = re.compile(
    r"((?P<name>[\w.-]+)\s*(?P<extras>\[[^]]*])?\s*@\s*(?=\S+:))?(?P<location>.+?)"
    r"(?P<late_extras>\[[^]]*])?(?P<marker>\s*;\s*[a-z_('\"].*[<=>n].*)?"
)


@dataclass
class Requirements:
    packages: list[Requirement] = field(default_factory=list)
    """Those whose names are known."""
    lines: list[str] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)
    archives: dict[str, bytes] = field(default_factory=dict)
    """By their file names."""

    @property
    def files(self) -> dict[str, File]:
        """A folder in which `pip install -r requirements.txt` needs nothing else of this disk."""
        if not self.lines:
            return {}
        lines = self.lines + ["--constraint constraints.txt"] * bool(self.constraints)
        tree = {"requirements.txt": _file_of(lines)}
        if self.constraints:
            tree["constraints.txt"] = _file_of(self.constraints)
        return tree | {f"packages/{name}": File(data) for name, data in self.archives.items()}


def _file_of(lines: list[str]) -> File:
    return File("".join(f"{line}\n" for line in lines))


def read_requirements(files: Sequence[Path], watcher: Watcher) -> Requirements:
    reader = _Reader(watcher)
    for file in files:
        reader.read(file, is_constraints=False)
    if files and not reader.names_a_package:
        watcher.notice(f"--requirements {files[0]}: names no package to install")
        return Requirements()
    return reader.found


class _LineError(Exception):
    pass


class _Reader:
    def __init__(self, watcher: Watcher) -> None:
        self.found = Requirements()
        self.names_a_package = False
        self._watcher = watcher
        self._read: set[tuple[Path, bool]] = set()

    def read(self, file: Path, *, is_constraints: bool) -> None:
        data = read_bytes(file)
        if (file.resolve(), is_constraints) in self._read or not data.strip():
            return
        self._read.add((file.resolve(), is_constraints))
        for number, line in _logical_lines(decoded(data, file, Watcher())):
            place = f"{file}, line {number}"
            try:
                if line.startswith("-"):
                    kept = list(self._options(line, file.parent))
                else:
                    kept = self._package(line, file.parent, place, is_constraints)
            except _LineError as error:
                raise BadInputError(f"{place}: {error}") from None
            if kept and re.search(r"://[^/\s:]*:[^/\s$]+@", line):
                self._watcher.notice(f"{place}: has a password, which every host will hold")
            (self.found.constraints if is_constraints else self.found.lines).extend(kept)

    def _options(self, line: str, folder: Path) -> Iterator[str]:
        try:
            words = iter(shlex.split(line.replace("\\", "/")))  # as Windows writes a path
        except ValueError:
            raise _LineError("a quotation mark is not closed") from None
        for word in words:
            if word[:2] in _SHORT:
                option, value = _SHORT[word[:2]], word[2:]
            else:
                option, _, value = word.partition("=")
            if option in _SWITCHES:
                yield option
            elif option not in (*_SHORT.values(), *_PASSED_ON):
                raise _LineError(
                    f"{_quoted(option)} is no option that deploy can pass on. Remove it"
                )
            elif value := value or next(words, ""):
                yield from self._option(option, value, folder)
            else:
                raise _LineError(f"{option} needs a value")

    def _option(self, option: str, value: str, folder: Path) -> Iterator[str]:
        if option == "--editable":
            if not re.search(r"egg=rumorcast([-_]agent)?(&|$)", value):  # from `pip freeze`
                raise _LineError(_needs_a_wheel("an editable install stays on this machine"))
        elif option in ("--requirement", "--constraint"):
            if not (file := _local(value, folder)):
                raise _LineError(f"{option}: download that file, and name the copy")
            self.read(file, is_constraints=option == "--constraint")
        elif option == "--find-links" and (links := _local(value, folder)):
            if not links.is_dir():
                raise _LineError(f"--find-links: {links} is not a folder")
            for file in sorted(links.iterdir()):
                if file.name.endswith(_ARCHIVES):
                    self._take(file)
            yield "--find-links packages"
        elif option.endswith("index-url") and _local(value, folder):
            raise _LineError(f"{option}: the hosts cannot reach this disk. Use --find-links FOLDER")
        else:
            yield f"{option} {shlex.quote(value)}"

    def _package(self, line: str, folder: Path, place: str, is_constraint: bool) -> list[str]:
        hashes = "".join(f" --hash={each}" for each in _HASH.findall(line))
        line = _HASH.sub("", line)
        parts = _BY_LOCATION.fullmatch(line)
        assert parts
        location, name = parts["location"], parts["name"]
        is_located = _URL.search(location) or location.endswith(_ARCHIVES)
        is_located = is_located or re.match(r"\.|[^\s<=>~!]*[/\\]", location)
        package = _named(name or _name_in(location)) if is_located else _parsed(line)
        if package and canonicalize_name(package.name) in _OURS:
            self._watcher.notice(f"{place}: left out {package.name}, which deploy brings itself")
            return []
        if is_located and (file := _local(location, folder)):
            if not file.name.endswith(_ARCHIVES) or file.is_dir():
                raise _LineError(_needs_a_wheel(f"{_quoted(location)} stays on this machine"))
            self._take(file)
            extras = parts["extras"] or parts["late_extras"] or ""
            line = f"./packages/{file.name}{extras}{parts['marker'] or ''}"
        if not is_constraint:
            self.names_a_package = True
            self.found.packages += filter(None, [package])
        return [f"{line if is_located else package}{hashes}"]

    def _take(self, file: Path) -> None:
        if not file.is_file():
            raise _LineError(f"there is no file {file}")
        if self.found.archives.setdefault(file.name, data := read_bytes(file)) != data:
            raise _LineError(f"{file} differs from an earlier file of that name. Keep one")


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Without comments. A line that ends in a backslash goes on in the next."""
    joined, first = "", 0
    for number, line in enumerate([*text.splitlines(), ""], start=1):
        line, first = _COMMENT.sub("", line).rstrip(), first or number
        joined += line.removesuffix("\\")
        if not line.endswith("\\"):
            if words := joined.split():
                yield first, " ".join(words)
            joined, first = "", 0


def _parsed(line: str) -> Requirement:
    try:
        return Requirement(line)
    except InvalidRequirement:
        raise _LineError(
            f"{_quoted(line)} is not a requirement. Write one a line as pip takes it, such as "
            "numpy==2.1.3; `pip list --format=freeze` prints them so"
        ) from None


def _name_in(location: str) -> str:
    """A URL may give it as #egg=NAME, and an archive's own name begins with it."""
    found = re.search(r"[#&]egg=([\w.-]+)", location)
    found = found or re.search(r"([\w.-]+?)-\d[^/\\]*$", location)
    return found[1] if found else ""


def _named(name: str) -> Requirement | None:
    try:
        return Requirement(name)
    except InvalidRequirement:
        return None


def _local(location: str, folder: Path) -> Path | None:
    """A relative path counts from its file's folder, or else from the working folder."""
    if found := re.match(r"([a-z]+\+)?file:", location, re.IGNORECASE):
        return Path(url2pathname(urlsplit(location[len(found[1] or "") :]).path))
    if _URL.match(location):
        return None
    path = Path(location.replace("\\", "/"))
    try:
        return path if path.exists() and not (folder / path).exists() else folder / path
    except OSError as error:
        raise _LineError(f"{_quoted(location)}: {error.strerror}") from None


def _needs_a_wheel(cause: str) -> str:
    return f"{cause}. Name a release, or a wheel that `pip wheel --no-deps FOLDER` has built"


def _quoted(text: str) -> str:
    return repr(clipped(re.sub(r"://[^/\s]*@", "://", text), 60))
