"""What became of each row of a file."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import SupportsInt

ABOVE = "above the header"
BELOW = "below the last count"
REPEATED_HEADER = "repeating the header"
EXCLUDED = "excluded by --where"
OTHER_REGIONS = "of other regions"
NO_REGION = "without a region"
FAILED_REGIONS = "of regions that could not be read"
UNDATED = "without a date"
OUTSIDE = "outside --from and --to"
SUPERSEDED = "passed over by --repeats"
BLANK = "without a count"
UNKNOWN_SUM = "in sums that lack a part"
UNFINISHED = "in an unfinished last period"
NO_REPORT_DATE = "without a report date"
FUTURE_REPORT = "reported after today"
STRAY_REPORT = "reported long after all the others"
PADDING = "adding nothing after the last report"
_LINES_NAMED = 3


@dataclass
class Account:
    total: int
    unit: str = "rows"
    used: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    """By reason. Each is counted where it applies, and none as the remainder."""
    undated_at: str = ""

    def leave_out(self, reason: str, count: SupportsInt) -> None:
        self.left_out[reason] += int(count)

    def name_undated(self, unit: str, numbers: list[int]) -> None:
        if 0 < len(numbers) <= _LINES_NAMED:
            self.undated_at = f" ({unit}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))})"

    def __str__(self) -> str:
        reasons = [
            f"{count:,} {reason}{self.undated_at * (reason == UNDATED)}"
            for reason, count in self.left_out.items()
            if count
        ]
        left_out = f" Left out: {'; '.join(reasons)}." if reasons else ""
        return f"Used {self.used:,} of {self.total:,} {self.unit}.{left_out}"
