"""Orders a scheme's operations and gives each result a slot. See the core's detail/program.hpp."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from esmc2._base.native import core
from esmc2._model.flows.graph import LEAF_LEVELS, Level
from esmc2._model.flows.record import Surprises
from esmc2._model.flows.scheme import Assignments, Scheme
from esmc2._model.flows.simplify import simplify

_UNIFORM, _PARAMETRIC, _COLUMN = (core.EXTENTS[k] for k in ("uniform", "parametric", "column"))
_INPUTS = {
    "state": _COLUMN,
    "held": _COLUMN,
    "floor": _UNIFORM,
    "output": _COLUMN,
    "parameter": _PARAMETRIC,
    "step": _UNIFORM,
    "time": _UNIFORM,
    "covariate": _UNIFORM,
}
"""What each kind of slot in the core's layout holds."""


class Instruction(NamedTuple):
    op: int
    target: int
    operands: tuple[int, ...]
    coefficients: tuple[float, ...]


class ProgramStream(NamedTuple):
    column: int
    law: int
    dispersion: int
    sums: int
    surprises: Surprises | None
    memory: int
    grain: int
    whole: float = 1.0


@dataclass
class Program:
    n_outputs: int
    n_parameters: int
    dt: float
    lower_bounds: list[float]
    conserved_groups: list[list[int]]
    is_compartment: list[bool]
    n_carried: int
    suits_single_precision: bool = False
    extents: list[int] = field(default_factory=list)
    constants: list[float] = field(default_factory=list)
    streams: list[ProgramStream] = field(default_factory=list)
    sections: dict[str, list[Instruction]] = field(default_factory=dict)
    covariates_read: set[int] = field(default_factory=set)
    """Those that are needed on every day, unlike one that only gives sample sizes."""


def assemble(scheme: Scheme, n_parameters: int, n_covariates: int, dt: float) -> Program:
    first = core.SlotLayout(
        len(scheme.lower_bounds), len(scheme.outputs), n_parameters, n_covariates
    )
    report = {first.output + j: node for j, node in enumerate(scheme.outputs.values())}
    sections = {
        "initialise": scheme.initialise,
        "open": scheme.open,
        "step": {
            (first.held if j in scheme.compartments else first.state) + j: node
            for j, node in scheme.step.items()
        },
        "close": scheme.close,
        "report": report,
    }
    program = Program(
        len(report),
        n_parameters,
        dt,
        scheme.lower_bounds,
        scheme.conserved_groups,
        [j in scheme.compartments for j in range(len(scheme.lower_bounds))],
        scheme.n_carried,
        sections={"setup": []},
    )
    routine = [node for name in ("open", "step", "close") for node in sections[name].values()]
    for stream in scheme.streams:
        routine += [
            stream.dispersion,
            stream.grain,
            *(stream.surprises.numbers.values() if stream.surprises else ()),
        ]
    occasional = [*scheme.initialise.values(), *report.values()]
    assembler = _Assembler(scheme, routine, occasional, program, first)
    for name, section in sections.items():
        program.sections[name] = assembler.section(
            {slot: assembler.roots[node] for slot, node in section.items()}
        )
    for s in scheme.streams:
        surprises = s.surprises and replace(
            s.surprises, numbers={k: assembler.slot_of(v) for k, v in s.surprises.numbers.items()}
        )
        dispersion, grain = assembler.slot_of(s.dispersion), assembler.slot_of(s.grain)
        program.streams.append(
            ProgramStream(
                s.column, core.LAWS[s.law], dispersion, s.sums, surprises, s.memory, grain
            )
        )
    return program


class _Assembler:
    def __init__(
        self,
        scheme: Scheme,
        routine: list[int],
        occasional: list[int],
        program: Program,
        layout: core.SlotLayout,
    ) -> None:
        """Filters change θ at every step, so only what `routine` roots need is set up for each."""
        self.graph, self.roots = simplify(scheme.graph, routine + occasional)
        self._layout, set_up = layout, set(self.graph.needed_by(self.roots[r] for r in routine))
        self.program, self._spare_columns = program, list[int]()
        first = {kind: getattr(layout, kind) for kind in _INPUTS}
        for slot in range(layout.scratch):
            # A kind with no slots begins where the next does, and the later one wins.
            self._new_slot(_INPUTS[[kind for kind in first if first[kind] <= slot][-1]])
        self.fixed_slots: dict[int, int] = {}
        """Of the inputs, and of what is computed once for each θ."""
        for node in self.graph.needed_by(self.roots.values()):
            op, _, data = self.graph.nodes[node]
            if op in first:
                self.fixed_slots[node] = first[op] + int(data[0])
                if op == "covariate":
                    program.covariates_read.add(int(data[0]))
            elif op == "number":
                self.fixed_slots[node] = self._new_slot(_UNIFORM, data[0])
            elif self.graph.levels[node] <= Level.THETA and node in set_up:
                self.fixed_slots[node] = self._shared_slot(node)
                program.sections["setup"].append(self._instruction(node, self.fixed_slots))

    def slot_of(self, root: int) -> int:
        """Of an expression of θ alone."""
        return self.fixed_slots[self.roots[root]]

    def section(self, assignments: Assignments) -> list[Instruction]:
        """All right-hand sides see the old state. A column is reused once nothing more reads it."""
        order = self._ordered(list(assignments.values()))
        last_read = {
            a: position
            for position, node in enumerate(order)
            for a in self.graph.nodes[node].arguments
        }
        last_read |= dict.fromkeys(assignments.values(), len(order))
        # A compartment's two slots may be one column, so neither is written while either is needed.
        busy_until: dict[int, int] = {}
        for node, position in last_read.items():
            op, _, data = self.graph.nodes[node]
            if op in ("state", "held"):
                for slot in (self._layout.state + int(data[0]), self._layout.held + int(data[0])):
                    busy_until[slot] = max(busy_until.get(slot, -1), position)
        homes = {node: slot for slot, node in assignments.items()}
        slots, borrowed, instructions = dict(self.fixed_slots), dict[int, int](), []
        for position, node in enumerate(order):
            for argument in set(self.graph.nodes[node].arguments):
                if last_read[argument] == position and argument in borrowed:
                    self._spare_columns.append(borrowed.pop(argument))
            if self.graph.levels[node] < Level.MEMBER:
                slots[node] = self._shared_slot(node)
            elif node in homes and busy_until.get(homes[node], -1) <= position:
                slots[node] = homes[node]
            else:
                slots[node] = borrowed[node] = (
                    self._spare_columns.pop() if self._spare_columns else self._new_slot(_COLUMN)
                )
            instructions.append(self._instruction(node, slots))
        self._spare_columns += borrowed.values()
        copies = [(slot, slots[node]) for slot, node in assignments.items() if slots[node] != slot]
        return instructions + [
            Instruction(core.OPERATIONS["linear"], to, (source,), (1.0,)) for to, source in copies
        ]

    def _ordered(self, roots: list[int]) -> list[int]:
        """Each root is finished before the next is begun, so few columns are live at once."""
        order: dict[int, None] = {}
        for root in roots:
            order |= dict.fromkeys(
                node for node in self.graph.needed_by([root]) if node not in self.fixed_slots
            )
        return list(order)

    def _instruction(self, node: int, slots: dict[int, int]) -> Instruction:
        op, arguments, data = self.graph.nodes[node]
        assert op not in LEAF_LEVELS or op in ("normal", "draw")
        return Instruction(
            core.OPERATIONS[op], slots[node], tuple(slots[a] for a in arguments), data
        )

    def _shared_slot(self, node: int) -> int:
        return self._new_slot(_PARAMETRIC if "parameter" in self.graph.leaves[node] else _UNIFORM)

    def _new_slot(self, extent: int, value: float = 0.0) -> int:
        self.program.extents.append(extent)
        self.program.constants.append(value)
        return len(self.program.extents) - 1
