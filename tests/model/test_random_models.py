"""Random models against a plain NumPy evaluation of the same equations."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import esmc2
from esmc2 import functions as f
from esmc2._data.cadence import Cadence
from esmc2._inference.bank import FilterBank
from esmc2._inference.filters import FilterChoice
from esmc2._model.base import definition_of

DAYS, SIZE = 4, 4
COVARIATE = np.array([0.3, 1.2, 0.7, 2.0])
THETA = {"a": 0.7, "b": 1.9}

UNARY = {
    "neg": lambda x: -x,
    "sin": f.sin,
    "cos": f.cos,
    "logistic": f.logistic,
    "exp": lambda x: np.exp(f.minimum(x, 2)),
    "log": lambda x: f.log(1 + x**2),
    "root": lambda x: (0.1 + abs(x)) ** 0.5,
    "cube": lambda x: f.sin(x) ** 3,
}
BINARY = {
    "+": lambda x, y: x + y,
    "-": lambda x, y: x - y,
    "*": lambda x, y: x * y,
    "/": lambda x, y: x / (2 + f.sin(y)),
    "min": f.minimum,
    "max": np.maximum,
    "**": lambda x, y: (0.5 + f.logistic(x)) ** f.cos(y),
    "shared": lambda x, y: (x + y) * x - (x + y),
    "long": lambda x, y: sum(k / 9 * (x if k % 2 else y) for k in range(9)),
}
compartments = st.integers(0, SIZE - 1)
trees = st.recursive(
    st.one_of(
        st.sampled_from([0.0, 1.0, 0.4, -1.5]),
        st.sampled_from(["a", "b", "t", "x", *map(str, range(SIZE))]),
    ),
    lambda smaller: st.one_of(
        st.tuples(st.sampled_from(list(UNARY)), smaller),
        st.tuples(st.sampled_from(list(BINARY)), smaller, smaller),
    ),
    max_leaves=6,
)
sizes = st.lists(st.sampled_from([0.0, 0.5, 1.0, 3.0]), min_size=SIZE, max_size=SIZE)


def flows(ends):
    return st.lists(
        st.tuples(ends, ends, trees).filter(lambda flow: flow[0] != flow[1]), min_size=1, max_size=6
    )


def evaluate(tree, values):
    if isinstance(tree, tuple):
        return (UNARY | BINARY)[tree[0]](*(evaluate(branch, values) for branch in tree[1:]))
    return values.get(tree, tree)


def rate(tree, values):
    return f.minimum(abs(evaluate(tree, values)), 1.5)


def build(initial, links, derived, **options):
    m = esmc2.Model(10, **options)
    boxes = m.compartments(**{str(k): size for k, size in enumerate(initial)})
    values = {name: m.parameter(name, value) for name, value in THETA.items()}
    values |= {"t": m.time, "x": m.covariate("x", COVARIATE)} | {
        str(k): box for k, box in enumerate(boxes)
    }
    moved = []
    for source, target, tree in links:
        ends = [boxes[end] for end in (source, target) if end is not None]
        add = m.inflow if source is None else m.outflow if target is None else m.flow
        moved.append(add(*ends, rate=rate(tree, values)))
    m.observe("linear", sum(values["x"] * flow for flow in moved))
    m.observe("curved", moved[0] ** 2 + moved[-1] + boxes[0])
    m.derive("derived", evaluate(derived, values))
    return m


def by_numpy(initial, links, derived, dt):
    x, rows = np.array(initial), []

    def values(t, day):
        return THETA | {"t": t, "x": COVARIATE[day]} | {str(k): size for k, size in enumerate(x)}

    for end in (2, 4):
        totals, linear = np.zeros(len(links)), 0
        for t in np.arange(end - 2, end, dt):
            hazards = np.array([dt * rate(tree, values(t, int(t))) for *_, tree in links])
            before = x.copy()
            for k, (source, target, _) in enumerate(links):
                amount = hazards[k]
                if source is not None:
                    amount *= before[source] / max(
                        1,
                        sum(h for h, link in zip(hazards, links, strict=True) if link[0] == source),
                    )
                    x[source] -= amount
                if target is not None:
                    x[target] += amount
                totals[k] += amount
                linear += COVARIATE[int(t)] * amount
        rows.append(
            [
                *x,
                evaluate(derived, values(end, end - 1)),
                linear,
                totals[0] ** 2 + totals[-1] + x[0],
            ]
        )
    return rows


@settings(max_examples=150)
@given(sizes, flows(st.one_of(st.none(), compartments)), trees, st.sampled_from([1.0, 0.5]))
def test_a_random_model_matches_numpy(initial, links, derived, dt):
    with np.errstate(over="ignore"):
        expected = by_numpy(initial, links, derived, dt)
        assume(np.abs(expected).max() < 1e4)
        states = esmc2.simulate(
            build(initial, links, derived, dt=dt), DAYS // 2, period=2, seed=1
        ).states
    np.testing.assert_allclose(states, expected, rtol=1e-7, atol=1e-7)


@settings(max_examples=150)
@given(
    sizes,
    flows(st.one_of(st.none(), compartments)),
    st.sampled_from([1.0, 0.5]),
    st.sampled_from([2, 40, 200]),
)
def test_so_does_it_in_single_precision(initial, links, dt, n_x):
    with np.errstate(over="ignore"):
        expected = np.array(by_numpy(initial, links, 0.0, dt))
        assume(np.abs(expected).max() < 30)
        model = definition_of(build(initial, links, 0.0, dt=dt))
    problem = model.unobserved(np.array([0, 2, 4]), False, Cadence(2))
    filters = FilterBank(problem, FilterChoice("bootstrap", n_x, precision="single"), 1)
    filters.start(np.empty((1, 0)), (1,))
    for step, row in enumerate(expected):
        filters.advance(step, (1,))
        np.testing.assert_allclose(filters.outputs(step).T, [row] * n_x, rtol=2e-3, atol=2e-3)


@given(sizes, flows(compartments), st.booleans())
def test_a_closed_model_conserves_its_population(initial, links, noise):
    initial = [100 * size for size in initial]
    with np.errstate(over="ignore"):
        states = esmc2.simulate(
            build(initial, links, 0.0, demographic_noise=noise), DAYS, seed=1
        ).states.iloc[:, :SIZE]
    np.testing.assert_allclose(states.sum(axis=1), sum(initial), atol=1e-9)
    assert (states >= 0).all(axis=None)
    if noise:
        assert (states % 1 == 0).all(axis=None)
