"""Decide whether any distribution has a given rank correlation matrix, and simulate one that does.

The public interface is the names in `__all__`, and the modules `plots` and `explorers`, which load
on first use. Names and modules that start with an underscore are private.
"""

import importlib
from types import ModuleType

from .bivariate import (
    BivariateCopula,
    BivariateMixture,
    Checkerboard,
    Comonotone,
    Countermonotone,
    Independence,
)
from .block_cholesky import BlockCholesky
from .block_signs import BlockExtremalCopula, BlockOrthantCopula
from .block_spearman import FanCopula, SwitchingCopula, reduced_matrix
from .blocks import BlockMatrix
from .certificates import BlockWeights, Certificate
from .copulas import Copula, MixtureCopula
from .cut_polytope import (
    PhaseOne,
    agreement_matrix,
    binary_expansions,
    in_tetrahedron,
    phase_one,
    sample_bernoulli,
)
from .decisions import attain, check
from .elliptical import EllipticalCopula, GaussianCopula, TCopula
from .errors import ConcordanceWarning, ConflictError, IncompatibleError, InputError, NoModelError
from .estimation import estimate
from .extremal import ExtremalCopula, OrthantCopula
from .files import read_data, read_matrix, write_matrix
from .hierarchies import Hierarchy
from .inducing import require_inducing
from .loading import load
from .measures import Measure, as_measure
from .missing import Range, bounds, complete
from .nested import NestedCopula
from .repairs import Repair, nearest
from .spheres import SphereCopula
from .transformed import kappa, kappa_bounds
from .unimodal import RescaledCopula
from .verdicts import Verdict

__version__ = "0.1.0"

__all__ = [
    "BivariateCopula",
    "BivariateMixture",
    "BlockCholesky",
    "BlockExtremalCopula",
    "BlockMatrix",
    "BlockOrthantCopula",
    "BlockWeights",
    "Certificate",
    "Checkerboard",
    "Comonotone",
    "ConcordanceWarning",
    "ConflictError",
    "Copula",
    "Countermonotone",
    "EllipticalCopula",
    "ExtremalCopula",
    "FanCopula",
    "GaussianCopula",
    "Hierarchy",
    "IncompatibleError",
    "Independence",
    "InputError",
    "Measure",
    "MixtureCopula",
    "NestedCopula",
    "NoModelError",
    "OrthantCopula",
    "PhaseOne",
    "Range",
    "Repair",
    "RescaledCopula",
    "SphereCopula",
    "SwitchingCopula",
    "TCopula",
    "Verdict",
    "agreement_matrix",
    "as_measure",
    "attain",
    "binary_expansions",
    "bounds",
    "check",
    "complete",
    "estimate",
    "in_tetrahedron",
    "kappa",
    "kappa_bounds",
    "load",
    "nearest",
    "phase_one",
    "read_data",
    "read_matrix",
    "reduced_matrix",
    "require_inducing",
    "sample_bernoulli",
    "write_matrix",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("plots", "explorers"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
