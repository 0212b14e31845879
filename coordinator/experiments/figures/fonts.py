"""Letters that matplotlib's own font lacks, such as Chinese, Japanese and Korean ones.

Their outlines are copied from the system's fonts into a small TrueType font. Those fonts cannot be
used as they are: most have PostScript outlines, which matplotlib would embed as if they were
TrueType, and so write an invalid PDF.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fontTools.fontBuilder import FontBuilder  # type: ignore[import-untyped]
from fontTools.pens.cu2quPen import Cu2QuPen  # type: ignore[import-untyped]
from fontTools.pens.recordingPen import DecomposingRecordingPen  # type: ignore[import-untyped]
from fontTools.pens.transformPen import TransformPen  # type: ignore[import-untyped]
from fontTools.pens.ttGlyphPen import TTGlyphPen  # type: ignore[import-untyped]
from fontTools.ttLib import TTFont  # type: ignore[import-untyped]
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from coordinator.watcher import Watcher

_OWN, _BORROWED = "DejaVu Sans", "Borrowed"
_FILE_NAMES = (
    r"(NotoSans(CJK|SC|TC|JP|KR)|SourceHanSans).*(Regular|VF|wght)",
    r"PingFang|Hiragino|ヒラギノ|AppleSDGothic|Arial Unicode|msyh|YuGoth|malgun",
    r"wqy|DroidSansFallback|NanumGothic|ipa.*g|Takao|VL-",
    r"CJK|SourceHan|uming|ukai|unifont",
)
"""Of fonts for these scripts, with the best match for DejaVu Sans first."""
_EM = 1000
_DATE = 3_000_000_000
"""Fixed, so that the same sweep gives the same PDF."""


@contextmanager
def all_letters(figure: Figure, watcher: Watcher) -> Iterator[None]:
    """Inside, the figure can be saved with every letter that some font has."""
    texts = figure.findobj(Text)
    own = font_manager.get_font(font_manager.findfont(_OWN)).get_charmap()
    letters = {letter for text in texts for letter in text.get_text()} - {"\n"}
    lacking = sorted(letter for letter in letters if ord(letter) not in own)
    glyphs = _borrowed(lacking)
    if boxes := [letter for letter in lacking if letter not in glyphs]:
        watcher.notice(
            f"the figure shows {' '.join(boxes[:5])}{' …' * (len(boxes) > 5)} as boxes, for want "
            "of a font. For Chinese, Japanese and Korean install Noto Sans CJK (fonts-noto-cjk), "
            "and draw it again"
        )
    if not glyphs:
        yield
        return
    fonts = font_manager.fontManager
    with TemporaryDirectory(prefix="rumorcast-") as scratch:
        _save(glyphs, file := Path(scratch, "borrowed.ttf"))
        fonts.addfont(file)
        for text in texts:
            text.set_fontfamily([_OWN, _BORROWED])
        try:
            yield
        finally:
            fonts.ttflist[:] = [font for font in fonts.ttflist if font.fname != str(file)]


def _font_files() -> list[str]:
    """From the system, since matplotlib's cached list may be older than a font."""
    files = sorted(font_manager.findSystemFonts())
    named = (it for name in _FILE_NAMES for it in files if re.search(name, Path(it).name, re.I))
    return list(dict.fromkeys(named))


def _borrowed(letters: list[str]) -> dict[str, tuple[Any, int]]:
    """Each letter's outline and width, from the first font that has it."""
    glyphs: dict[str, tuple[Any, int]] = {}
    for file in _font_files() if letters else ():
        # A damaged font raises whatever its parser happens to meet.
        with suppress(Exception), TTFont(file, fontNumber=0, lazy=True) as font:
            names = font.getBestCmap()
            for letter in letters:
                if letter not in glyphs and ord(letter) in names:
                    glyphs[letter] = _glyph(font, names[ord(letter)])
        if len(glyphs) == len(letters):
            break
    return glyphs


def _glyph(font: Any, name: str) -> tuple[Any, int]:
    outlines, scale = font.getGlyphSet(), _EM / font["head"].unitsPerEm
    outlines[name].draw(outline := DecomposingRecordingPen(outlines))
    pen = TTGlyphPen(None)
    quadratic = Cu2QuPen(pen, max_err=1, reverse_direction="glyf" not in font)
    outline.replay(TransformPen(quadratic, (scale, 0, 0, scale, 0, 0)))
    return pen.glyph(), round(outlines[name].width * scale)


def _save(glyphs: dict[str, tuple[Any, int]], file: Path) -> None:
    names = {letter: f"u{ord(letter):05X}" for letter in glyphs}
    named = {".notdef": (TTGlyphPen(None).glyph(), _EM)} | {names[it]: glyphs[it] for it in glyphs}
    font = FontBuilder(_EM, isTTF=True)
    font.updateHead(created=_DATE, modified=_DATE)
    font.setupGlyphOrder(list(named))
    font.setupCharacterMap({ord(letter): name for letter, name in names.items()})
    font.setupGlyf({name: glyph for name, (glyph, _) in named.items()})
    font.setupHorizontalMetrics(
        {name: (width, getattr(glyph, "xMin", 0)) for name, (glyph, width) in named.items()}
    )
    font.setupHorizontalHeader(ascent=880, descent=-120)
    font.setupNameTable({"familyName": _BORROWED, "styleName": "Regular", "psName": _BORROWED})
    font.setupOS2(sTypoAscender=880, sTypoDescender=-120, usWinAscent=880, usWinDescent=120)
    font.setupPost()
    font.save(file)
