"""Numbers, with either decimal mark, and heights in metres or feet."""

import math
import re
import unicodedata
from collections.abc import Iterable

from registry.reading.text import ReadError, quoted, tidy

METRES_PER_FOOT = 0.3048
MAX_MAST_M = 1000
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒", "-"))
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '’])\d{3}(\1\d{3})*(?!\1)([.,]\d*)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_FRACTION = re.compile(r"[-+]?\d*([.,])\d+", re.ASCII)
_LENGTH = re.compile(r"(.*?)(?:(m|met(?:er|re)s?)|(ft|f(?:ee|oo)t|['′’]))?\.?", re.I | re.S)
_MAX_LENGTH = 60


def plain_signs(text: str) -> str:
    """Typographic dashes as a minus, and full-width digits as ordinary ones."""
    text = tidy(text)
    if text.isascii():
        return text
    wide = (unicodedata.normalize("NFKC", c) if "\uff00" < c < "\uff5f" else c for c in text)
    return "".join(wide).translate(_DASHES)


def decimal_mark_of(cells: Iterable[str]) -> str:
    """The mark that a table's unmistakable fractions use, or "" if they do not agree."""
    fractions = (_FRACTION.fullmatch(cell) for cell in cells)
    marks = {each[1] for each in fractions if each and not _MAYBE_THOUSANDS.fullmatch(each[0])}
    return marks.pop() if len(marks) == 1 else ""


def parse_number(text: str, decimal_mark: str = "") -> float:
    """`decimal_mark` settles a number such as 1,250. Without it, a point is a decimal point."""
    digits = plain_signs(text[: _MAX_LENGTH + 1])
    if _MAYBE_THOUSANDS.fullmatch(digits):
        mark = digits[-4]
        if mark == "," and not decimal_mark:
            raise ReadError(
                f"{quoted(text)} may mean {digits.replace(',', '')} or "
                f"{digits.replace(',', '.')}. Write it one of those ways."
            )
        digits = digits.replace(mark, "." if mark == (decimal_mark or ".") else "")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    digits = digits.replace(",", ".")
    if len(text) > _MAX_LENGTH or not _PLAIN.fullmatch(digits) or math.isinf(float(digits)):
        raise ReadError(f"{quoted(text)} is not a number.")
    return float(digits)


def parse_whole(text: str, decimal_mark: str = "") -> int:
    number = parse_number(text, decimal_mark)
    if not (number.is_integer() and 0 <= number < 2**31):
        raise ReadError(f"{quoted(text)} is not a whole number from 0 to {2**31 - 1}.")
    return int(number)


def parse_mast_height_m(text: str, decimal_mark: str = "", *, in_feet: bool = False) -> float:
    """A unit after the number overrides `in_feet`."""
    parts = _LENGTH.fullmatch(tidy(text[: _MAX_LENGTH + 1]))
    number, metres, feet = parts.groups() if parts else (text, None, None)
    height = parse_number(number or text, decimal_mark)
    if feet or (in_feet and not metres):
        height = round(height * METRES_PER_FOOT, 4)
    if not 0 <= height <= MAX_MAST_M:
        raise ReadError(
            f"{quoted(text)} is not a height above the ground from 0 to {MAX_MAST_M} m."
        )
    return height
