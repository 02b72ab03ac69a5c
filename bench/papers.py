"""The papers' figures and tables, with our numbers beside theirs. Pictures go to out/.

python bench/papers.py [emulators] [regression] [swaps] [limits]
"""

from common import run_parts
from papers_emulators import emulators
from papers_limits import limits
from papers_regression import regression
from papers_swaps import swaps

if __name__ == "__main__":
    run_parts(emulators, regression, swaps, limits)
