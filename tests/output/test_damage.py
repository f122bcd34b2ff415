"""A saved fit whose checksums hold, but whose parts are wrong, is refused when it is opened."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import esmc2

SAVED = Path(__file__).parents[1] / "released/0.1.0/fits/format1-seir.esmc2"


def backward_period(manifest, entries):
    manifest["counts"]["period"] = -1


def one_weight_less(manifest, entries):
    name, file = manifest["result"]["weights"]["$array"], io.BytesIO()
    np.save(file, np.load(io.BytesIO(entries[name]))[:-1])
    entries[name] = file.getvalue()


def petabytes_claimed(manifest, entries):
    header, file = {"descr": "<f8", "fortran_order": False, "shape": (10**15,)}, io.BytesIO()
    np.lib.format.write_array_header_1_0(file, header)
    entries[manifest["result"]["weights"]["$array"]] = file.getvalue()


@pytest.mark.parametrize("damage", [backward_period, one_weight_less, petabytes_claimed])
def test_it_is_called_damaged(damage, tmp_path):
    with zipfile.ZipFile(SAVED) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    damage(manifest := json.loads(entries["manifest.json"]), entries)
    with zipfile.ZipFile(tmp_path / "fit", "w") as archive:
        for name, content in (entries | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    with pytest.raises(ValueError, match=r"damaged.*Restore it"):
        esmc2.load(tmp_path / "fit")


def test_an_initial_draw_is_refused_anywhere_else(tmp_path):
    with zipfile.ZipFile(SAVED.with_name("format1-flows.esmc2")) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(entries["manifest.json"])
    equations = manifest["equations"]
    equations["derived"][0][1] = [node[0] for node in equations["nodes"]].index("draw")
    with zipfile.ZipFile(tmp_path / "fit", "w") as archive:
        for name, content in (entries | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    with pytest.raises(ValueError, match=r"damaged.*Restore it"):
        esmc2.load(tmp_path / "fit")
