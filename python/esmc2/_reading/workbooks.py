"""The sheets of an xlsx, xls or ods file."""

from __future__ import annotations

import io
import zipfile

from esmc2._base.checks import choice
from esmc2._reading.grid import Grid
from esmc2._reading.sheet import Sheet, cell_text, check_cells

_MARKS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not _MARKS.isdisjoint(archive.namelist())


def workbook_sheets(name: str, content: bytes, wanted: str | None) -> list[Sheet]:
    import python_calamine

    sheets, cells = [], 0
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = (
            book.sheet_names if wanted is None else [choice("--sheet", wanted, book.sheet_names)]
        )
        for title in titles:
            sheet = book.get_sheet_by_name(title)
            bottom, right = sheet.end or (0, 0)
            check_cells(name, cells := cells + (bottom + 1) * (right + 1))
            rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            sheets.append(
                Sheet(f"{name}, sheet {title!r}", Grid.of_texts(rows), title=title, formatted=True)
            )
    except BaseException as error:
        # A panic in its Rust code is no Exception, and its class cannot be imported.
        panicked = type(error).__name__ == "PanicException"
        if not (
            panicked or isinstance(error, python_calamine.CalamineError | OSError | OverflowError)
        ):
            raise
        raise ValueError(
            f"{name} is not a readable workbook ({error}). Save it again, or as CSV."
        ) from None
    if not sheets:
        raise ValueError(f"{name} is a workbook without a sheet. Save it again, or as CSV.")
    return sheets
