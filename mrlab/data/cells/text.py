"""Decoding a file, and cleaning the text of a cell."""

import codecs
import re
import unicodedata

from mrlab.data.job import Job
from mrlab.data.options import AmbiguityError
from mrlab.errors import DataError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {"cp1252": "Windows Western", "mac_roman": "Mac Western"}
_OTHER_PAGES = ("cp1250", "cp1251", "cp1253", "gbk", "cp932", "cp949")
_USUAL = set("àáâãäåæçèéêëíîïñòóôõöøùúûüßœÀÁÄÅÆÇÉÑÓÖØÜ°µ±–—’“”€£\xa0")
_PLAIN = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys([0xA0, 0x2007, 0x2009, 0x202F, 0x3000], 0x20)
    | dict.fromkeys([0x200B, 0xFEFF])
    | {0x2212: ord("-")}
)
# How people stop a spreadsheet from converting a history: ="0110" and '0110.
_PROTECTED = re.compile(r"""="([^"]*)"|'([\d.]+)""")
# A CSV file protects text such as =A1 with an apostrophe. A workbook needs none.
GUARDED = re.compile(r"'*\s*[=+\-@]")


def decode(raw: bytes, job: Job) -> tuple[str, AmbiguityError | None]:
    """The text with `\\n` line ends, and a question to ask if any doubtful letter ends up in the data."""
    doubt = None
    if encoding := job.option("encoding") or _marked_encoding(raw):
        try:
            text = raw.decode(encoding)
            text.encode()
        except ValueError:
            raise DataError(f"The file is not valid {encoding} text. Save it again as UTF-8.") from None
    else:
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            text, doubt = _legacy(raw, job)
    sample = text[:4096]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", sample)) > len(sample) / 50 or text.startswith("%PDF"):
        raise DataError("This is not a text file or an Excel workbook. Save the data as CSV, .xlsx or MARK .inp.")
    text = normal(text).replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").rstrip("\x1a")
    if "```" in sample:
        text = re.sub(r"(?m)^```\w*$", "", text)
    return text, doubt


def normal(text: str) -> str:
    """Text in which what looks the same is the same."""
    if text.isascii():
        return text
    return re.sub(r"[^\x00-\x7f]+", lambda run: run[0].translate(_PLAIN), unicodedata.normalize("NFC", text))


def clean(cell: str) -> str:
    cell = normal(cell).strip()
    if cell[:1] in ("=", "'") and (found := _PROTECTED.fullmatch(cell)):
        return found[1] or found[2] or ""
    return cell


def clean_csv(cell: str) -> str:
    if cell.isascii() and "'" not in cell and "=" not in cell:
        return cell.strip()
    return clean(cell[1:] if cell[:1] == "'" and GUARDED.match(cell) else cell)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    sample = raw[:2000]
    for encoding, high, low in (("utf-16-le", sample[1::2], sample[::2]), ("utf-16-be", sample[::2], sample[1::2])):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _legacy(raw: bytes, job: Job) -> tuple[str, AmbiguityError | None]:
    start = max(len(re.split(rb"[\x80-\xff]", raw, maxsplit=1)[0]) - 30, 0)
    sample = raw[start : start + 200_000]
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= 2 * as_utf8.count("\ufffd"):
        job.note("The file mixes UTF-8 with Windows Western letters, and each was read as such.")
        escaped = raw.decode(errors="surrogateescape")
        return escaped.translate({0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}), None

    def plausibility(encoding: str) -> float:
        text = sample.decode(encoding, "replace")
        odd = re.findall(r"[^\x00-\x7f]", text)
        # A capital or a quotation mark inside a word gives the wrong code page away.
        inside = sum(not c.islower() and c != "\xa0" for c in re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[a-z])", text))
        return (sum(c in _USUAL for c in odd) - inside) / len(odd)

    best = max(_WESTERN, key=plausibility)
    job.note(f"The file is not UTF-8, and was read as {_WESTERN[best]} text. If letters look wrong, give encoding.")
    doubt = None
    if plausibility(best) < 0.75 or re.search(rb"[\x80-\xff]{4}", sample):
        word = re.findall(rb"[^\n\r,;\t]{0,15}[\x80-\xff][^\n\r,;\t]{0,15}", sample[:200])[0]
        answers = {f"{word.decode(page, 'replace')}, {page}": {"encoding": page} for page in (*_WESTERN, *_OTHER_PAGES)}
        doubt = AmbiguityError(
            "encoding", "The file is not UTF-8. In which encoding does its text read right?", answers
        )
    return raw.decode(best, "replace"), doubt
