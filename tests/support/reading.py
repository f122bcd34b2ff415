"""Reading text as a file, and doing what a message advises."""

import io
import re
import shlex
import zipfile

import pandas as pd

from esmc2 import read_counts
from esmc2._cli.main import main

SWITCHES = ("--line-list", "--no-line-list", "--cumulative", "--no-cumulative")


def read(text, **options):
    return read_counts(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_dict(counts):
    """Each period's last day and its count, or None."""
    column = counts.to_pandas().iloc[:, 0]
    return dict(zip(column.index.astype(str), column.replace({float("nan"): None}), strict=True))


def outline(counts):
    table = counts.to_pandas()
    return len(table), *table.index[[0, -1]].astype(str), table.sum().item()


def account(notes):
    """The rows used, the rows in all, and those left out by reason."""
    (note,) = [note.replace(",", "") for note in notes if note.startswith("Used ")]
    used, total = map(int, re.match(r"Used (\d+) of (\d+)", note).groups())
    reasons = re.findall(r"[:;] (\d+) ([^;.(]+)", note)
    return used, total, {reason.strip(): int(count) for count, reason in reasons}


def advised(message, flag):
    """The words to type for a flag that a message names, with the flags that follow it there."""
    value = r"""(?:'[^']*'|[^\s]*[^\s,.;])"""
    one = rf"(?:{'|'.join(SWITCHES)})\b|--[a-z-]+[ =]{value}"
    found = re.search(
        rf"(?={re.escape(flag)}\b)(?:{one})(?: (?:{one}))*", " ".join(message.split())
    )
    assert found, f"{flag} is not advised in: {message}"
    return shlex.split(found[0])


def follow(path, flags, answers, capsys):
    """Runs `esmc2 read`, and answers each message with one of its own flags."""
    flags = list(flags)
    for answer in answers:
        main(["read", str(path), *flags])
        flags += advised(capsys.readouterr().err, answer)
    assert main(["read", str(path), *flags]) == 0, capsys.readouterr().err
    return pd.read_csv(io.StringIO(capsys.readouterr().out), index_col=0).iloc[:, 0]
