"""Runs a target under atheris: `python tests/fuzz/TARGET.py CORPUS_FOLDER [libFuzzer's flags]`."""

import sys
import traceback
import warnings
from pathlib import Path

import atheris

TESTS = Path(__file__).parents[1]
LIMITS = ["-timeout=30", "-rss_limit_mb=3000", "-malloc_limit_mb=3000"]


def check_is_clear(error):
    """Our own messages come from a `raise` in the package. A library's slip through unexplained."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    if "esmc2" not in Path(last.filename).parts or not last.line.startswith("raise"):
        raise error


def run(target, samples):
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for k, sample in enumerate(samples):
        (corpus / f"sample-{k}").write_bytes(sample)
    warnings.simplefilter("error", RuntimeWarning)
    atheris.Setup([sys.argv[0], *LIMITS, *sys.argv[1:]], target)
    atheris.Fuzz()
