import csv
from pathlib import Path

from pypdf import PdfReader


def table(folder, name="results.csv"):
    with Path(folder, name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def timeless(folder):
    return [row | {"wall_seconds": None} for row in table(folder)]


def words_in_figure(folder):
    [page] = PdfReader(Path(folder, "figure.pdf")).pages
    return " ".join(page.extract_text().split())
