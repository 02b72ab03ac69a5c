"""The compiled core. Private: its names may change in any release."""

import enum
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats = NDArray[np.float64]

version: str
instruction_set: str

def thread_count(requested: int, /) -> int: ...
def encode_archive(arrays: Mapping[str, ArrayLike], texts: Mapping[str, bytes], /) -> bytes: ...
def decode_archive(content: bytes, /) -> tuple[dict[bytes, _Floats], dict[bytes, bytes]]: ...
def read_file(path: bytes, /) -> bytes: ...
def write_file(path: bytes, content: bytes, /) -> None: ...

class KernelName(enum.Enum):
    gaussian = 0
    matern52 = 1
    matern32 = 2
    exponential = 3

class Solver(enum.Enum):
    auto = 0
    osqp = 1
    active_set = 2

class Sampler(enum.Enum):
    auto = 0
    rsm = 1
    hmc = 2

class SolverWork:
    osqp_iterations: int
    active_set_steps: int

class SampleOptions:
    def __init__(self, seed: int, sampler: Sampler, threads: int, /) -> None: ...

class SampleReport:
    rejection_draws: int
    hamiltonian_draws: int
    proposals: int
    bounces_per_draw: float
    effective_size: float

class Basis:
    """Hats integrated `order` times. Coefficients: `order` derivatives at the first knot, then one per knot."""

    knots: _Floats
    order: int
    size: int
    def __init__(self, knots: ArrayLike, order: int, /) -> None: ...
    def design(self, points: ArrayLike, derivative: int = 0) -> _Floats: ...
    def covariance(self, kernel: KernelName, length: float, /) -> _Floats: ...

def smoothness(kernel: KernelName, /) -> int: ...
def covariance_root(covariance: ArrayLike, nugget: float, /) -> tuple[_Floats, float]:
    """The lower Cholesky factor, and the relative nugget used: at least `nugget`."""

class Gaussian:
    """coefficients = mean + sigma * factor @ z. The factor may have any number of columns."""

    mean: _Floats
    factor: _Floats
    def __init__(self, mean: ArrayLike, factor: ArrayLike, /) -> None: ...

class Observations:
    """rows @ coefficients + noise = values. `rows` is dense or SciPy sparse; a noise of 0 is exact."""

    rows: _Floats
    values: _Floats
    noise: _Floats
    def __init__(self, rows: Any, values: ArrayLike, noise: ArrayLike, tolerance: ArrayLike) -> None: ...

class Walls:
    """rows @ coefficients >= limits - tolerance. `rows` is dense or SciPy sparse."""

    rows: _Floats
    limits: _Floats
    tolerance: _Floats
    def __init__(self, rows: Any, limits: ArrayLike, tolerance: ArrayLike) -> None: ...

class Mode:
    coefficients: _Floats
    binding: list[int]
    work: SolverWork
    squared_distance: float

class Evidence:
    """log likelihood = -count * log(sigma * sqrt(2 pi)) - log_root - squares / (2 sigma^2)."""

    count: int
    log_root: float
    squares: float

class Problem:
    prior: Gaussian
    observations: Observations
    walls: Walls
    sigma: float
    noise_scale: float
    def __init__(
        self,
        prior: Gaussian,
        observations: Observations,
        walls: Walls,
        sigma: float = 1.0,
        noise_scale: float = 1.0,
    ) -> None: ...
    def log_likelihood(self) -> float: ...
    def evidence(self) -> Evidence: ...
    def mean(self) -> _Floats:
        """The posterior mean without the walls."""
    def free_factor(self) -> _Floats:
        """F, for a posterior covariance of sigma^2 F F' without the walls."""
    def inverse_root(self) -> _Floats:
        """R, with R' R the inverse covariance of the observations."""
    def mode(self, solver: Solver = ...) -> Mode: ...
    def leave_one_out(self) -> tuple[_Floats, _Floats]:
        """Each row's error and its variance, without the walls."""
    def hold_out(
        self, folds: Sequence[Sequence[int]], draws: int = 0, seed: int = 1
    ) -> tuple[_Floats, _Floats]:
        """Each held-out row's error under the constrained mode, and its mean square over the draws."""
    def sample(
        self,
        count: int,
        options: SampleOptions,
        degrees: float = ...,
        chains: int = 0,
        warm_up: int = 20,
        travel_time: float = ...,
    ) -> tuple[_Floats, SampleReport]:
        """A row for each coefficient, a column for each draw."""

def effective_size(values: ArrayLike, chains: int, /) -> float: ...
