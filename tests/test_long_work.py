"""Long work is done in batches, and hopeless work is refused before it starts."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, stats

import rpgt
from rpgt import limits
from rpgt.numerics import jit
from rpgt.solvers.graphical import compiled


def test_elimination_in_batches_gives_the_stationary_distribution(monkeypatch):
    monkeypatch.setattr(compiled, "_UPDATES_PER_CALL", 50)
    size = 60
    p = np.roll(np.eye(size), 1, axis=1)
    p += np.random.default_rng(1).random((size, size)) < 0.06
    p /= p.sum(axis=1, keepdims=True)
    source, target = np.nonzero(p)
    factors = np.array(
        [float(v) for v in compiled.eliminate_compiled(size, source, target, p[source, target])]
    )
    assert factors.min() > 0
    assert factors @ p == pytest.approx(factors, rel=1e-12, abs=0)


def test_code_is_compiled_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr("tempfile.TemporaryFile", _read_only)

    @jit.compiled()
    def double(number):
        return 2 * number

    assert double(21) == 42
    assert double.stats.cache_path is None


def _read_only(*args, **kwargs):
    raise PermissionError


def test_a_huge_shape_is_refused():
    model = rpgt.example("cold_standby")
    with pytest.raises(rpgt.ModelError, match="shape above"):
        rpgt.derive(model, clocks={"g": "erlang(shape=1e9, rate=1e9)"})["mtsf"]


def test_formulas_too_long_to_print_can_still_be_read(monkeypatch):
    monkeypatch.setattr(limits, "PRINTED_TERMS", 2)
    formulas = rpgt.derive(rpgt.example("cold_standby"))
    for write in (formulas.to_text, formulas.to_latex, formulas.to_dict):
        with pytest.raises(rpgt.ModelError, match="too long to print"):
            write()
    assert formulas["mtsf"].free_symbols


def test_a_race_with_many_stages_takes_high_derivatives():
    model = rpgt.Model(clocks={"g": "erlang(shape=8, rate=1)", "h": "gamma(shape=0.5, rate=1)"})
    model.add_state(0, "up")
    model.add_state(1, "failed")
    model.add_state(2, "failed")
    model.add_transition(0, 1, clock="g")
    model.add_transition(0, 2, clock="h")
    expected, _ = integrate.quad(
        lambda t: stats.gamma.sf(t, 8) * stats.gamma.sf(t, 0.5), 0, 60, epsabs=0, epsrel=1e-11
    )
    assert float(rpgt.derive(model)["mtsf"]) == pytest.approx(expected, rel=1e-9)


INTERRUPTED = """
import signal
import rpgt

model = rpgt.example("cold_standby")
rpgt.simulate(model, seed=1)  # compiles the loop
signal.signal(signal.SIGALRM, signal.default_int_handler)
for _ in range(10):
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        while True:
            rpgt.simulate(model, seed=1)
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="Windows has no timer signal")
def test_an_interrupt_during_compiled_code_is_an_exception_and_no_crash():
    command = [sys.executable, "-c", INTERRUPTED]
    done = subprocess.run(command, capture_output=True, text=True, start_new_session=True)
    assert (done.returncode, done.stdout.split()) == (0, ["stopped"] * 10)
