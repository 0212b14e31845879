"""The one place where users' files become text."""

import codecs
from pathlib import Path

from coordinator.errors import BadInputError
from coordinator.watcher import Watcher

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, watcher: Watcher) -> str:
    """The file in the encoding that it marks, else as UTF-8, else as Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise BadInputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise BadInputError(f"{str(path)!r} is not a possible file name") from None
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    for encoding in marked[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not text.strip():
            raise BadInputError(f"{path}: the file is empty")
        if "\0" in text:
            break
        if encoding == "cp1252":
            watcher.notice(f"{path}: is not UTF-8, so it is read as Windows-1252; check the ids")
        return text
    raise BadInputError(f"{path}: is not text in a known encoding; save it as UTF-8 text")
