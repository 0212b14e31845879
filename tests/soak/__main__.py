"""`python -m tests.soak FIRST [LAST]` plays and checks those seeds, in the working folder."""

import sys
from argparse import ArgumentParser
from collections import Counter

from tests.soak.totals import in_words
from tests.soak.trial import SeedFailedError, try_seed

parser = ArgumentParser(prog="python -m tests.soak")
parser.add_argument("first", type=int)
parser.add_argument("last", type=int, nargs="?")
parser.add_argument("--both-engines", action="store_true")
wanted = parser.parse_args()

done = Counter()
for seed in range(wanted.first, (wanted.last or wanted.first) + 1):
    try:
        done += try_seed(seed, on_both_engines=wanted.both_engines)
    except SeedFailedError as error:
        done["failed"] += 1
        print(error)
print(in_words(done))
sys.exit(bool(done["failed"]))
