"""The rules of each output type, for rows of one modelling task."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from esmc2._output.hubs.rules import END_COLUMNS, ModelTask, Output, Round, Samples
from esmc2._reading.table import listed

_SUM_TOLERANCE = 1.5e-8
"""That of R's all.equal."""


def where(rows: pd.DataFrame, rules: Round) -> str:
    """The end of a sentence, which names the first row's task."""
    first = rows.iloc[0]
    names = [name for name in rules.task_columns if name != rules.column and first.get(name)]
    return f", as for {', '.join(f'{name} {first[name]!r}' for name in names)}" if names else ""


def output_problems(
    rows: pd.DataFrame, task: ModelTask, rules: Round, populations: Mapping[str, float] | None
) -> Iterator[str]:
    """Values are checked only if `populations` are given, though there may be none."""
    for kind, output in task.outputs.items():
        if (own := rows[rows["output_type"] == kind]).empty:
            continue
        if output.samples:
            yield from _sample_problems(own, output.samples, rules)
        else:
            yield from _id_problems(own, kind, output, rules)
        if populations is not None:
            yield from _range_problems(own, kind, output, rules)
            yield from _law_problems(own, kind, output, rules)
            if kind not in ("pmf", "cdf") and "location" in own:
                yield from _population_problems(own, task, rules, populations)


def _id_problems(rows: pd.DataFrame, kind: str, output: Output, rules: Round) -> Iterator[str]:
    ids, tasks = rows["output_type_id"], [rows[name] for name in rules.task_columns]
    if len(unknown := rows[~ids.isin(output.ids.allowed)]):
        names = listed(unknown["output_type_id"].unique(), 4)
        yield f"The hub has no {kind} {names}{where(unknown, rules)}."
    counts = ids.isin(output.ids.required).groupby(tasks).transform("sum")
    if len(short := rows[counts < len(output.ids.required)]):
        columns = rules.task_columns
        first = (short[columns] == short[columns].iloc[0]).all(axis=1)
        given = set(short.loc[first, "output_type_id"])
        absent = [text for text in output.ids.required if text not in given]
        yield f"The {kind} {listed(absent, 4)} is missing{where(short, rules)}."


def _range_problems(rows: pd.DataFrame, kind: str, output: Output, rules: Round) -> Iterator[str]:
    value = rows["value"]
    faults = {"a finite number": ~np.isfinite(value)}
    value = value.where(np.isfinite(value))
    if output.whole:
        faults["a whole number"] = value % 1 > 0
    if output.minimum is not None:
        faults[f"at least {output.minimum:g}"] = value < output.minimum
    if output.maximum is not None:
        faults[f"at most {output.maximum:g}"] = value > output.maximum
    for rule, fault in faults.items():
        if len(wrong := rows[fault]):
            yield f"A {kind} must be {rule}, not {wrong['value'].iloc[0]:g}{where(wrong, rules)}."


def _law_problems(rows: pd.DataFrame, kind: str, output: Output, rules: Round) -> Iterator[str]:
    if kind == "pmf":
        sums = rows.groupby(rules.task_columns)["value"].transform("sum")
        if len(wrong := rows[(sums - 1).abs() > _SUM_TOLERANCE]):
            yield f"Probabilities sum to {sums[wrong.index[0]]:.9g}, not 1{where(wrong, rules)}."
    elif kind in ("quantile", "cdf"):
        ranks = pd.to_numeric(rows["output_type_id"], errors="coerce")
        if ranks.isna().all():
            ranks = rows["output_type_id"].map({t: k for k, t in enumerate(output.ids.allowed)})
        ordered = rows.loc[ranks.dropna().sort_values(kind="stable").index]
        if len(wrong := ordered[ordered.groupby(rules.task_columns)["value"].diff() < 0]):
            yield f"The {kind} falls at {wrong['output_type_id'].iloc[0]}{where(wrong, rules)}."


def _population_problems(
    rows: pd.DataFrame, task: ModelTask, rules: Round, populations: Mapping[str, float]
) -> Iterator[str]:
    for target in (target for target in task.targets if target.units == "count"):
        own = rows[(rows[list(target.keys)] == pd.Series(target.keys, dtype=object)).all(axis=1)]
        if len(wrong := own[own["value"] >= own["location"].map(dict(populations)).astype(float)]):
            yield f"A count reaches the population{where(wrong, rules)}."


def _sample_problems(rows: pd.DataFrame, rule: Samples, rules: Round) -> Iterator[str]:
    ids, columns = rows["output_type_id"], rules.task_columns
    counts = rows.groupby(columns)["value"].transform("size")
    if len(wrong := rows[(counts < rule.fewest) | (counts > rule.most)]):
        wanted = rule.most if rule.fewest == rule.most else f"{rule.fewest} to {rule.most}"
        yield f"The hub takes {wanted} samples, not {counts[wrong.index[0]]}{where(wrong, rules)}."
    names = pd.Series(ids.unique())
    if rule.numbered and len(bad := names[~names.str.fullmatch(r"-?\d+")]):
        yield f"A sample's id must be a whole number, not {bad.iloc[0]!r}."
    if len(bad := names[(names == "") | (names.str.len() > (rule.longest_id or np.inf))]):
        limit = f" of at most {rule.longest_id} characters" if rule.longest_id else ""
        yield f"A sample needs an id{limit}; got {bad.iloc[0]!r}."
    if rule.apart is None:
        return
    # A date follows from the horizon, and one round has one id.
    joint = [name for name in columns if name not in (*rule.apart, *END_COLUMNS, rules.column)]
    if joint:
        spans = rows.drop_duplicates([*joint, "output_type_id"]).groupby("output_type_id").size()
        if len(short := spans.index[spans < len(rows.drop_duplicates(joint))]):
            yield f"Every sample must cover the same {' and '.join(joint)}; {short[0]!r} lacks some."
