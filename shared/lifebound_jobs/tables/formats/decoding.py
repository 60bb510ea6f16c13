"""A text file's bytes to text."""

import codecs
import io
import re
from itertools import filterfalse

from lifebound_jobs.tables.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
"""What Excel writes as CSV on Windows, on a Mac and for MS-DOS."""
_USUAL = frozenset("éèêëàâäçîïôöùûüßœÉÈÀÇÄÖÜáíóúñãõåæø°µ€£²³’–«»×\xa0")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_SAMPLE_LINES, _SAMPLE_BYTES = 500, 200_000


def decode(content: bytes, source: Source) -> str:
    encoding = source.options.encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
        source.reading.encoding = encoding or "utf-8"
    except UnicodeError as error:
        if encoding:
            raise source.refusal(
                "unreadable_file",
                f"This is not {encoding} text (see byte {getattr(error, 'start', 0):,}). Set {{option}}.",
                option="encoding",
            ) from None
        text = _decode_legacy(content, source)
    # Old programs end a file with Ctrl-Z, or pad it.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if 0 < text.count("\0") <= max(3, len(text) // 1000) and "\n" in text and not _CONTROL.search(text[:10_000]):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise source.refusal(
            "unreadable_file",
            f"Line {line:,} holds a NUL character (a zero byte), which is no text. It may mark a damaged copy: check "
            "that line, then remove the character or export the file again.",
            row=line,
        )
    if "\0" in text:
        raise source.refusal("unreadable_file", "This is not a table. Save it as CSV, TSV, JSON, .xlsx, .xls or .ods.")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for zeros, letters, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _decode_legacy(content: bytes, source: Source) -> str:
    legacy, sound = [], 0
    for line in filterfalse(bytes.isascii, io.BytesIO(content)):
        if _is_utf8(line):
            sound += 1
        else:
            legacy.append(line)
    sample = b"".join(legacy[:_SAMPLE_LINES])[:_SAMPLE_BYTES]
    encoding, plausible = _likeliest(sample)
    source.reading.encoding = encoding
    if sound > len(legacy) or (sound and plausible):
        # Files joined together, or a stray byte: the letters that are valid UTF-8 stay so.
        source.note(f"The file is partly UTF-8 and partly {encoding}.")
        strays = {0xDC00 + byte: bytes([byte]).decode(encoding, errors="replace") for byte in range(128, 256)}
        return content.decode(errors="surrogateescape").translate(strays)
    if not plausible:
        source.warn(
            "encoding_assumed",
            f"The file does not say how its letters are encoded, and {encoding} was assumed. "
            f"If names look wrong, set {source.option('encoding')}.",
        )
    return content.decode(encoding, errors="replace")


def _is_utf8(line: bytes) -> bool:
    try:
        line.decode()
    except UnicodeDecodeError:
        return False
    return True


def _likeliest(sample: bytes) -> tuple[str, bool]:
    """Statistical detection fails on a few accented letters, so it is asked only when no Western page reads well."""
    letters = b"".join(_BEYOND_ASCII.findall(sample))

    def usual(encoding: str) -> int:
        return sum(letter in _USUAL for letter in letters.decode(encoding, errors="replace"))

    western = max(_WESTERN, key=usual)
    if usual(western) >= 0.9 * len(letters) and not _FOREIGN_WORD.search(sample):
        return western, True
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best() if _FOREIGN_WORD.search(sample) else None
    return best.encoding if best and not best.encoding.startswith("utf") else _WESTERN[0], False
