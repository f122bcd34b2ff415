"""A file's bytes as sheets of text cells, whatever its format."""

from __future__ import annotations

import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

from esmc2._base.checks import choice
from esmc2._reading.encoding import as_utf8
from esmc2._reading.frames import frame_sheet, parquet_sheet
from esmc2._reading.options import Options
from esmc2._reading.records import is_json, json_sheets
from esmc2._reading.sheet import MOST_BYTES, Sheet, check_size
from esmc2._reading.splitting import split_cells
from esmc2._reading.text import check_is_table, with_separator
from esmc2._reading.workbooks import is_workbook, workbook_sheets

Source: TypeAlias = Any
"""A path, "-", an open file, or a data frame."""

TABLE_FILE = re.compile(r"\.(csv|tsv|tab|txt|dat|json|jsonl|ndjson|xls[xmb]?|ods|parquet)(\.gz)?$")
_BESIDE_TABLES = re.compile(r"(^|/)(__macosx/|\.|read.?me|licen[cs]e)")


def read_sheets(source: Source, options: Options) -> list[Sheet]:
    """A workbook, an archive or JSON may have more than one."""
    is_file = hasattr(source, "read") and not hasattr(source, "shape")  # a column may be named so
    if not is_file and not isinstance(source, str | os.PathLike):
        return [frame_sheet(source)]
    # A list lets the callee take the only reference, so that each stage frees the one before.
    return _sheets(*_read(source), options)


def _read(source: Source) -> tuple[str, list[bytes]]:
    content: str | bytes
    if source == "-":
        name, content = "standard input", sys.stdin.buffer.read(MOST_BYTES + 1)
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        name = path.name
        check_size(name, path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    else:
        name = Path(str(getattr(source, "name", "The file"))).name
        content = source.read(MOST_BYTES + 1)
    return name, [content.encode() if isinstance(content, str) else content]


def _sheets(name: str, held: list[bytes], options: Options, packed: bool = False) -> list[Sheet]:
    content = _gunzipped(name, held.pop())
    if content.startswith(b"PAR1"):
        return [parquet_sheet(name, content)]
    if content.startswith(b"PK\x03\x04"):
        archive = _opened(name, content)
        if not is_workbook(archive) and not packed:
            return _archived(name, archive, options)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_sheets(name, content, options.sheet)
    content, notes = as_utf8(name, content, options.encoding, options.words)
    if is_json(content):
        sheets = [replace(s, notes=[*notes, *s.notes]) for s in json_sheets(name, content)]
        titles = {sheet.title: sheet for sheet in sheets}
        return [titles[choice("--sheet", options.sheet, titles)]] if options.sheet else sheets
    check_is_table(name, content)
    content, separator = with_separator(name, content, options.separator)
    return [Sheet(name, split_cells(name, content, separator), separator, notes)]


def _gunzipped(name: str, content: bytes) -> bytes:
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(
                f"{name} is a damaged gzip file ({error}). Download it again."
            ) from None
    check_size(name, len(content))
    return content


def _opened(name: str, content: bytes) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception as error:  # zipfile raises half a dozen kinds
        raise ValueError(
            f"{name} is not a readable workbook or ZIP file ({error}). Download it again."
        ) from None
    if is_workbook(archive):
        check_size(name, sum(part.file_size for part in archive.infolist()))
    return archive


def _archived(name: str, archive: zipfile.ZipFile, options: Options) -> list[Sheet]:
    """--sheet names a file if there are several, and else a sheet of the only one."""
    files = [
        n for n in archive.namelist() if n[-1:] != "/" and not _BESIDE_TABLES.search(n.lower())
    ]
    files = [file for file in files if TABLE_FILE.search(file.lower())] or files
    if not files:
        raise ValueError(f"{name} is a ZIP file with no table in it.")
    if options.sheet in files or (options.sheet and len(files) > 1):
        files, options = [choice("--sheet", options.sheet, files)], replace(options, sheet=None)
    check_size(name, sum(archive.getinfo(file).file_size for file in files))
    sheets, errors = [], []
    for file in files:
        try:
            label = f"{name}, file {PurePosixPath(file).name!r}"
            found = _sheets(label, [_unpacked(label, archive, file)], options, packed=True)
        except ValueError as error:
            errors.append(error)
            continue
        sheets += [replace(sheet, title=file) if len(files) > 1 else sheet for sheet in found]
    if errors:  # the one that cannot be read may be the one that is wanted
        remedy = " To read another of its files, name that with --sheet." * (len(files) > 1)
        raise ValueError(f"{errors[0]}{remedy}")
    return sheets


def _unpacked(label: str, archive: zipfile.ZipFile, file: str) -> bytes:
    try:
        with archive.open(file) as entry:
            return entry.read(MOST_BYTES + 1)
    except Exception as error:  # each kind of compression has its own
        raise ValueError(f"{label} cannot be unpacked ({error}). Unpack it yourself.") from None
