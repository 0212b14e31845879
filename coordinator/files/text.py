"""Reading users' files as text, and writing files atomically.

It also escapes CSV cells that a spreadsheet would run as formulas.
"""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.watcher import Watcher

# UTF-32's little-endian mark begins with UTF-16's. Without a mark, Latin letters betray UTF-16.
_MARKS = (
    (re.compile(rb"\xff\xfe\0\0|\0\0\xfe\xff"), "utf-32"),
    (re.compile(rb"\xff\xfe|\xfe\xff"), "utf-16"),
    (re.compile(rb"([\t-~]\0){2}"), "utf-16-le"),
    (re.compile(rb"(\0[\t-~]){2}"), "utf-16-be"),
)
_GZIP = b"\x1f\x8b"
_BINARY = {
    b"%PDF": "a PDF file",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file",
    b"SQLite format": "an SQLite database or a GeoPackage",
    b"\0\0\x27\x0a": "a shapefile",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB": "a MATLAB file",
    b"PAR1": "a Parquet table",
    b"BZh": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
}
"""By how they begin."""
_DECLARED = re.compile(rb"<\?xml[^>]{0,80}encoding=['\"]((?:iso-8859|windows)-[0-9]{1,4})", re.I)


def read_text(path: Path, watcher: Watcher) -> str:
    return decoded(read_bytes(path), path, watcher)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            limits.BYTES.require(os.fstat(file.fileno()).st_size, path)
            data = file.read(limits.BYTES.most + 1)  # a pipe has no size, and may have no end
    except OSError as error:
        problem = f"{path}: cannot be read: {error.strerror}"
        # The manual's commands name files in examples/, which pip does not install.
        if path.parts[:1] == ("examples",) and not Path("examples").exists():
            problem += ". Copy the folder examples from rumorcast's repository to here"
        raise BadInputError(problem) from None
    except ValueError:
        raise BadInputError(f"{str(path)!r} is not a possible file name") from None
    limits.BYTES.require(len(data), path)
    return data


def unzipped(data: bytes, path: Path) -> bytes:
    """The content of a gzip file. Any other file stays as it is."""
    if not data.startswith(_GZIP):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            content = file.read(limits.BYTES.most + 1)
    except (OSError, EOFError, zlib.error):
        raise BadInputError(f"{path}: is a gzip file that is damaged or cut short") from None
    limits.BYTES.require(len(content), f"{path}, once unpacked")
    return content


def decoded(data: bytes, path: Path, watcher: Watcher) -> str:
    """In the encoding that the file marks, else as UTF-8, else as Windows-1252."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except (UnicodeDecodeError, LookupError):
            continue
        if not text or text.isspace():
            raise BadInputError(f"{path}: the file is empty")
        if "\0" in text:
            break
        if encoding == "cp1252":
            watcher.notice(f"{path}: is not UTF-8, so it is read as Windows-1252; check the ids")
        limits.LINES.require(max(text.count("\n"), text.count("\r")), path)
        return text
    kind = next((name for mark, name in _BINARY.items() if data.startswith(mark)), None)
    what = f"is {kind}, not text" if kind else "is not text in a known encoding"
    raise BadInputError(f"{path}: {what}; save it as UTF-8 text, or as an xlsx workbook")


def _encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if mark.match(data)]:
        return marked[:1]
    if declared := _DECLARED.match(data):
        return ["utf-8", declared[1].decode()]
    return ["utf-8-sig"] if data.startswith(codecs.BOM_UTF8) else ["utf-8", "cp1252"]


DRAFT = ".rumorcast-"
"""How the name of a file that is still being written begins."""


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{DRAFT}{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_output(flag: str, path: Path, content: bytes) -> None:
    """Write the file that a flag names, and its folder if that is missing."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content)
    except OSError as error:
        raise BadInputError(f"{flag} {path}: cannot be written: {error.strerror}") from None


_READ_AS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")


def escape_formula(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_READ_AS_A_FORMULA) else cell


def unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.startswith(_READ_AS_A_FORMULA, 1) else cell
