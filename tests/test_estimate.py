"""`estimate`: the likelihood of each form of records, and the intervals of the measures."""

import math
import pickle
import runpy
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from support import ROOT, build, near

import rpgt

RECORDS = "event,time,censored\nlambda,31,\nlambda,12,\nlambda,77,\nlambda,45,\nlambda,35,yes\n" + (
    "g,1.5,\ng,4,\ng,2,\ng,2.5,\n"
)
WEIBULL = "weibull(shape=k, scale=eta)"
STANDBY = rpgt.example("cold_standby")
#: Two units in parallel, with one repairman.
PAIR = build(
    {2: "up", 1: "up", 0: "failed"},
    [(2, 1, "2*lambda"), (1, 0, "lambda"), (1, 2, "mu"), (0, 1, "mu")],
)
#: State 2 for 24 hours, state 1 for 5, and state 0 for 1.
LOG = [(0, 2), (10, 1), (12, 2), (20, 1), (21, 0), (22, 1), (24, 2), (30, 2)]


def counts(**events):
    rows = [(name.rstrip("_"), *each) for name, each in events.items()]
    return pandas.DataFrame(rows, columns=["event", "count", "time"])


def history(rows):
    return pandas.DataFrame(rows, columns=["time", "state"])


def values(result):
    return {name: each.value for name, each in result.parameters.items()}


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "records.csv").write_text(text, encoding=encoding)
        return tmp_path / "records.csv"

    return write


@pytest.mark.parametrize(
    "change",
    [
        str,
        str.upper,
        lambda text: text.replace(",", ";").replace(".", ",").replace("lambda", "λ"),
        lambda text: "Log of 2024\n\n" + text.replace("35,yes", "35+,"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_times(file, change, encoding):
    result = rpgt.estimate(STANDBY, file(change(RECORDS), encoding))
    assert values(result) == near({"lambda": 4 / 200, "alpha": 4 / 10})
    assert result["availability"].value == near(420 / 421)
    assert rpgt.solve(result.model)["availability"] == near(420 / 421)
    assert "keep their values and are taken as exact: C0, C1, C2" in result.notes[-1]
    assert STANDBY.graph["parameters"]["lambda"] == 0.1


@settings(max_examples=15)
@given(st.integers(1, 300), st.integers(1, 300), st.floats(-5, 5), st.floats(0.5, 7))
def test_the_intervals_are_the_range_over_the_region(failures, repairs, unit, ratio):
    """The region of two rates is a closed curve, which is walked here in small steps."""
    rates = 10**unit * np.array([10**-ratio, 1])
    data = counts(lambda_=(failures, failures / rates[0]), g=(repairs, repairs / rates[1]))
    result = rpgt.estimate(STANDBY, data)

    def rate_ratios(events, roots):
        grid = np.linspace(-6, 3, 200_001)
        deviance = 2 * events * (np.expm1(grid) - grid) / (1 + 1 / (6 * events))
        return np.exp(np.interp(roots, np.sign(grid) * np.sqrt(np.abs(deviance)), grid))

    angles = np.linspace(0, 2 * math.pi, 4001)
    radius = stats.norm.ppf(0.975)
    rate = rates[0] * rate_ratios(failures, radius * np.cos(angles))
    repair = rates[1] * rate_ratios(repairs, radius * np.sin(angles))
    load = rate / repair
    total = 1 + load + load**2
    expected = {
        "mtsf": (2 * rate + repair) / rate**2,
        "unavailability": load**2 / total,
        "profit": (100 * (1 + load) - 150 * (load + load**2) - 200 * rate) / total,
    }
    for name, around in expected.items():
        scale = np.ptp(around) if name == "profit" else 0
        ends = pytest.approx((around.min(), around.max()), rel=2e-4, abs=2e-4 * scale)
        assert result[name][1:] == ends


def test_a_measure_whose_best_value_is_inside_the_region():
    model = rpgt.Model(STANDBY, profit="-(busy.repairman - 0.06)^2")
    assert rpgt.estimate(model, counts(lambda_=(4, 200), g=(4, 10)))["profit"].high > -1e-7


def test_a_measure_in_time():
    model = build({0: "up", 1: "failed"}, [(0, 1, "lambda"), (1, 0, 1)])
    result = rpgt.estimate(model, counts(lambda_=(12, 600)), measures="reliability(10)")
    rate = result.parameters["lambda"]
    ends = np.exp(-10 * np.array([0.02, rate.high, rate.low]))
    assert result["reliability(10)"] == near(ends, 1e-6)
    assert rate[1:] == near(stats.gamma.interval(0.95, 12, scale=1 / 600), 0.05)


def test_the_parameter_that_matters_most():
    result = rpgt.estimate(STANDBY, counts(lambda_=(400, 20_000), g=(4, 10)))
    assert list(result.shares["unavailability"]) == ["alpha", "lambda"]
    assert result.shares["mean_down_time"] == {"alpha": 1, "lambda": 0}


@pytest.mark.parametrize(
    "rows", [LOG, LOG[::-1], [*LOG[:-1], (30, "end")], [*LOG[:-1], (30, None)]]
)
def test_a_history_counts_a_double_rate_twice(rows):
    assert values(rpgt.estimate(PAIR, history(rows))) == near({"lambda": 3 / 53, "mu": 3 / 6})


def test_the_histories_of_several_units():
    data = pandas.concat(
        [history(LOG).assign(unit="A"), history([(0, 2), (7, 2)]).assign(unit="B")]
    )
    assert values(rpgt.estimate(PAIR, data.sort_values("time")))["lambda"] == near(3 / 67)


def weibull_fit(observed, censored):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(observed, right=censored), floc=0)
    return {"k": shape, "eta": scale}


@pytest.mark.parametrize(
    ("paused", "observed", "censored"), [("f", [9, 4, 6], [2]), (None, [4, 4, 6], [5, 2])]
)
def test_ages_are_kept_paused_and_censored(paused, observed, censored):
    model = build(
        {"up": "up", "stop": {"status": "idle", "paused": paused}, "down": "failed"},
        [
            ("up", "down", {"clock": "f"}),
            ("up", "stop", 0.1),
            ("stop", "up", {"rate": 1, "restart": paused is None}),
            ("down", "up", 1),
        ],
        clocks={"f": WEIBULL},
    )
    states = ["up", "stop", "up", "down", "up", "down", "up", "down", "up", "up"]
    data = history(zip([0, 5, 8, 12, 13, 17, 18, 24, 25, 27], states, strict=True))
    result = rpgt.estimate(model, data, measures="availability")
    assert values(result) == near(weibull_fit(observed, censored), 1e-4)


def test_a_move_that_a_shock_or_wear_may_have_caused():
    generator = np.random.default_rng(2)
    lives = np.minimum(10 * generator.weibull(5, 150), generator.exponential(25, 150))
    times = np.cumsum(np.column_stack([lives, np.ones(150)]))
    edges = [(0, 1, {"clock": "f"}), (0, 1, "c"), (1, 0, 1)]
    model = build({0: "up", 1: "failed"}, edges, clocks={"f": WEIBULL})
    data = history(zip([0, *times], [0, 1] * 150 + [0], strict=True))

    def loss(logs):
        c, k, eta = np.exp(logs)
        hazard = c + k / eta * (lives / eta) ** (k - 1)
        return -(np.log(hazard) - c * lives - (lives / eta) ** k).sum()

    best = optimize.minimize(loss, np.log([0.04, 5, 10]), tol=1e-12)
    expected = dict(zip(["c", "k", "eta"], np.exp(best.x), strict=True))
    assert values(rpgt.estimate(model, data, measures="mtsf")) == near(expected, 1e-4)


def branching(first, second, **parameters):
    edges = [(0, 1, first), (0, 2, second), (1, 0, 1), (2, 0, 1)]
    states = {0: "up", 1: "up", 2: "failed"}
    return build(states, edges, parameters=parameters, clocks={"f": "exponential(rate=lambda)"})


BRANCHES = history(enumerate([0, 1, 0, 1, 0, 2, 0, 1, 0]))


@pytest.mark.parametrize(
    "model",
    [
        branching("p*lambda", "(1 - p)*lambda"),
        branching("p*lambda", "q*lambda", p=0.1, q=0.9, **{"lambda": 7}),
        branching(
            {"clock": "f", "probability": "p"}, {"clock": "f", "probability": "q"}, p=0.5, q=0.5
        ),
    ],
)
def test_branches(model):
    fitted = rpgt.estimate(model, BRANCHES).model
    # λ = 1 and p = 3/4, so four stays in state 0 and three in state 1 come before a failure.
    assert rpgt.solve(fitted)["mtsf"] == near(7, 1e-6)


def test_discrete_time():
    edges = [(0, 1, {"probability": "p"}), (1, 0, {"probability": "r"})]
    model = build({0: "up", 1: "failed"}, edges, time="discrete")
    from_history = rpgt.estimate(
        model, history([(0, 0), (7, 1), (10, 0), (15, 1), (16, 0), (24, 0)])
    )
    from_counts = rpgt.estimate(model, counts(p=(2, 20), r=(2, 4)))
    assert values(from_history) == near({"p": 0.1, "r": 0.5}, 1e-6)
    assert from_history["mtsf"] == near(from_counts["mtsf"], 1e-5)


def test_no_event_gives_a_limit_and_a_warning():
    with pytest.warns(rpgt.ModelWarning) as caught:
        result = rpgt.estimate(STANDBY, counts(lambda_=(0, 100)))
    assert "one-sided" in str(caught[0].message)
    rate = math.log(20) / 100
    assert result.parameters["lambda"] == near((0, 0, rate), 1e-6)
    assert result["mtsf"] == near((math.inf, (2 * rate + 0.5) / rate**2, math.inf), 1e-5)


def test_a_held_parameter_and_a_mean_time():
    model = build({0: "up", 1: "failed"}, [(0, 1, "1/m"), (1, 0, "mu")])
    result = rpgt.estimate(model, counts(m=(4, 200), mu=(3, 1)), values={"mu": 2})
    assert values(result) == near({"m": 50}, 1e-7)
    assert "held" in result.notes[-1]


def dated(pattern, start=datetime(2024, 3, 12, 6)):
    rows = (f"{start + timedelta(hours=hours):{pattern}},{state}" for hours, state in LOG)
    return "\n".join(["time,state", *rows])


@pytest.mark.parametrize(
    "pattern",
    ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M"],
)
def test_dates(file, pattern):
    assert values(rpgt.estimate(PAIR, file(dated(pattern)), unit="days"))["mu"] == near(12)


def test_dates_in_a_workbook_and_in_a_frame(tmp_path):
    rows = [(datetime(2024, 3, 4) + timedelta(hours=hours), state) for hours, state in LOG]
    book = openpyxl.Workbook()
    for row in [("Time", "State"), *rows]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    for data in (tmp_path / "log.xlsx", history(rows)):
        assert values(rpgt.estimate(PAIR, data, unit="h"))["mu"] == near(0.5)


def test_the_order_of_day_and_month_is_never_guessed(file):
    log = file(dated("%d/%m/%Y %H:%M", datetime(2024, 3, 4)))
    with pytest.raises(rpgt.ModelError, match=r"row 2.*--date-order"):
        rpgt.estimate(PAIR, log, unit="h")
    assert values(rpgt.estimate(PAIR, log, unit="h", date_order="dmy"))["mu"] == near(0.5)


@pytest.mark.parametrize(
    ("text", "clocks", "words"),
    [
        ("event,time\nlambda,3\nlambda,-1", {}, "row 3, column 2: the time -1 is negative"),
        ("event,time\nlamda,3", {}, "row 2, column 1: unknown event.*'lambda'"),
        ("event,time\nC0,3", {}, "not the rate of an event"),
        ("event,time\nalpha,3", {"g": "erlang(2, alpha)"}, "Name the clock"),
        ("event,time,status\nlambda,3,1", {}, "may mark the events"),
        ("event,time,censored\nlambda,3,2", {}, "neither yes nor no"),
        ("event,count,time\nlambda,1.5,3", {}, "not a whole number"),
        ("event,count,time\ng,5,3", {"g": WEIBULL}, "a count does not determine"),
        ("event,time\ng,3", {"g": WEIBULL}, "must be at least 2"),
        ("event,time\ng,3\ng,4", {"g": "deterministic(alpha)"}, "no parameter"),
        ("event,time\ng,3\ng,4", {"g": "general"}, "no law to fit"),
        ("event,time\ng,3\ng,4", {"g": "exponential(rate=a*b)"}, "cannot tell a, b apart"),
        (
            "event,time,censored\ng,3,yes",
            {"g": "exponential(mean=m)"},
            "m has no estimate.*at least 1.00142",
        ),
        ("time,state\n0,0\n1,2", {}, "row 3.*no transition from 0 to 2"),
        ("time,state\n0,0\n1,5", {}, "row 3.*no state '5'"),
        ("time,state\n0,0\n5,1\n6,0\n4,1", {}, "row 5.*before"),
        ("time,state\n2024-01-01,0\n2024-01-02,1", {}, "--unit hours"),
        ("event,time,F/S\nlambda,3,S", {}, "may mark the events"),
        ("event,n,time\nlambda,3,200", {}, "may hold counts"),
        ("when,what\n1,2", {}, "no header with Time"),
    ],
)
def test_refusals(file, text, clocks, words):
    with pytest.raises(rpgt.ModelError, match=words):
        rpgt.estimate(STANDBY, file(text), clocks=clocks)


def test_a_law_that_fits_badly():
    data = pandas.DataFrame({"event": "lambda", "time": np.linspace(9, 11, 40)})
    with pytest.warns(rpgt.ModelWarning, match="fits the times of lambda badly"):
        rpgt.estimate(STANDBY, data)


@pytest.mark.no_cover
@pytest.mark.filterwarnings("ignore::rpgt.ModelWarning")  # one data set in 100 fits badly
@pytest.mark.parametrize(("name", "sets"), [("exponential_times", 200), ("weibull_lives", 120)])
def test_the_intervals_hold_the_truth(name, sets):
    script = runpy.run_path(str(ROOT / "benchmarks" / "intervals.py"))
    margin = 300 * math.sqrt(0.95 * 0.05 / sets)
    for percentage in script["coverage"](script[name], sets).values():
        assert abs(percentage - 95) < margin


def test_the_bundled_case_in_every_form_of_output(command, tmp_path):
    command("example", "feed_pumps", "--records", "-o", "log.csv")
    assert "Synthetic" in (tmp_path / "log.csv").read_text()
    files = ("--save", "m.toml", "--plot", "p.png", "-o", "t.xlsx")
    assert command("estimate", "feed_pumps", "log.csv", "--unit", "h", *files).code == 0
    result = rpgt.estimate(rpgt.example("feed_pumps"), "log.csv", unit="h")
    for name, true in {"lambda": 0.002, "beta": 1.8, "eta": 40}.items():
        assert result.parameters[name].low < true < result.parameters[name].high
    assert rpgt.solve(rpgt.load("m.toml"))["mtsf"] == near(result["mtsf"].value)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    others = [rpgt.fit([3, 5, 9]), rpgt.uncertainty(result.model, {"eta": (30, 50)}, draws=64)]
    text = rpgt.report(result.model, "r.md", include=[result, *others]).read_text()
    assert "Kaplan–Meier" in text
    assert "departs" not in text


@pytest.mark.filterwarnings("ignore::rpgt.ModelWarning")  # of the estimates that are 0 or 1
@pytest.mark.parametrize("taken", [(3, 7, 0), (0, 10, 0), (10, 0, 0), (0, 7, 3), (2, 3, 5)])
@pytest.mark.parametrize("by_clock", [False, True])
def test_three_branches(taken, by_clock):
    shares = ["a", "b", "1 - a - b"]
    timing = {"clock": "f"} if by_clock else {"rate": 1}
    edges = [(0, k, timing | {"probability": share}) for k, share in enumerate(shares, 1)]
    states = {0: "up", 1: "up", 2: "failed", 3: "failed"}
    model = build(states, [*edges, *((k, 0, 1) for k in (1, 2, 3))], clocks={"f": "erlang(2, 2)"})
    path = [state for k, count in enumerate(taken, 1) for state in [0, k] * count]
    result = rpgt.estimate(model, history(enumerate(path)))
    assert rpgt.solve(result.model)["availability"] == near(0.5 + taken[0] / 20, 1e-6)
    for name, count in zip("ab", taken, strict=False):
        exact = stats.binomtest(count, 10)
        # The profile interval lies between Wilson's and the wider one of Clopper and Pearson.
        ends = np.mean([exact.proportion_ci(method=each) for each in ("wilson", "exact")], axis=0)
        assert result.parameters[name] == pytest.approx((count / 10, *ends), abs=0.05)


def test_a_region_in_which_a_law_has_no_mean():
    data = pandas.DataFrame({"event": "g", "time": [1, 2, 3, 9, 0.4]})
    clocks = {"g": "loglogistic(shape=k, scale=eta)"}
    with pytest.warns(rpgt.ModelWarning, match="cannot be solved"):
        result = rpgt.estimate(STANDBY, data, measures=["mtsf", "availability"], clocks=clocks)
    assert result["availability"].low == 0
    assert result["mtsf"].low > 20  # it is 2/λ with no repair at all


def test_hours_and_minutes_and_the_dates_of_excel_as_numbers(file):
    result = rpgt.estimate(STANDBY, file("event,time\ng,1:30\ng,26:30"), unit="hours")
    assert values(result) == near({"alpha": 2 / 28})
    with pytest.raises(rpgt.ModelError, match="as Excel counts it"):
        rpgt.estimate(STANDBY, file("time,state\n45355.25,0\n45360.5,1"), unit="hours")
