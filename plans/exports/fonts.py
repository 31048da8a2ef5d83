"""The installed fonts that a picture is set in, and text measured and wrapped in them."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager, get_font
from matplotlib.ft2font import LoadFlags

from model.errors import InputError, refusal
from model.notices import notice
from plans.text.language import current_language
from plans.text.wording import printable

MM_PER_POINT = 25.4 / 72
LATIN = ("Inter", "Segoe UI", "Helvetica Neue", "Noto Sans", "Arial", "Liberation Sans", "Noto Sans CJK SC")
CHINESE = (
    *("Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Source Han Sans CN"),  # any system
    *("Microsoft YaHei", "DengXian", "SimHei", "SimSun"),  # Windows
    *("PingFang SC", "Hiragino Sans GB", "Heiti SC", "STHeiti", "Songti SC", "Arial Unicode MS"),  # macOS
    *("WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "Droid Sans Fallback", "AR PL UMing CN"),  # Linux
)
ALWAYS_THERE = "DejaVu Sans"  # it comes with matplotlib
LONGEST_LINE = 1000  # characters
MISSING = "\N{WHITE SQUARE}"
# A Chinese font that stands in for a Latin one would set these a whole em wide.
STRAIGHT = {"\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'"}

HAN = "\u3400-\u9fff"
WIDE = "\u2e80-\ud7ff\uff00-\uffef"
CLOSING = "\u3001\u3002\uff09\uff0c\uff1a\uff1b\u201d"  # these never start a line
# Lines break between wide characters and at spaces, but not before % or after ©, a count or an id's kind.
OPENING = "\uff08|© |\\((?:hub|line|node) |[0-9]+ (?!%)"
WORD = re.compile(f"(?:{OPENING})?(?:[{WIDE}]|[^\\s{WIDE}]+(?: %)?)[{CLOSING}]* *| +")
CLAUSE = re.compile(".+?(?:, |[\u3001\uff0c]| (?=and )|$)")


def _installed(families: Iterable[str]) -> str | None:
    names = {font.name for font in fontManager.ttflist}
    return next((family for family in families if family in names), None)


def latin_family() -> str:
    return _installed(LATIN) or ALWAYS_THERE


def chinese_family() -> str:
    """matplotlib keeps its list of fonts on disk, so look for newer ones before giving up."""
    if not _installed(CHINESE):
        for path in set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
            with suppress(OSError, RuntimeError, ValueError):
                fontManager.addfont(path)
    if family := _installed(CHINESE):
        return family
    raise refusal(
        notice(
            "Chinese text in a picture or a PDF needs a Chinese font, and none is installed. Install Noto "
            "Sans CJK SC (on Debian and Ubuntu, the package fonts-noto-cjk), or export to HTML."
        )
    )


def _advance(family: str, bold: bool, character: str) -> float | None:
    """In ems, or None where the font lacks the character."""
    font = get_font(findfont(FontProperties(family=[family], weight="bold" if bold else "normal")))
    if not font.get_char_index(ord(character)):
        return None
    return font.load_char(ord(character), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM


class Glyph(NamedTuple):
    """`rank` is the place of its font among the typeface's families."""

    shown: str
    rank: int
    ems: float


class Typeface:
    """A Latin font, joined by a Chinese one when some text needs it. Lengths are in mm."""

    def __init__(self) -> None:
        self.families = [latin_family(), ALWAYS_THERE]
        self._has_chinese = False
        self._glyphs: dict[tuple[str, bool], Glyph] = {}

    def _glyph(self, character: str, bold: bool) -> Glyph:
        if (character, bold) not in self._glyphs:
            self._glyphs[character, bold] = self._find(character, bold)
        return self._glyphs[character, bold]

    def _find(self, character: str, bold: bool) -> Glyph:
        if character != " " and (character.isspace() or printable(character) != character):
            return self._glyph(" ", bold)
        if character in STRAIGHT and self.families[0] in CHINESE and current_language() != "zh":
            return self._glyph(STRAIGHT[character], bold)
        needs_chinese = re.match(f"[{HAN}]", character) or (
            re.match(f"[{WIDE}]", character) and _installed(CHINESE)
        )
        if needs_chinese and not self._has_chinese:
            self.families.append(chinese_family())
            self._has_chinese = True
        for rank, family in enumerate(self.families):
            if (ems := _advance(family, bold, character)) is not None:
                return Glyph(character, rank, ems)
        return self._glyph(MISSING, bold)

    def can_set(self, text: str) -> bool:
        """For text that may as well be left out, such as a street's name."""
        try:
            return MISSING not in self.legible(text)
        except InputError:
            return False

    def legible(self, text: str, bold: bool = False) -> str:
        """On one line, with a box for any character that no font has."""
        return "".join(self._glyph(character, bold).shown for character in text)

    def properties(self, text: str, size: float, bold: bool = False) -> FontProperties:
        """The first family is the generic one, so that an SVG viewer without our font picks a like one."""
        ranks = sorted({self._glyph(character, bold).rank for character in text} - {0})
        families = ["sans-serif", *(self.families[rank] for rank in ranks)]
        return FontProperties(family=families, size=size, weight="bold" if bold else "normal")

    def width(self, text: str, size: float, bold: bool = False) -> float:
        return sum(self._glyph(character, bold).ems for character in text) * size * MM_PER_POINT

    def _fitting(self, text: str, size: float, bold: bool, room: float) -> int:
        """How many characters fit, and at least one."""
        for count, character in enumerate(text[:LONGEST_LINE]):
            room -= self._glyph(character, bold).ems * size * MM_PER_POINT
            if room < 0:
                return max(count, 1)
        return min(len(text), LONGEST_LINE)

    def shortened(self, text: str, size: float, bold: bool, room: float) -> str:
        if self._fitting(text, size, bold, room + 1e-6) == len(text):
            return text
        return text[: self._fitting(text, size, bold, room - self.width("…", size, bold))].rstrip() + "…"

    def wrapped(
        self, text: str, size: float, room: float, bold: bool = False, *, at_commas: bool = False
    ) -> Iterator[str]:
        """`at_commas` keeps each clause whole that fits on a line, as a headline needs."""
        for paragraph in text.strip().splitlines():
            line = ""
            legible = self.legible(paragraph, bold)
            words = self._clauses(legible, size, room, bold) if at_commas else WORD.findall(legible)
            for word in words:
                if line and self.width(line + word.rstrip(), size, bold) > room:
                    yield line.rstrip()
                    line = ""
                line += word
                while (count := self._fitting(line, size, bold, room)) < len(line.rstrip()):
                    yield line[:count]
                    line = line[count:]
            yield line.rstrip()

    def _clauses(self, text: str, size: float, room: float, bold: bool) -> Iterator[str]:
        for clause in CLAUSE.findall(text):
            yield from [clause] if self.width(clause.rstrip(), size, bold) <= room else WORD.findall(clause)

    def lines(self, text: str, size: float, room: float, most: int, bold: bool = False) -> list[str]:
        """As one paragraph, cut short after `most` lines."""
        lines = list(islice(self.wrapped(" ".join(text[: 400 * most].split()), size, room, bold), most + 1))
        if len(lines) > most:
            lines[most - 1 :] = [self.shortened(lines[most - 1] + " …", size, bold, room)]
        return lines
