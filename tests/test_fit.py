"""`fit`, against closed forms and SciPy's own fits."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from support import near

import rpgt

TIMES = stats.weibull_min(1.7, scale=10).rvs(40, random_state=3)
CUT = 13
CENSORED = TIMES > CUT
SEEN = np.minimum(TIMES, CUT)
DENSITIES = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "inverse_gaussian": lambda mean, shape: stats.invgauss(mean / shape, scale=shape),
    "normal": lambda mean, sd: stats.truncnorm(-mean / sd, math.inf, mean, sd),
    "rayleigh": lambda scale: stats.rayleigh(scale=scale),
}


def log_likelihood(name, arguments):
    law = DENSITIES[name](*arguments)
    return law.logpdf(SEEN[~CENSORED]).sum() + law.logsf(SEEN[CENSORED]).sum()


@pytest.mark.parametrize("name", DENSITIES)
def test_the_estimates_maximise_the_likelihood(name):
    fitted = (
        rpgt.fit(SEEN, name, CENSORED)
        if name != "exponential"
        else rpgt.fit(SEEN, rpgt.Exponential, CENSORED)
    )
    ours = [each.value for each in fitted.parameters.values()]
    best = optimize.minimize(
        lambda logs: -log_likelihood(name, np.exp(logs)),
        np.log(ours) + 0.2,
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-12},
    )
    assert ours == near(np.exp(best.x), 1e-5)
    size = len(ours)
    assert fitted.ranking[0].aicc == near(2 * best.fun + 2 * size * 40 / (39 - size), 1e-8)


def test_an_interval_is_where_the_profile_deviance_reaches_its_limit():
    shape, _ = rpgt.fit(SEEN, "weibull", CENSORED).parameters.values()
    events = (~CENSORED).sum()

    def profile(k):
        return log_likelihood("weibull", (k, ((SEEN**k).sum() / events) ** (1 / k)))

    limit = stats.chi2.ppf(0.95, 1) * (1 + 1.65 / (events - 1))
    deviances = [2 * (profile(shape.value) - profile(end)) for end in (shape.low, shape.high)]
    assert deviances == near([limit, limit], 1e-6)


def test_a_lognormal_interval_is_close_to_students():
    logs = np.log(TIMES[:8])
    exact = stats.t.interval(0.95, 7, logs.mean(), stats.sem(logs))
    mu = rpgt.fit(TIMES[:8], "lognormal").parameters["mu"]
    assert mu.high - mu.low == near(exact[1] - exact[0], 0.02)


@settings(max_examples=15)
@given(st.floats(-8, 8), st.sampled_from(["weibull", "gamma", "loglogistic", "normal"]))
def test_the_unit_of_time_changes_no_fit(exponent, name):
    one, other = (rpgt.fit(SEEN * unit, name, CENSORED) for unit in (1, 10**exponent))
    shift = (~CENSORED).sum() * exponent * math.log(10)
    assert other.ranking[0].log_likelihood + shift == near(one.ranking[0].log_likelihood, 1e-8)


def test_a_narrow_law_and_heavy_censoring():
    narrow = stats.weibull_min(300, scale=5).rvs(50, random_state=1)
    many = stats.weibull_min(2, scale=1000).rvs(2000, random_state=1)
    for times, cut in ((narrow, math.inf), (many, 80)):
        data = stats.CensoredData.right_censored(np.minimum(times, cut), times > cut)
        shape, _, scale = stats.weibull_min.fit(data, floc=0)
        fitted = rpgt.fit(np.minimum(times, cut), "weibull", times > cut)
        assert [each.value for each in fitted.parameters.values()] == near([shape, scale], 1e-3)


def test_the_ranking_finds_the_law_and_it_serves_as_a_clock():
    fitted = rpgt.fit(stats.lognorm(1.2).rvs(500, random_state=1))
    assert fitted.ranking[0].name == "lognormal"
    assert len(fitted.ranking) == 9
    mu, sigma = (each.value for each in fitted.parameters.values())
    solved = rpgt.solve(rpgt.example("cold_standby"), clocks={"g": fitted.law})
    assert solved["busy.repairman"] / solved["availability"] == near(
        0.1 * math.exp(mu + sigma**2 / 2)
    )


def test_a_bad_fit_is_reported_and_a_good_one_seldom_is():
    generator = np.random.default_rng(1)
    with pytest.warns(rpgt.ModelWarning, match="Even the best law"):
        rpgt.fit([*generator.normal(2, 0.2, 30), *generator.normal(20, 1, 30)])
    with pytest.warns(rpgt.ModelWarning):
        fits = [rpgt.fit(generator.exponential(1, 40), "exponential") for _ in range(600)]
    assert np.mean([each.p_value < 0.05 for each in fits]) < 0.07


def test_other_laws():
    stages = stats.gamma(4, scale=2).rvs(400, random_state=1)
    assert rpgt.fit(stages, "erlang").parameters["rate"].value == near(4 / stages.mean())
    held = rpgt.fit(TIMES, "weibull(shape=2, scale=eta)").parameters["eta"]
    assert held.value == near(math.sqrt((TIMES**2).mean()), 1e-7)
    assert rpgt.fit([1, 3, 2], "uniform").parameters["high"] == near((3, 3, 3 + 2 * (20**0.5 - 1)))
    mean = TIMES[:9].mean()
    theta = (1 - mean + math.sqrt((mean - 1) ** 2 + 8 * mean)) / (2 * mean)
    assert rpgt.fit(TIMES[:9], "lindley").parameters["theta"].value == near(theta, 1e-7)


def test_no_event_gives_a_limit():
    with pytest.warns(rpgt.ModelWarning, match="one-sided"):
        fitted = rpgt.fit([40, 60], "exponential", [True, True])
    assert fitted.parameters["rate"] == near((0, 0, math.log(20) / 100), 1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, -2, 3],), "number 2, -2, is negative"),
        (([1, math.nan],), "finite"),
        (([],), "empty"),
        (([1, 2],), "at least 3"),
        (([0, 1, 2], "weibull"), "is 0"),
        (([2, 2, 2], "weibull"), "must be at least 2"),
        (([1, 2, 3], "weibul"), "Did you mean 'weibull'"),
        (([1, 2, 3], "weibull", [4, 5, 6]), "neither True nor False"),
        (([1, 2, 3], "weibull", [True]), "1 marks for 3"),
        (([1, 2, 3], "gamma", [1, 1, 1]), "every time is censored"),
        (([1, 2, 3], "triangular"), "not fitted"),
        (([1, 2, 3], "weibull(2, 3, location=a)"), "end of the law's range"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(rpgt.ModelError, match=words):
        rpgt.fit(*arguments)


@pytest.mark.parametrize(
    "text", ["31\n12\n77\n45\n35+", "Time;Censored\n31;\n12,0;no\n77;\n45;0\n35;Yes"]
)
def test_the_command(command, tmp_path, text):
    (tmp_path / "times.csv").write_text(text)
    run = command("fit", "times.csv", "--law", "exponential", "--plot", "fit.png")
    assert "exponential(rate=0.02)" in run.out
    assert (tmp_path / "fit.png").exists()
