"""What a soak has done, for its last line."""

_WORDS = {
    "ran": "scenarios ran and were recounted",
    "failed": "failed",
    "refused": "were refused",
    "saved": "were repeated from their folders",
    "refereed": "went through the referee",
    "compared": "were compared on both engines",
}


def in_words(totals):
    return ", ".join(f"{totals[key]:,} {words}" for key, words in _WORDS.items())
