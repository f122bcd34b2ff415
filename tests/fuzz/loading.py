"""A saved fit that is damaged anywhere opens whole, or is refused with a clear error.

A ZIP's checksums catch most changes to its bytes, so these change its contents and pack them anew.
"""

import contextlib
import io
import json
import tempfile
import warnings
import zipfile
from pathlib import Path

import atheris
import numpy as np
from harness import TESTS, check_is_clear, run

with atheris.instrument_imports(include=["esmc2"]):
    import esmc2
    import esmc2._api.fitting

FOLDER = tempfile.TemporaryDirectory()
PATH = Path(FOLDER.name, "fit.esmc2")
LARGE = 999_983
ODD = [None, True, -1, 0, 1, 2, 7, LARGE, 10**18, 0.5, "", "x", [], {}, [0], {"$float": "nan"}]


def saved_fits():
    """Those of the first release, and each as it is saved today."""
    fits = [path.read_bytes() for path in sorted(TESTS.glob("released/*/fits/*.esmc2"))]
    for content in fits[:]:
        PATH.write_bytes(content)
        esmc2.load(PATH).save(PATH)
        fits.append(PATH.read_bytes())
    model = esmc2.Surveillance(1e6, disease="flu")
    esmc2.fit(model, esmc2.Counts([20, 31, 28, 44], period=7), n_theta=8, n_x=16, seed=1).save(PATH)
    fits.append(PATH.read_bytes())
    observed = {"visits": esmc2.Signal("share", denominator=900), "copies": "wastewater"}
    data = {"visits": [2.1, 2.6, 3.4], "copies": [0, 140, 190]}
    data = {name: esmc2.Counts(values, period=7) for name, values in data.items()}
    esmc2.fit(
        esmc2.Surveillance(disease="flu", observed=observed), data, n_theta=8, n_x=16, seed=1
    ).save(PATH)
    return [*fits, PATH.read_bytes()]


def with_value_changed(manifest, choose):
    parent = manifest
    while True:
        keys = list(parent) if isinstance(parent, dict) else range(len(parent))
        key = keys[choose(len(keys))]
        if not (isinstance(parent[key], dict | list) and parent[key] and choose(8)):
            break
        parent = parent[key]
    if (k := choose(len(ODD) + 1)) == len(ODD):
        del parent[key]
    else:
        parent[key] = ODD[k]
    return manifest


def with_array_changed(content, choose):
    array, file = np.load(io.BytesIO(content)), io.BytesIO()
    if not choose(6):  # a header that claims much more than there is
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10 ** choose(16),)}
        )
        return file.getvalue()
    changes = [np.ravel, np.zeros_like, np.flip, lambda a: a[:-1], lambda a: a.astype(str)]
    changes += [lambda a: a[..., :-1], lambda a: np.full(a.shape, np.nan), lambda a: a.T]
    np.save(file, changes[choose(len(changes))](np.atleast_1d(array)))
    return file.getvalue()


def damaged(data):
    source = atheris.FuzzedDataProvider(data)

    def choose(n):
        return source.ConsumeIntInRange(0, n - 1)

    content, kind = bytearray(FITS[choose(len(FITS))]), choose(8)
    if kind == 0:
        content[-1 - choose(len(content))] = choose(256)
        return content[: len(content) - choose(2) * choose(len(content))]
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    if kind < 3:
        name = list(entries)[1 + choose(len(entries) - 1)]
        entries[name] = with_array_changed(entries[name], choose)
    else:
        manifest = with_value_changed(json.loads(entries["manifest.json"]), choose)
        entries["manifest.json"] = json.dumps(manifest)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, entry in entries.items():
            archive.writestr(name, entry)
    return file.getvalue()


def target(data):
    PATH.write_bytes(content := damaged(data))
    try:
        fit = esmc2.load(PATH, threads=1)
    except ValueError as error:
        check_is_clear(error)
        return
    assert len(fit.summary()) == len(fit.draws().columns) - 1
    assert len(fit.data.to_pandas()) == len(fit.data)
    if str(LARGE).encode() in content:  # a million members are slow, and no fault
        return
    # Its equations and ensembles reach the core here. Any error will do, but no crash.
    with contextlib.suppress(Exception):
        fit.forecast(1, n_paths=8)


if __name__ == "__main__":
    warnings.simplefilter("ignore", esmc2.FitWarning)
    FITS = saved_fits()
    run(target, [np.random.default_rng(k).bytes(24) for k in range(200)])
