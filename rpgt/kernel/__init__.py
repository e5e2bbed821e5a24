"""The semi-Markov kernel: the regenerative states, and what happens between one regeneration and the next.

A *stay* runs from a fresh entry into a regenerative state up to the next regeneration. While its clocks run, the
exponential transitions move it about as a Markov chain with generator Q. All that the methods need follows from

    time[i, k]    = ∫ P(no clock has rung by t) · exp(Qt)[i, k] dt       the mean time in k during a stay from i
    ring[c][i, k] = ∫ P(clock c rings first, in dt) · exp(Qt)[i, k]      the chance that c ends it, in k
"""
