"""How a fit behaves inside a process: imports, threads, signals and forks."""

import threading

import pytest

import esmc2
from support import copies, run_python

SETUP = """
import esmc2, os, signal, threading, time
example = esmc2.examples.example1
counts = example.simulate(seed=3).counts
"""


def test_importing_loads_nothing_heavy():
    code = "import esmc2, sys; print({'pandas', 'scipy', 'matplotlib'} & set(sys.modules))"
    assert run_python(code).stdout.strip() == "set()"


def test_every_public_name_resolves():
    assert all(getattr(esmc2, name) is not None for name in esmc2.__all__)


@pytest.mark.parametrize("sizes", ["n_theta=20_000, n_x=400", "n_theta=3, n_x=2_000_000"])
def test_ctrl_c_stops_a_fit(sizes):
    result = run_python(f"""{SETUP}
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    esmc2.fit(example.model, counts, {sizes}, moves=10_000, ess_threshold=1)
except KeyboardInterrupt:
    print("stopped", esmc2.fit(example.model, counts, n_theta=50, seed=1).method)
""")
    assert result.stdout.strip() == "stopped esmc2", result.stderr


def test_a_forked_child_gives_the_same_fit():
    result = run_python(f"""{SETUP}
run = lambda: esmc2.fit(example.model, counts, n_theta=100, seed=1, threads=2).log_evidence
expected = run()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(0 if run() == expected else 1)
print(os.wait()[1])
""")
    assert result.stdout.strip() == "0", result.stderr


def test_the_gil_is_released_inside_the_filters():
    # One call that would run for hours: the timer can only fire if the GIL is free.
    result = run_python(f"""{SETUP}
threading.Timer(2, os._exit, [7]).start()
esmc2.log_likelihood(example.model, counts, dict(alpha=[0.5] * 100_000, gamma=0.1, nu=0.1), n_x=100_000)
""")
    assert result.returncode == 7


def test_two_python_threads_can_filter_at_once(model, series):
    results = []

    def work():
        results.append(esmc2.log_likelihood(model, series, copies(200), seed=1).tolist())

    threads = [threading.Thread(target=work) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results[0] == results[1]


def test_the_progress_bar_shows_only_when_asked_or_on_a_terminal(model, series, capsys):
    esmc2.fit(model, series, n_theta=50, n_x=50, seed=1)
    assert capsys.readouterr().err == ""
    esmc2.fit(model, series, n_theta=50, n_x=50, seed=1, progress=True)
    assert "/60" in capsys.readouterr().err
