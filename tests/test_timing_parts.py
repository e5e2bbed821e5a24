"""The parts of the simulator and of the methods for curves in time."""

import numpy as np
import pytest
from scipy import stats
from support import build, case

import rpgt
from rpgt.faults import Place
from rpgt.model.reader import read
from rpgt.solvers.simulation.machine import Machine
from rpgt.solvers.simulation.simulator import Simulator
from rpgt.solvers.transient.exponential import MatrixExponential
from rpgt.solvers.transient.fourier import invert
from rpgt.solvers.transient.inversion import LaplaceInversion
from rpgt.solvers.transient.phases import phase_chain
from rpgt.solvers.transient.points import BromwichLine, Masses
from rpgt.solvers.transient.renewal import RenewalEquations
from rpgt.solvers.transient.sojourns import ExponentialSojourn


def system_of(model):
    return read(model, None, None, numeric=True)


def one_unit(repair):
    edges = [(0, 1, 0.1), (1, 0, {"clock": "g"})]
    return build({0: "up", 1: "failed"}, edges, clocks={"g": repair})


def test_a_replica_goes_on_from_where_it_stopped():
    clocks = {"g": "deterministic(9)", "h": "deterministic(1)"}
    edges = [(0, 1, {"clock": "g"}), (1, 0, {"clock": "h"})]
    system = system_of(build({0: "up", 1: "failed"}, edges, clocks=clocks))
    machine = Machine(system, np.random.Generator(np.random.SFC64(0)), lambda events: None)
    replica = machine.replica(0)
    records = [machine.run(replica, events=100, time=time) for time in (4.0, 25.5)]
    totals = machine.total(record.totals for record in records)
    assert totals.time_in == pytest.approx([27, 2.5], rel=1e-12)
    assert (replica.state, machine.events) == (1, 5)
    assert not machine.run(replica, events=1, time=100.0).complete


def test_a_count_is_not_clipped_because_of_its_name():
    edges = [(0, 1, {"rate": 10, "visit": "check_availability"}), (1, 0, 10)]
    result = rpgt.simulate(build({0: "up", 1: "failed"}, edges), seed=0)
    assert result["visits.check_availability"].mean == pytest.approx(5, rel=0.03)


def test_each_solver_says_why_it_does_not_apply():
    weibull = system_of(one_unit("weibull(2, 1)"))
    assert [fault.place for fault in MatrixExponential.obstacles(weibull)] == [Place.clock("g")]
    assert not LaplaceInversion.obstacles(weibull)
    assert not Simulator.obstacles(weibull)
    for solver in (MatrixExponential, LaplaceInversion, Simulator):
        assert "law of that time" in solver.obstacles(system_of(case("kernel_only")))[0]


def test_an_erlang_clock_has_one_phase_for_each_stage():
    chain = phase_chain(system_of(one_unit("erlang(shape=2, rate=3)")))
    assert chain.state.tolist() == [0, 1, 1]
    assert chain.initial.tolist() == [1, 0, 0]
    assert chain.rates.toarray().tolist() == [[0, 0.1, 0], [0, 0, 3], [3, 0, 0]]


def test_the_fft_gives_the_direct_sum():
    rng = np.random.default_rng(0)
    masses = Masses(rng.uniform(0, 2, 200), rng.random((200, 3)))
    line = BromwichLine(abscissa=0.7, period=4.0, count=64)
    direct = masses.weights.T @ np.exp(-np.outer(masses.times, line.s))
    assert line.transform(masses) == pytest.approx(direct, rel=1e-9)


def test_inversion_keeps_the_digits_of_a_very_small_probability():
    sojourns = {state: ExponentialSojourn([state + 1], np.ones(1), 0.0) for state in range(8)}
    sojourns[8] = ExponentialSojourn.absorbing(reward=1.0)
    times = np.array([1e-3, 1.0, 20.0])
    curve = invert(RenewalEquations(sojourns, {0: 1.0}, times[-1], is_total=False), times)
    truth = stats.gamma(8).cdf(times)
    assert curve.value == pytest.approx(truth, rel=1e-6, abs=0)
    assert (np.abs(curve.value - truth) <= curve.error).all()
