"""A text file's bytes as UTF-8, whatever their encoding."""

from __future__ import annotations

import codecs
import itertools
import re
import unicodedata

from esmc2._reading.blocks import whole_lines
from esmc2._reading.text import not_a_table

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp850",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
    "cp866",
    "koi8_r",
    "euc_jis_2004",
)
_SUPERSETS = {"shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950", "gb2312": "gb18030"}
_CELL_END = re.compile(rb'[\n\r\t,;"]')
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81-\x90\x93-\x95\x98-\x9f\xa1-\xaf\xb1-\xb4\xb9\xdd\xde\xf0\xfd\xfe]"
)
"""Three bytes beyond ASCII in a row, or one that is rare in cp1252 and a letter elsewhere."""
_BLOCKS_JUDGED, _BYTES_JUDGED, _FEW_BYTES = 4, 100_000, 40
_CONTROL, _LOOKED_AT = re.compile(b"[\x01-\x08]"), 10_000
_REPLACEMENT = "\ufffd".encode()


def as_utf8(
    name: str, content: bytes, encoding: str | None, words: list[str]
) -> tuple[bytes, list[str]]:
    """With plain line feeds, and without byte-order marks or NULs."""
    encoding, notes, valid = encoding or _marked_encoding(content), [], _is_utf8(content)
    if encoding is None and _is_mostly_utf8(content, valid):
        encoding = "utf-8"
    if encoding is None:
        encoding = _code_page(content, [word for word in words if not word.isascii()])
        notes.append(f"The file is not UTF-8, and was read as {encoding}; --encoding changes that.")
    try:
        text = (
            content if valid and encoding in ("utf-8", "utf-8-sig") else _recoded(content, encoding)
        )
    except (UnicodeError, LookupError) as error:
        raise ValueError(
            f"{name} cannot be read as {encoding} ({error}). Name its encoding with --encoding."
        ) from None
    if _CONTROL.search(text, 0, _LOOKED_AT):
        raise not_a_table(name)
    if b"\r" in text:
        while b"\r\r" in text:
            text = text.replace(b"\r\r", b"\r")
        text = text.replace(b"\r\n", b"\n")
        text = text.replace(b"\r", b"\n")
    if codecs.BOM_UTF8[0] in text:  # one byte is much quicker to look for
        text = text.replace(codecs.BOM_UTF8, b"")
    return text.rstrip(b"\x1a").replace(b"\x00", b""), notes


def _recoded(content: bytes, encoding: str) -> bytes:
    if not encoding.startswith("utf-8"):
        return content.decode(encoding).encode()
    # One wide character makes a whole string take up to four bytes a letter.
    return b"".join(b.decode(encoding, "esmc2-stray").encode() for b in whole_lines(content))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        return all(block.isascii() or block.decode() for block in whole_lines(content))
    except UnicodeError:
        return False


def _is_mostly_utf8(content: bytes, valid: bool) -> bool:
    """UTF-8 in which a few letters were pasted from elsewhere is still UTF-8."""
    if valid and _REPLACEMENT not in content:
        return True
    stray = beyond_ascii = 0
    for block in whole_lines(content):
        text = block.decode(errors="replace")
        stray += text.count("\ufffd")
        beyond_ascii += len(text) - len(text.encode("ascii", "ignore"))
    return 3 * stray <= beyond_ascii


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("esmc2-stray", _stray_bytes)


def _code_page(content: bytes, words: list[str]) -> str:
    """Digits are the same in every code page, so only names depend on this."""
    for encoding in _CODE_PAGES if words else ():
        if _spells(content, encoding, words):
            return encoding
    # Digits and repeats would drown what the few names can tell.
    blocks = itertools.islice((b for b in whole_lines(content) if not b.isascii()), _BLOCKS_JUDGED)
    names = dict.fromkeys(n for b in blocks for n in _CELL_END.split(b) if not n.isascii())
    sample = b" ".join(names)[:_BYTES_JUDGED]
    # A few accented letters show no language, and are mostly Western European.
    if len(sample) < _FEW_BYTES and not _NOT_WESTERN.search(sample):
        return "cp1252"
    import chardet

    ranked = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES)
    found = (codecs.lookup(guess["encoding"]).name for guess in ranked if guess["encoding"])
    widened = (_SUPERSETS.get(encoding, encoding) for encoding in found)
    return next((encoding for encoding in widened if _spells(content, encoding, [])), "latin-1")


def _spells(content: bytes, encoding: str, words: list[str]) -> bool:
    unseen = [unicodedata.normalize("NFC", word).casefold() for word in words]
    for block in whole_lines(content):
        text = block.decode(encoding, "replace")
        if "\ufffd" in text:
            return False
        if unseen:
            text = text.casefold()
            unseen = [word for word in unseen if word not in text]
    return not unseen
