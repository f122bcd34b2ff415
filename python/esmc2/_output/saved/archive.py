"""The container: a ZIP file of one JSON manifest and NumPy arrays."""

from __future__ import annotations

import json
import math
import zipfile
from typing import Any

import numpy as np

from esmc2._base.checks import fits_in_memory
from esmc2._base.files import PathLike, replacing
from esmc2._base.native import INSTRUCTION_SET, VERSION

FORMAT, FORMAT_VERSION, MANIFEST = "esmc2-fit", 4, "manifest.json"


def write_archive(path: PathLike, content: dict[str, Any]) -> None:
    arrays: dict[str, Any] = {}
    names: dict[int, str] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            name = names.setdefault(id(value), f"arrays/{len(names)}.npy")
            arrays[name] = value
            return {"$bytes" if _is_split(value) else "$array": name}
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        value = value.item() if isinstance(value, np.generic) else value
        return (
            {"$float": str(value)}
            if isinstance(value, float) and not math.isfinite(value)
            else value
        )

    header = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "written_by": VERSION,
        "isa": INSTRUCTION_SET,
    }
    manifest = json.dumps(header | plain(content), allow_nan=False)
    with (
        replacing(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(MANIFEST, manifest)
        for name, array in arrays.items():
            with archive.open(name, "w", force_zip64=True) as entry:
                stored = _split(array) if _is_split(array) else array
                np.lib.format.write_array(entry, stored, allow_pickle=False)


def _is_split(array: Any) -> bool:
    return bool(array.dtype == float and array.ndim == 3)


def _split(array: Any) -> Any:
    """Byte by byte and state by state: single precision leaves half of an ensemble's bytes 0."""
    parts = np.ascontiguousarray(array, "<f8").view(np.uint8).reshape(*array.shape, 8)
    return np.ascontiguousarray(parts.transpose(3, 1, 0, 2))


def _joined(parts: Any) -> Any:
    return np.ascontiguousarray(parts.transpose(2, 1, 3, 0)).view("<f8")[..., 0]


def read_archive(path: PathLike) -> dict[str, Any]:
    with open(path, "rb") as file:
        opening = file.read(64)
        if not opening.startswith(b"PK") or MANIFEST.encode() not in opening:
            raise _foreign(path)
        try:
            with zipfile.ZipFile(file) as archive:
                size = sum(entry.file_size for entry in archive.infolist())
                fits_in_memory(f"Opening {path}", 2 * size)
                text = archive.read(MANIFEST)
                header = json.loads(text)
                if (
                    isinstance(header, dict)
                    and header.get("format") == FORMAT
                    and header["version"] <= FORMAT_VERSION
                ):
                    return dict(
                        json.loads(text, object_hook=lambda value: _revived(value, archive))
                    )
        except MemoryError:
            raise
        except Exception as error:  # zipfile, zlib, json and NumPy each have their own
            raise damaged(path, error) from None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise _foreign(path)
    raise ValueError(
        f"{path} was saved by a newer esmc2 ({header.get('written_by')}, format {header['version']}); "
        f"this one reads formats up to {FORMAT_VERSION}. Upgrade esmc2."
    )


def _revived(value: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    if value.keys() in ({"$array"}, {"$bytes"}):
        (name,) = value.values()
        _check_claimed_size(archive, name)
        with archive.open(name) as entry:
            array = np.lib.format.read_array(entry, allow_pickle=False)
            entry.read()  # the checksum is tested at the end of an entry
        array = _joined(array) if "$bytes" in value else array
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    return float(value["$float"]) if value.keys() == {"$float"} else value


def _check_claimed_size(archive: zipfile.ZipFile, name: str) -> None:
    """NumPy would set aside whatever memory the header asks for."""
    with archive.open(name) as entry:
        np.lib.format.read_magic(entry)
        shape, _, dtype = np.lib.format.read_array_header_1_0(entry)
    if math.prod(shape) * dtype.itemsize > archive.getinfo(name).file_size:
        raise ValueError(f"{name} is shorter than its header says")


def _foreign(path: PathLike) -> ValueError:
    return ValueError(
        f"{path} is not a saved esmc2 fit. Give a file that Fit.save or esmc2 fit wrote."
    )


def damaged(path: PathLike, error: Exception) -> ValueError:
    return ValueError(
        f"{path} is cut short or damaged ({type(error).__name__}: {error}). Restore it, or fit again."
    )
