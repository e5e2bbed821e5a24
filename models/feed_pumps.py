"""Two boiler feed pumps, one in cold standby, with records to estimate its parameters from.

The records, in feed_pumps.csv, are synthetic: docs/feed_pump_records.py draws them from this model
at the values below. Times are in hours, and the costs are illustrative.
"""

import rpgt

model = rpgt.Model(
    "Two feed pumps (synthetic records)",
    source="A made-up plant. Its records are synthetic, and come from no real equipment.",
    parameters={"lambda": 0.002, "beta": 1.8, "eta": 40, "C0": 900, "C1": 120, "C2": 500},
    clocks={"g": "weibull(shape=beta, scale=eta)"},
    profit="C0*availability - C1*busy.fitter - C2*visits.fitter",
)
model.add_state("both", "up")
model.add_state("one", "up", busy="fitter")
model.add_state("none", "failed", busy="fitter")
model.add_transition("both", "one", rate="lambda", visit="fitter")
model.add_transition("one", "none", rate="lambda")
model.add_transition("one", "both", clock="g")
model.add_transition("none", "one", clock="g")

model.add_printed("availability", "1/(g*(λ) + λ E[g])")
