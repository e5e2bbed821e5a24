"""`uncertainty` and the Bayes estimates, against closed forms and quadrature."""

import math

import numpy as np
import pandas
import pytest
from scipy import integrate, optimize, stats
from support import build, near

import rpgt

STANDBY = rpgt.example("cold_standby")
COUNTS = pandas.DataFrame({"event": ["lambda", "g"], "count": [4, 4], "time": [200, 10]})


def unit(rate):
    return build({0: "up", 1: "failed"}, [(0, 1, rate), (1, 0, 1)])


@pytest.mark.parametrize("shape", [2.3, 3, 6, 50])
def test_the_mean_and_the_interval(shape):
    """The MTSF is 2/λ + α/λ², and E[1/λ²] = b²/((a - 1)(a - 2))."""
    result = rpgt.uncertainty(STANDBY, {"lambda": f"gamma({shape}, rate=100)"}, seed=1)
    rates = stats.gamma(shape, scale=0.01).ppf([0.975, 0.025, 0.5])
    mean = 200 / (shape - 1) + 5000 / ((shape - 1) * (shape - 2))
    assert result["mtsf"] == near((mean, *(2 / rates + 0.5 / rates**2)), 2e-3)


def test_the_interval_from_two_parameters():
    """The MTSF is below m where λ is above (1 + √(1 + mα))/m."""
    failure_rate = stats.gamma(6, scale=0.01)

    def chance_below(mtsf):
        def given(alpha):
            return failure_rate.sf((1 + math.sqrt(1 + mtsf * alpha)) / mtsf)

        return integrate.quad(given, 0.3, 0.7)[0] / 0.4

    def quantile(chance):
        return optimize.brentq(lambda mtsf: chance_below(mtsf) - chance, 1, 1e5)

    laws = {"lambda": "gamma(shape=6, rate=100)", "alpha": (0.3, 0.7)}
    result = rpgt.uncertainty(STANDBY, laws, seed=1)
    assert result["mtsf"] == near((290, quantile(0.025), quantile(0.975), quantile(0.5)), 5e-3)


@pytest.mark.parametrize(
    ("model", "laws"),
    [
        (STANDBY, {"lambda": "gamma(2, rate=100)"}),
        (STANDBY, {"lambda": (0, 1)}),
        (unit("lambda"), {"lambda": "exponential(rate=5)"}),
        (unit("1 - c"), {"c": (0.9, 1)}),
        (unit("1/m"), {"m": "loglogistic(shape=0.9, scale=5)"}),
        (unit("a + b"), {"a": "gamma(0.4, rate=1)", "b": "gamma(0.5, rate=1)"}),
        (unit("exp(-x)"), {"x": "gamma(2, rate=0.9)"}),
    ],
)
def test_a_mean_that_does_not_exist(model, laws):
    with pytest.warns(rpgt.ModelWarning, match="mean of mtsf does not exist"):
        result = rpgt.uncertainty(model, laws, seed=1, measures=["mtsf", "availability"])
    assert result["mtsf"].mean == math.inf
    assert result["mtsf"].low < result["mtsf"].median < result["mtsf"].high < math.inf
    assert 0 < result["availability"].mean < 1


@pytest.mark.parametrize(
    ("rate", "laws", "mean"),
    [
        ("a + b", {"a": "gamma(0.9, rate=1)", "b": "gamma(0.9, rate=1)"}, 1 / 0.8),
        ("a", {"a": "lognormal(mu=-3, sigma=1.5)"}, math.exp(3 + 1.125)),
        ("a^2", {"a": "lognormal(mu=-4, sigma=1.4)"}, math.exp(8 + 2 * 1.4**2)),
        ("a^2", {"a": "lognormal(mu=-4, sigma=4)"}, math.exp(8 + 2 * 4**2)),
        ("a^2", {"a": (1e-8, 0.1)}, 1e9),
        ("a", {"a": [1, 2, 4]}, 7 / 12),
        ("1/a", {"a": "hyperexponential([0.3, 0.7], [1, 10])"}, 0.37),
        ("1/a", {"a": stats.beta(2, 5)}, 2 / 7),
    ],
)
def test_other_laws(rate, laws, mean):
    assert rpgt.uncertainty(unit(rate), laws, seed=2)["mtsf"].mean == near(mean, 0.01)


def test_the_standard_error_holds_and_a_seed_repeats():
    laws = {"a": "gamma(4, rate=1)", "b": (1, 3)}
    results = [rpgt.uncertainty(unit("a/b"), laws, seed=seed, draws=2048) for seed in range(40)]
    scores = [abs(each["mtsf"].mean - 2 / 3) / each.errors["mtsf"] for each in results]
    assert np.mean(np.array(scores) < stats.t.ppf(0.975, 7)) >= 0.85
    assert rpgt.uncertainty(unit("a/b"), laws, seed=0, draws=2048)["mtsf"] == results[0]["mtsf"]
    assert list(results[0].shares["mtsf"]) == ["a", "b"]


def test_a_measure_in_time():
    laws = {"a": "gamma(3, rate=50)"}
    result = rpgt.uncertainty(unit("a"), laws, seed=1, measures="reliability(10)", draws=256)
    assert result["reliability(10)"].mean == near((50 / 60) ** 3, 2e-3)


@pytest.mark.parametrize(
    ("laws", "words"),
    [
        ({"lamda": (1, 2)}, "Did you mean 'lambda'"),
        ({"lambda": 0.1}, "not a law"),
        ({"lambda": (2, 1)}, "below"),
        ({"lambda": "gamma(2, rate=alpha)"}, "depends on alpha"),
        ({}, "no parameter has a law"),
    ],
)
def test_refusals(laws, words):
    with pytest.raises(rpgt.ModelError, match=words):
        rpgt.uncertainty(STANDBY, laws)


def test_a_law_with_values_that_the_model_does_not_allow():
    with pytest.raises(rpgt.ModelError, match="a draw is not valid"):
        rpgt.uncertainty(unit("1 - c"), {"c": "normal(mean=0.9, sd=0.05)"}, seed=1)


def test_gamma_priors_are_conjugate():
    priors = {"lambda": "gamma(2, rate=100)", "alpha": "exponential(rate=2)"}
    bayes = rpgt.estimate(STANDBY, COUNTS, priors=priors, seed=1).bayes
    posterior = stats.gamma(6, scale=1 / 300)
    assert bayes.parameters["lambda"] == near((0.02, *posterior.ppf([0.025, 0.975, 0.5])))
    assert bayes["mtsf"].mean == near(2 * 300 / 5 + 5 / 12 * 300**2 / 20, 2e-3)


@pytest.mark.parametrize(
    ("prior", "density"),
    [
        ("lognormal(mu=-3, sigma=0.5)", stats.lognorm(0.5, scale=math.exp(-3))),
        ((0.03, 0.2), stats.uniform(0.03, 0.17)),
    ],
)
def test_any_other_prior(prior, density):
    def moment(power):
        def integrand(x):
            return x ** (4 + power) * math.exp(-200 * x) * density.pdf(x) * 1e9

        return integrate.quad(integrand, density.support()[0], 0.2)[0]

    bayes = rpgt.estimate(unit("lambda"), COUNTS[:1], priors={"lambda": prior}, seed=1).bayes
    assert bayes.parameters["lambda"].mean == near(moment(1) / moment(0), 2e-3)
    assert bayes["mtsf"].mean == near(moment(-1) / moment(0), 2e-3)


def test_the_command(command, tmp_path):
    run = command("uncertainty", "cold_standby", "λ=0:0.2", "--seed", 1, "--plot", "u.svg")
    assert "does not exist" in run.err
    assert (tmp_path / "u.svg").exists()
