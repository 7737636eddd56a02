"""Results of the ktm kidney allocation simulator, as data frames and plots.

results = ktm.run("thesis-1996")  # or ktm.open("thesis.h5")
results.compare("fcft", by="race")
ktm.plot.tradeoff(results)
"""

from ktm import plot
from ktm._errors import KtmError
from ktm._file import open
from ktm._program import analyze, optimize, run
from ktm._results import Inputs, Results

__version__ = "0.2.0"
__all__ = ["Inputs", "KtmError", "Results", "analyze", "open", "optimize", "plot", "run"]
