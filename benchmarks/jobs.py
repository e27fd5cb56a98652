"""Each job, run beside its peer, with a check that the answers agree."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse, special, stats

import concordance_nb as cn
from benchmarks import cases, oracles
from benchmarks.timing import Timed, peer_module, timed, timed_in_r


@dataclass(frozen=True)
class Job:
    """`compare` takes both answers, asserts that they agree, and describes how well."""

    name: str
    peer_name: str
    ours: Callable[[], Timed]
    peer: Callable[[], Timed] | None
    compare: Callable[[Any, Any], str]
    target: float  # The speed-up over the peer, or seconds if there is no peer.


def seeded() -> np.random.Generator:
    return np.random.default_rng(0)


def _same(ours: Any, theirs: Any) -> str:
    gap = abs(np.ravel(ours) - np.ravel(theirs)).max()
    assert gap < 1e-10, gap
    return f"equal to {gap:.0e}" if gap else "identical"


def _decision(
    name: str, P: np.ndarray, measure: str, peer_name: str, peer: Any, target: float
) -> Job:
    def compare(verdict: cn.Verdict, slack: float | None) -> str:
        assert verdict.model and verdict.model.gaussian_share < 1 and (slack or 0) < 1e-6
        error = oracles.model_error(verdict.model, P, measure)
        assert error <= 1e-8
        return f"model within {error:.0e}"

    return Job(name, peer_name, lambda: timed(lambda: cn.check(P, measure)), peer, compare, target)


def _program(P: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return cn.agreement_matrix(len(P)), np.r_[(P[np.tril_indices(len(P), -1)] + 1) / 2, 1]


def decisions() -> list[Job]:
    small = cases.sign_sample(16, 100, seeded())

    @cache
    def highs() -> Timed:
        D, agreements = _program(small)
        rows = sparse.hstack([sparse.csc_array(D), sparse.eye_array(len(D))])
        cost = np.r_[np.zeros(D.shape[1]), np.ones(len(D))]
        return timed(lambda: optimize.linprog(cost, A_eq=rows, b_eq=agreements).fun)

    middle, large = (cases.sign_sample(d, 500, seeded()) for d in (50, 100))
    half_rank = cases.of_rank(100, 50, seeded())
    return [
        _decision(
            "Blomqvist, d = 16", small, "blomqvist", "the paper's program, HiGHS", highs, 200
        ),
        _decision("Blomqvist, d = 50", middle, "blomqvist", "the same, at d = 16", highs, 1),
        _decision("Blomqvist, d = 100", large, "blomqvist", "none", None, 60),
        _decision("Spearman, d = 100, rank 50", half_rank, "spearman", "none", None, 1),
    ]


def _repair(P: np.ndarray, peer_name: str, peer: Callable[[], Timed], target: float) -> Job:
    def compare(repair: cn.Repair, theirs: np.ndarray) -> str:
        distance = np.linalg.norm(theirs.reshape(P.shape) - P)
        assert abs(distance / repair.distance - 1) < 1e-6
        return f"distance {repair.distance:.4f} against {distance:.4f}"

    ours = partial(timed, lambda: cn.nearest(P, "van_der_waerden"))
    return Job(f"nearest correlation, d = {len(P)}", peer_name, ours, peer, compare, target)


def repairs() -> list[Job]:
    small, large = (cases.uniform_entries(d, seeded()) for d in (60, 300))

    def statsmodels() -> Timed:
        tools = peer_module("statsmodels.stats.correlation_tools")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return timed(lambda: tools.corr_nearest(small))

    near_pd = partial(timed_in_r, "Matrix", "nearPD(X, corr = TRUE, maxit = 1000)$mat", large)
    return [
        _repair(small, "statsmodels `corr_nearest`", statsmodels, 100),
        _repair(large, "R `nearPD`", near_pd, 15),
    ]


def blocks() -> list[Job]:
    B, rng = cases.sectors(5000, 10), seeded()
    dense, model = B.to_dense(), cn.attain(B, "van_der_waerden")

    def sampled(draws: np.ndarray, floor: np.ndarray) -> str:
        error = abs(np.corrcoef(special.ndtri(draws[:, ::250]).T) - dense[::250, ::250]).max()
        assert draws.shape == floor.shape and error < 5 / np.sqrt(len(draws))
        return "within sampling error"

    return [
        Job(
            "block Cholesky, d = 5000, S = 10",
            "numpy, dense",
            partial(timed, B.cholesky),
            partial(timed, lambda: np.linalg.cholesky(dense)),
            _same,
            1000,
        ),
        Job(
            "2000 draws from that matrix",
            "`ndtr` of normals",
            partial(timed, lambda: model.sample(2000, rng=rng)),
            partial(timed, lambda: special.ndtr(rng.standard_normal((2000, 5000)))),
            sampled,
            1 / 1.5,
        ),
    ]


def _nested(family: str, target: float) -> Job:
    H, n = cn.Hierarchy(*cases.PAPER_TREE), 200_000
    model: Any = cn.attain(H, "kendall", method=family)

    def peer() -> Timed:
        rcopula = peer_module("rcopula")
        kind = getattr(rcopula, f"{family.title()}Copula")
        root, first, joint, second, third = (
            partial(rcopula.NestedArchimedean, kind(t)) for t in model.thetas
        )
        copula = root(
            children=[first([0, 1, 2, 3]), joint(children=[second([4, 5, 6]), third([7, 8])])]
        )
        return timed(lambda: copula.rvs(n, random_state=0))

    def compare(*samples: np.ndarray) -> str:
        ours, theirs = (stats.spearmanr(draws).statistic for draws in samples)
        assert abs(ours - theirs).max() < 6 / np.sqrt(n)
        return "within sampling error"

    return Job(
        f"nested {family.title()}, 200,000 × 9",
        "rcopula",
        partial(timed, lambda: model.sample(n, rng=0)),
        peer,
        compare,
        target,
    )


def nested() -> list[Job]:
    return [_nested("gumbel", 1.5), _nested("clayton", 3)]


def _kendall(n: int, d: int, in_r: bool, target: float) -> Job:
    X = seeded().standard_normal((n, d + 1))
    X = X[:, 1:] + X[:, :1]
    pandas = partial(timed, lambda: pd.DataFrame(X).corr("kendall"))
    peer = partial(timed_in_r, "pcaPP", "cor.fk(X)", X) if in_r else pandas
    ours = partial(timed, lambda: cn.estimate(X, "kendall"))
    return Job(
        f"Kendall from {n:,} × {d}", "R `cor.fk`" if in_r else "pandas", ours, peer, _same, target
    )


def estimates() -> list[Job]:
    return [
        _kendall(2500, 100, False, 4),
        _kendall(2500, 100, True, 2),
        _kendall(100_000, 20, False, 1),
    ]


def reordering() -> list[Job]:
    X, P = seeded().lognormal(size=(1_000_000, 10)), cases.equal_entries(10, 0.5)

    def peer() -> Timed:
        method = peer_module("probabilit.correlation").ImanConover
        return timed(lambda: method().set_target(P)(X))

    def compare(*tables: np.ndarray) -> str:
        assert all(np.array_equal(np.sort(T, axis=0), np.sort(X, axis=0)) for T in tables)
        ours, theirs = (abs(stats.spearmanr(T).statistic - P).max() for T in tables)
        assert ours < theirs
        return f"error {ours:.4f} against {theirs:.4f}"

    ours = partial(timed, lambda: cn.attain(P, "spearman").reorder(X, rng=1))
    return [Job("`reorder`, 1,000,000 × 10", "probabilit's Iman–Conover", ours, peer, compare, 1)]


GROUPS = [decisions, repairs, blocks, nested, estimates, reordering]
