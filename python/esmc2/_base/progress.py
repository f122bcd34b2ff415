"""A progress bar for people, and none for logs."""

import sys
from collections.abc import Iterable


def with_progress(steps: range, progress: bool | None, unit: str) -> Iterable[int]:
    if progress is None:
        in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        progress = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    if not progress:
        return steps
    # The text bar works in a notebook too, and needs no widgets.
    from tqdm import tqdm

    return tqdm(steps, desc="esmc2", unit=unit, leave=False)
