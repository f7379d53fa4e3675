"""A small copy of matplotlib's font: subsetting the whole one is most of a PDF's time."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fontTools import subset  # type: ignore[import-untyped]
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.text import Text

_LETTERS = frozenset(map(chr, range(32, 127))) | frozenset("\nε√∞×·–−…⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SLOW_TABLES = ("GPOS", "GSUB", "GDEF", "MATH", "kern", "FFTM")


@contextmanager
def slim_font() -> Iterator[Path]:
    options = subset.Options(hinting=False)
    options.drop_tables += _SLOW_TABLES
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(_LETTERS))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "slim.ttf")
        with subset.load_font(str(findfont("DejaVu Sans")), options) as font:
            subsetter.subset(font)
            subset.save_font(font, str(path), options)
        yield path


def use_font(figure: Figure, path: Path) -> None:
    """For each upright, regular text whose letters it has."""
    for text in figure.findobj(Text):
        font = text.get_fontproperties()
        if font.get_weight() == font.get_style() == "normal" and set(text.get_text()) <= _LETTERS:
            font.set_file(path)
