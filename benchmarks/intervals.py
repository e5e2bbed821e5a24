"""How often the 95 % intervals of `estimate` hold the true value, and how long they take.

    python benchmarks/intervals.py [DATA_SETS]

The true values come from closed formulas and SciPy's quadrature, and not from rpgt.
"""

import math
import sys
import time
import warnings
from collections import Counter

import numpy as np
import pandas
from scipy import integrate, linalg, stats

import rpgt

FAILURES = 12
RATE = 0.02
SHAPE, SCALE = 1.7, 8.0
WEIBULL = "weibull(shape=k, scale=s)"


def standby_truth(repair):
    """The cold standby, whose availability is 1/(g*(λ) + λ·E[g])."""
    transform = integrate.quad(lambda t: math.exp(-RATE * t) * repair.pdf(t), 0, math.inf)[0]
    cycle = transform + RATE * repair.mean()
    busy, visits = RATE * repair.mean() / cycle, RATE * transform / cycle
    return {
        "mtsf": (1 + 1 / (1 - transform)) / RATE,
        "availability": 1 / cycle,
        "profit": 100 / cycle - 150 * busy - 200 * visits,
    }


def times(**columns):
    rows = [(event, each, False) for event, column in columns.items() for each in column]
    return pandas.DataFrame(rows, columns=["event", "time", "censored"])


def standby(repair, law, parameters, generator, size=FAILURES):
    data = times(
        **{
            "lambda": generator.exponential(1 / RATE, size),
            "g": repair.rvs(size, random_state=generator),
        }
    )
    return rpgt.example("cold_standby"), data, {"g": law}, parameters | {"lambda": RATE}


def exponential_times(generator):
    case = standby(EXPONENTIAL_LAW, "exponential(rate=alpha)", {"alpha": 1 / SCALE}, generator)
    rates = np.array([[-RATE, RATE], [1 / SCALE, -RATE - 1 / SCALE]])
    return *case, EXPONENTIAL_TRUTH | {"reliability(100)": linalg.expm(100 * rates)[0].sum()}


def weibull_repairs(generator):
    return *standby(WEIBULL_LAW, WEIBULL, {"k": SHAPE, "s": SCALE}, generator), WEIBULL_TRUTH


def one_unit():
    model = rpgt.Model(clocks={"f": WEIBULL})
    model.add_state("up", "up")
    model.add_state("down", "failed")
    model.add_transition("up", "down", clock="f")
    model.add_transition("down", "up", rate="mu")
    return model


def weibull_lives(generator, units=FAILURES):
    """A test of some units, which stops at the twelfth failure."""
    lives = np.sort(SCALE * generator.weibull(SHAPE, units))
    data = times(f=np.minimum(lives, lives[FAILURES - 1]), mu=generator.exponential(0.5, FAILURES))
    data.loc[FAILURES : units - 1, "censored"] = True
    mean = WEIBULL_LAW.mean()
    truth = {"mtsf": mean, "availability": mean / (mean + 0.5)}
    return one_unit(), data, {}, {"k": SHAPE, "s": SCALE, "mu": 2}, truth


def censored_weibull_lives(generator):
    return weibull_lives(generator, units=30)


def history(generator):
    """The cold standby with Weibull repairs, until its twelfth repair ends."""
    rows = [(0.0, 0)]
    now, failed, repairs, repaired_at = 0.0, 0, 0, math.inf
    while repairs < FAILURES:
        failure_at = now + generator.exponential(1 / RATE) if failed < 2 else math.inf
        now = min(failure_at, repaired_at)
        if now == repaired_at:
            failed, repairs, repaired_at = failed - 1, repairs + 1, math.inf
        else:
            failed += 1
        if failed and repaired_at == math.inf:
            repaired_at = now + SCALE * generator.weibull(SHAPE)
        rows.append((now, failed))
    data = pandas.DataFrame(rows, columns=["time", "state"])
    parameters = {"k": SHAPE, "s": SCALE, "lambda": RATE}
    return rpgt.example("cold_standby"), data, {"g": WEIBULL}, parameters, WEIBULL_TRUTH


EXPONENTIAL_LAW, WEIBULL_LAW = stats.expon(scale=SCALE), stats.weibull_min(SHAPE, scale=SCALE)
EXPONENTIAL_TRUTH, WEIBULL_TRUTH = standby_truth(EXPONENTIAL_LAW), standby_truth(WEIBULL_LAW)
CASES = (exponential_times, weibull_repairs, weibull_lives, censored_weibull_lives, history)


def coverage(case, count):
    """Give the percentage of the intervals that hold each true value."""
    held = Counter()
    for seed in range(count):
        model, data, clocks, parameters, truth = case(np.random.default_rng(seed))
        result = rpgt.estimate(model, data, measures=list(truth), clocks=clocks)
        found = {**result, **result.parameters}
        for name, value in (truth | parameters).items():
            held[name] += found[name].low <= value <= found[name].high
    return {name: round(100 * int(number) / count, 1) for name, number in held.items()}


def seconds(rows):
    """Time all the usual measures, with Weibull repairs."""
    generator = np.random.default_rng(0)
    model, data, clocks, _ = standby(WEIBULL_LAW, WEIBULL, {}, generator, rows // 2)
    started = time.perf_counter()
    rpgt.estimate(model, data, clocks=clocks)
    return time.perf_counter() - started


if __name__ == "__main__":
    warnings.simplefilter("ignore", rpgt.ModelWarning)  # one data set in 100 fits badly by chance
    seconds(24)
    for rows in (24, 2_000, 20_000, 200_000):
        print(f"{rows:>7,} rows: {seconds(rows):.2f} s", flush=True)
    for case in CASES:
        print(case.__name__, coverage(case, int(sys.argv[1]) if sys.argv[1:] else 2000), flush=True)
