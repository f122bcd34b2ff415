"""The tables in JSON, or in JSON Lines."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from esmc2._reading.dates import looks_like_date
from esmc2._reading.sheet import Sheet, check_cells, check_size, coded_texts, sheet_of_columns

MOST_JSON_BYTES = 100_000_000
"""Parsed, it takes about ten times as much memory."""
_OPENING = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[\]{]|\[\s*(?:"[^"]*"|[-\d.]+)\s*[],])')
_ASIDE = re.compile(rb"^(?://|```).*", re.MULTILINE)
"""A comment, or the fence around text that was pasted. No line of JSON begins so."""
_SPACE = re.compile(r"\s*")
_MORE_PAGES = ("next", "next_page", "nextPage", "@odata.nextLink", "exceededTransferLimit")
_UNIX_TIME = re.compile(r"1\d{9}(000)?")
_DEEPEST = 8

Record = dict[str, Any]


def is_json(text: bytes) -> bool:
    return bool(_OPENING.match(_ASIDE.sub(b"", text[:10_000])))


def json_sheets(name: str, text: bytes) -> list[Sheet]:
    """One for each table, whose title is the keys that lead to it."""
    check_size(f"{name} is JSON, and", len(text), MOST_JSON_BYTES)
    document = _parsed(name, _ASIDE.sub(b"", text).decode())
    sheets = [_sheet(name, ".".join(keys), rows) for keys, rows in _tables(document, ()) if rows]
    if not sheets:
        raise ValueError(
            f'{name} is JSON, but holds no table such as [{{"date": "2024-01-31", "cases": 5}}].'
        )
    if isinstance(document, dict) and _has_more_pages(document):
        for sheet in sheets:
            sheet.notes.append("The file says that it is one page of several. Fetch the rest too.")
    return sheets


def _parsed(name: str, text: str) -> Any:
    """Several documents, as in JSON Lines, make a list."""
    decoder, documents, place = json.JSONDecoder(), [], 0
    try:
        while (place := _after_space(text, place)) < len(text):
            document, place = decoder.raw_decode(text, place)
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is not valid JSON ({str(error)[:100]}). If it was cut short, download it again."
        ) from None
    return documents[0] if len(documents) == 1 else documents


def _after_space(text: str, place: int) -> int:
    return space.end() if (space := _SPACE.match(text, place)) else place


def _has_more_pages(document: Record) -> bool:
    result = document.get("result")
    if isinstance(result, dict) and isinstance(records := result.get("records"), list):  # CKAN
        return isinstance(result.get("total"), int) and result["total"] > len(records)
    parts = (document, *(document.get(key) for key in ("pagination", "links", "meta")))
    return any(isinstance(part, dict) and part.get(key) for part in parts for key in _MORE_PAGES)


def _tables(value: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], list[Record]]]:
    if len(keys) > _DEEPEST:
        return
    if isinstance(value, list):
        yield from _in_list(value, keys)
    elif isinstance(value, dict):
        if rows := _by_date(value) or _by_column(value) or _beside_header(value):
            yield keys, rows
            return
        if list(value) == list(map(str, range(len(value)))):  # rows by their numbers
            yield from _in_list(list(value.values()), keys)
            return
        for key, inner in value.items():
            yield from _tables(inner, (*keys, key))


def _in_list(
    items: list[Any], keys: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], list[Record]]]:
    if items and all(isinstance(item, list) for item in items):
        if all(isinstance(inner, dict) for item in items for inner in item):  # joined pages
            yield from _in_list([inner for item in items for inner in item], keys)
        elif all(isinstance(cell, str) and not looks_like_date(cell) for cell in items[0]):
            yield keys, _zipped(items[0], items[1:])
        else:
            yield keys, _zipped([], items)
        return
    records = [_flat(item) for item in items if isinstance(item, dict)]
    yield keys, records
    holding = (key for row in records for key, cell in row.items() if isinstance(cell, list))
    for key in dict.fromkeys(holding) if len(keys) < _DEEPEST else ():
        yield from _in_list(list(_children(records, key)), (*keys, key))


def _children(records: list[Record], key: str) -> Iterator[Record]:
    """Each with its parent's fields, which say whose it is."""
    for record in records:
        inherited = {name: cell for name, cell in record.items() if not isinstance(cell, list)}
        children = record.get(key)
        for child in children if isinstance(children, list) else ():
            if isinstance(child, dict):
                yield child | {f"parent {n}" if n in child else n: c for n, c in inherited.items()}


def _flat(record: Record, depth: int = 0) -> Record:
    if depth > _DEEPEST or dict not in map(type, record.values()):
        return record
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{name}": cell for name, cell in _flat(value, depth + 1).items()}
        else:
            flat[key] = value
    return flat


def _by_date(value: Record) -> list[Record]:
    """As {"2024-01-31": 5} or {"2024-01-31": {"cases": 5}}."""
    if not value or not all(looks_like_date(key) or _UNIX_TIME.fullmatch(key) for key in value):
        return []
    rows = []
    for day, cell in value.items():
        for part in cell if isinstance(cell, list) else [cell]:
            rows.append(
                {"date": day} | (_flat(part) if isinstance(part, dict) else {"count": part})
            )
    return rows


def _by_column(value: Record) -> list[Record]:
    """As {"date": [...], "cases": [...]}, or as pandas keys each column by its rows."""
    lists = {key: cells for key, cells in value.items() if _is_column(cells)}
    if len(lists) > 1 and len(set(map(len, lists.values()))) == 1 and "columns" not in lists:
        return _zipped(list(lists), list(zip(*lists.values(), strict=True)))
    keyed = list(value.values())
    if not keyed or not all(isinstance(c, dict) and _is_column(list(c.values())) for c in keyed):
        return []
    labels = dict.fromkeys(label for column in keyed for label in column)
    if not all(label.isdigit() or looks_like_date(label) for label in labels):
        return []
    check_cells("The JSON", len(labels) * len(keyed))
    dated = any(not label.isdigit() or _UNIX_TIME.fullmatch(label) for label in labels)
    return [
        ({"date": label} if dated else {})
        | {key: column.get(label) for key, column in value.items()}
        for label in labels
    ]


def _is_column(cells: Any) -> bool:
    return isinstance(cells, list) and bool(cells) and not {list, dict} & set(map(type, cells))


def _beside_header(value: Record) -> list[Record]:
    """As {"columns": [...], "data": [[...], ...]}."""
    header, rows = value.get("columns"), value.get("data", value.get("rows"))
    if not isinstance(header, list) or not _is_column(header) or not isinstance(rows, list):
        return []
    if not all(isinstance(row, list) for row in rows):
        return []
    index = value.get("index")
    if isinstance(index, list) and len(index) == len(rows) and index != list(range(len(rows))):
        return _zipped(["index", *header], [[k, *row] for k, row in zip(index, rows, strict=True)])
    return _zipped(header, rows)


def _zipped(header: list[Any], rows: list[Any]) -> list[Record]:
    names = [str(name) for name in header]
    names = [f"{n} ({k + 1})" if n in names[:k] else n for k, n in enumerate(names[:1000])]
    names += [f"column {k + 1}" for k in range(len(names), max(map(len, rows), default=0))]
    return [dict(zip(names, row, strict=False)) for row in rows]


def _sheet(name: str, title: str, records: list[Record]) -> Sheet:
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_cells(name, len(keys) * len(records))
    last = [key.rpartition(".")[2] for key in keys]
    uses = Counter(last)
    header = [short if uses[short] == 1 else key for key, short in zip(keys, last, strict=True)]
    columns = [coded_texts(record.get(key) for record in records) for key in keys]
    label = f"{name}, table {title!r}" if title else name
    return sheet_of_columns(label, header, columns or [coded_texts([])], "record", title or "top")
