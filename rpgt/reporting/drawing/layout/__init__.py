"""Where everything goes: first the states, then the arrows, then the arrows' labels.

A point is a complex number, with y upwards. `choice` tries several layouts and keeps the best.
"""
