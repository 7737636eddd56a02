"""Plots of results. Each returns its matplotlib axes, and draws on `ax` if one is given.

All but `response` and `tornado` show one point of a sweep: choose it with `Results.select`.
"""

from ktm.plot._curves import incidence, list_size, survival
from ktm.plot._frontier import frontier
from ktm.plot._groups import forest, waits
from ktm.plot._plane import cost_effectiveness
from ktm.plot._sweep import response, tornado
from ktm.plot._tradeoff import tradeoff

__all__ = [
    "cost_effectiveness",
    "forest",
    "frontier",
    "incidence",
    "list_size",
    "response",
    "survival",
    "tornado",
    "tradeoff",
    "waits",
]
