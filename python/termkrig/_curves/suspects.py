"""Quotes that the others contradict.

One bad quote makes its neighbours look bad, and two hide each other by inflating the scale. So the worst quote
is set aside, again and again, and all those up to the last one that stood out are suspects: Rosner's (1983)
procedure, on leave-one-out errors.
"""

from typing import NamedTuple

import numpy as np

from termkrig import _core
from termkrig._checks import Floats, frozen

_FALSE_ALARMS = 1e-4  # For one quote under the prior. Real curves have heavier tails than it.
_MOST_SET_ASIDE = 30


class Screening(NamedTuple):
    suspects: tuple[int, ...]
    errors: Floats
    scores: Floats


def _pivots(root: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """Each quote's leave-one-out error and its precision, with sigma as fitted."""
    precisions = np.einsum("ij,ij->j", root, root)
    return residuals @ root / np.where(precisions > 0.0, precisions, np.inf), precisions


def _without(root: Floats, quotes: list[int]) -> Floats:
    """A root of the precision of the other quotes; the columns of these are 0."""
    directions = np.linalg.qr(root[:, quotes])[0]
    rest = root - directions @ (directions.T @ root)
    rest[:, quotes] = 0.0
    return rest


def screen(curve: _core.Curve, quoted: Floats) -> Screening:
    from scipy.special import stdtrit

    if len(quoted) == 0:
        return Screening((), frozen([]), frozen([]))
    problem = curve.problem(int(np.argmax(curve.tuning.weights)))
    rows, prior = problem.observations, curve.prior
    surprise = rows.values - rows.rows @ problem.prior.mean + (quoted - curve.report().repaired)
    whole = problem.inverse_root()
    # The scale is judged from the quotes that are left, and from what the prior expects of it.
    belief = prior.scale_count * (prior.scale / problem.sigma) ** 2 if isinstance(prior, _core.ForwardPrior) else 0.0
    belief = max(min(belief, 2.0), 1e-12)

    order: list[int] = []
    flagged = 0
    root = whole
    for step in range(min(max(len(whole) - 2, 0) // 3, _MOST_SET_ASIDE)):
        errors, precisions = _pivots(root, root @ surprise)
        worst = int(np.argmax(errors**2 * precisions))
        order.append(worst)
        root = _without(root, [worst])
        degrees = len(whole) - step - 1
        variance = (np.sum((root @ surprise) ** 2) + belief) / degrees
        limit = stdtrit(degrees, 1.0 - _FALSE_ALARMS / len(whole))
        if errors[worst] ** 2 * precisions[worst] > limit**2 * variance:
            flagged = step + 1

    suspects = order[:flagged]
    root = _without(whole, suspects) if suspects else whole
    errors, precisions = _pivots(root, root @ surprise)
    variance = (np.sum((root @ surprise) ** 2) + belief) / max(len(whole) - flagged, 1)
    for quote in suspects:
        others = [other for other in suspects if other != quote]
        root = _without(whole, others) if others else whole
        errors[quote], precisions[quote] = (part[quote] for part in _pivots(root, root @ surprise))
    scores = np.abs(errors) * np.sqrt(precisions / variance)
    return Screening(tuple(sorted(suspects, key=lambda quote: -scores[quote])), frozen(errors), frozen(scores))
