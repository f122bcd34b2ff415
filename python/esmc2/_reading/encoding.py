"""A text file's bytes as UTF-8, whatever their encoding."""

from __future__ import annotations

import codecs
import re
import unicodedata

from esmc2._reading.blocks import whole_lines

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
)
_NOT_IN_CP1252 = b"\x81\x8d\x8f\x90\x9d"
_HIGH_BIT = bytes(byte >> 7 for byte in range(256))
_REPLACEMENT = "\ufffd".encode()
_LOOKED_AT = 10_000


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
    if b"\r" in text:
        while b"\r\r" in text:
            text = text.replace(b"\r\r", b"\r")
        text = text.replace(b"\r\n", b"\n")
        text = text.replace(b"\r", b"\n")
    if codecs.BOM_UTF8[0] in text:  # one byte is much quicker to look for
        text = text.replace(codecs.BOM_UTF8, b"")
    text = text.rstrip(b"\x1a")
    head = text[: 4 * _LOOKED_AT].decode(errors="ignore")[:_LOOKED_AT]
    text = text.replace(b"\x00", b"")
    opening = next(filter(None, (block.decode().lstrip() for block in whole_lines(text))), "")
    if re.search("[\x01-\x08]", head) or (
        opening[:1] in ("{", "[", "<", "%") and not re.search("[,;\t]", opening.partition("\n")[0])
    ):
        raise ValueError(f"{name} is not a table. Give a CSV, TSV, text, xlsx or Parquet file.")
    return text, notes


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
    # Detection is unreliable on a few accented letters, and those are mostly Western European.
    three_in_a_row = any(b"\1\1\1" in block.translate(_HIGH_BIT) for block in whole_lines(content))
    if not three_in_a_row and not any(byte in content for byte in _NOT_IN_CP1252):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(content[:1_000_000]).best()
    return best.encoding if best else "latin-1"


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
