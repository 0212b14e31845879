"""A rebuilt medium starts at slot 0, and so sends again the lines that the folder has already."""

import hashlib


class Overlap:
    """For one file of lines, which are ASCII."""

    def __init__(self) -> None:
        self.remaining = 0
        """How many characters are still to come a second time."""
        self.differs = False
        self._size = 0
        self._hash, self._second_hash = hashlib.sha256(), hashlib.sha256()

    def rewind(self) -> None:
        self.remaining, self._second_hash = self._size, hashlib.sha256()

    def new_part(self, text: str) -> str:
        again, new = text[: self.remaining], text[self.remaining :]
        if again:
            self.remaining -= len(again)
            self._second_hash.update(again.encode())
            self.differs |= not self.remaining and self._second_hash.digest() != self._hash.digest()
        if self.differs:
            return ""
        self._size += len(new)
        self._hash.update(new.encode())
        return new
