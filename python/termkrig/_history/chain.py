"""A random walk of vectors, seen with noise and gaps: the two-filter smoother, in time linear in the dates.

    level[d + 1] = level[d] + N(0, steps[d])
    value[d]     = level[d] + N(0, wobbles[d])
    quote[d]     = value[d] + N(0, diag(noise[d]^2)), where it is not NaN

The past is carried as a covariance and the future as a precision. Every update then solves with I + X Y, for
positive semi-definite X and Y, and none takes one covariance from another. Shapes: D dates, m columns.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from termkrig._checks import Floats


class Law(NamedTuple):
    """Of one vector, or of a stack of them."""

    mean: Floats
    covariance: Floats


class Evidence(NamedTuple):
    """A likelihood exp(pull'x - x' precision x / 2), of one vector or of a stack."""

    pull: Floats
    precision: Floats


def apply(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _damped(vector: Floats, matrix: Floats, other: Floats) -> tuple[Floats, Floats]:
    """(I + matrix @ other)^-1 times the vector and times the matrix."""
    system = matrix @ other + np.eye(vector.shape[-1])
    solved = np.linalg.solve(system, np.concatenate([vector[..., None], matrix], axis=-1))
    return solved[..., 0], 0.5 * (solved[..., 1:] + np.swapaxes(solved[..., 1:], -1, -2))


def combine(law: Law, evidence: Evidence) -> Law:
    surprise = evidence.pull - apply(evidence.precision, law.mean)
    shift, covariance = _damped(apply(law.covariance, surprise), law.covariance, evidence.precision)
    return Law(law.mean + shift, covariance)


def blur(evidence: Evidence, covariance: Floats) -> Evidence:
    """From evidence on x + N(0, covariance) to evidence on x."""
    return Evidence(*_damped(evidence.pull, evidence.precision, covariance))


def score(law: Law, evidence: Evidence) -> Evidence:
    """(r, N): the log likelihood's derivative is r in the law's mean, and (r r' - N) / 2 in its covariance."""
    surprise = evidence.pull - apply(evidence.precision, law.mean)
    return blur(Evidence(surprise, evidence.precision), law.covariance)


def root(covariance: Floats) -> Floats:
    """The symmetric square root, which unlike other roots of a singular matrix is continuous in it."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T)


def _pick(stack: Any, index: Any) -> Any:
    return type(stack)(*(part[index] for part in stack))


def quote_evidence(quotes: Floats, covariances: Floats) -> Evidence:
    """What quotes with these errors say. Rows and columns of missing quotes are zero."""
    seen = ~np.isnan(quotes)
    both = seen[..., :, None] & seen[..., None, :]
    precision = np.linalg.inv(np.where(both, covariances, np.eye(quotes.shape[-1]))) * both
    return Evidence(apply(precision, np.where(seen, quotes, 0.0)), precision)


class Chain:
    """`steps` is (D - 1, m, m), `wobbles` (D, m, m), and `quotes` and `noise` (D, m)."""

    def __init__(self, start: Law, steps: Floats, wobbles: Floats, quotes: Floats, noise: Floats) -> None:
        self.steps, self.wobbles, self.quotes, self.noise = steps, wobbles, quotes, noise
        count = len(quotes)
        self._today = today = quote_evidence(quotes, wobbles + noise[:, :, None] ** 2 * np.eye(quotes.shape[1]))
        # The level of each date, given the earlier dates; and what the later ones say of it.
        self._past = past = Law(np.empty_like(quotes), np.empty_like(wobbles))
        self._future = future = Evidence(np.zeros_like(quotes), np.zeros_like(wobbles))
        past.mean[0], past.covariance[0] = start
        for d in range(count - 1):
            mean, covariance = combine(_pick(past, d), _pick(today, d))
            past.mean[d + 1], past.covariance[d + 1] = mean, covariance + steps[d]
        for d in range(count - 1, 0, -1):
            future.pull[d - 1], future.precision[d - 1] = blur(self._onward(d), steps[d - 1])

    def _onward(self, rows: Any) -> Evidence:
        """What a date and the later ones say of its level."""
        today, future = _pick(self._today, rows), _pick(self._future, rows)
        return Evidence(today.pull + future.pull, today.precision + future.precision)

    def _from_others(self, rows: Any) -> Law:
        return combine(_pick(self._past, rows), _pick(self._future, rows))

    def scores(self, rows: slice) -> tuple[Evidence, Evidence]:
        """Of the step into each date, and of its wobble. A quote's leave-one-out error is r / diag(N)."""
        step = score(_pick(self._past, rows), self._onward(rows))
        return step, score(self._from_others(rows), _pick(self._today, rows))

    def predict(self, rows: Any) -> Law:
        """A date's values, given the quotes of every other date."""
        mean, covariance = self._from_others(rows)
        return Law(mean, covariance + self.wobbles[rows])

    def predict_between(self, row: int, share: float) -> Law:
        """The level at `share` of the way from one date to the next, given every quote."""
        mean, covariance = combine(_pick(self._past, row), _pick(self._today, row))
        ahead = blur(self._onward(row + 1), (1.0 - share) * self.steps[row])
        return combine(Law(mean, covariance + share * self.steps[row]), ahead)

    def level_errors(
        self, places: list[tuple[int, float]], count: int, random: np.random.Generator
    ) -> Iterator[Floats]:
        """Joint draws of the level less its mean, (m, count), at each (row, share) in increasing order."""
        size = self.quotes.shape[1]
        row, share = places[0]
        errors = np.zeros((size, count))
        spread = self._past.covariance[row]
        if share > 0.0:
            spread = combine(_pick(self._past, row), _pick(self._today, row)).covariance + share * self.steps[row]
        wanted = set(places)
        passed = {(d, 0.0) for d in range(row + 1, places[-1][0] + 1)}
        for place in sorted(wanted | passed):
            if place != places[0]:
                spread = ((place[1] or 1.0) - share) * self.steps[row]
            row, share = place
            ahead = blur(self._onward(row + 1), (1.0 - share) * self.steps[row]) if share else self._onward(row)
            left = combine(Law(np.zeros(size), spread), Evidence(np.zeros(size), ahead.precision)).covariance
            errors = errors - left @ (ahead.precision @ errors) + root(left) @ random.standard_normal(errors.shape)
            if place in wanted:
                yield errors
