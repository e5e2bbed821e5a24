"""Formulas as straight-line programs: sums that are made once, and are never multiplied out.

One cancelled fraction grows exponentially with the model. The steps that lead to it do not.
"""
