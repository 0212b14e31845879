"""The files inside a zip file, within the limits on size. Nothing is written to disk."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from air_interface.ids import printable
from coordinator.errors import BadInputError
from coordinator.files import limits
from coordinator.formats.readers.source import Source

_MOST_MEMBERS = 10_000


@contextmanager
def opened(source: Source) -> Iterator[zipfile.ZipFile]:
    """Damage makes `zipfile` raise errors of many types."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as packed:
            if len(packed.infolist()) > _MOST_MEMBERS:
                raise ValueError(f"it holds more than {_MOST_MEMBERS:,} files")
            yield packed
    except (BadInputError, MemoryError):
        raise
    except Exception as error:
        cause = printable(str(error), 120)
        raise source.error(f"is a zip file that cannot be read ({cause}). Save it again") from None


def member_names(source: Source) -> list[str]:
    with opened(source) as packed:
        return packed.namelist()


def unpacked_member(source: Source, name: str) -> bytes:
    with opened(source) as packed:
        return content_of(source, packed, packed.getinfo(name))


def content_of(source: Source, packed: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """It is no larger than the member says that it is."""
    if member.file_size > limits.BYTES.most:
        raise source.error(f"unpacks to {limits.BYTES}")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("its compression is not the usual one")
    with packed.open(member) as file:
        return file.read(member.file_size)
