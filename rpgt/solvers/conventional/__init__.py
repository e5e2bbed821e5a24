"""The conventional regenerative point technique. It shares the kernel with RPGT, and nothing else.

Each measure has one Markov renewal equation for each regenerative state. In Laplace transforms,

    X_i*(s) = M_i*(s) + Σ_j q_ij*(s)·X_j*(s),

where M_i is what the time from i to the next regeneration contributes. The solution is
X_0*(s) = N(s)/D(s), and each measure is a limit at s = 0:

- The MTSF is N(0)/D(0), with the failed states made absorbing.
- In the long run D(0) = 0, and s·N(s)/D(s) tends to N(0)/D′(0).

`equations` and `method` form only these limits, which is quick and subtracts nothing. `transforms`
forms N(s) and D(s) themselves.
"""
