"""Seeded matrices for the benchmarks, the stress run and the tests."""

import numpy as np

import concordance_nb as cn

PAPER_TREE = (0.1, [(0.4, [0, 1, 2, 3]), (0.15, [(0.3, [4, 5, 6]), (0.2, [7, 8])])])


def with_unit_diagonal(P: np.ndarray) -> np.ndarray:
    P = ((P + P.T) / 2).clip(-1, 1)
    np.fill_diagonal(P, 1)
    return P


def equal_entries(d: int, value: float) -> np.ndarray:
    return with_unit_diagonal(np.full((d, d), float(value)))


def of_rank(d: int, rank: int, rng: np.random.Generator) -> np.ndarray:
    L = rng.standard_normal((d, rank))
    L /= np.linalg.norm(L, axis=1, keepdims=True)
    return with_unit_diagonal(L @ L.T)


def sphere_mixture(d: int, parts: int, rng: np.random.Generator) -> np.ndarray:
    """A matrix of low rank that is a Spearman matrix by construction."""
    weights = rng.dirichlet(np.ones(parts))
    ranks = rng.integers(1, 4, parts)
    return with_unit_diagonal(np.tensordot(weights, [of_rank(d, r, rng) for r in ranks], 1))


def sign_sample(d: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    """The matrix of `draws` sign vectors driven by three factors and unit noise."""
    latent = rng.standard_normal((draws, 3)) @ rng.standard_normal((3, d))
    signs = np.sign(latent + rng.standard_normal((draws, d)))
    return signs.T @ signs / draws


def uniform_entries(d: int, rng: np.random.Generator) -> np.ndarray:
    upper = np.triu(rng.uniform(-1, 1, (d, d)), 1)
    return with_unit_diagonal(2 * upper)


def sectors(d: int, count: int) -> cn.BlockMatrix:
    """A definite block matrix with `count` equal groups."""
    values = 0.3 * of_rank(count, 3, np.random.default_rng(0)) + 0.1 * np.eye(count)
    return cn.BlockMatrix([d // count] * count, values)


def past_gaussian(d: int, count: int) -> cn.BlockMatrix:
    """A block matrix whose group averages are singular, which no Gaussian copula has."""
    size = d // count
    phi = 0.3 * of_rank(count, count - 1, np.random.default_rng(0))
    return cn.BlockMatrix([size] * count, phi - np.eye(count) * 0.7 / (size - 1))


def disguised(P: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The same question, with the variables permuted and some of their signs flipped."""
    order, signs = rng.permutation(len(P)), rng.choice([-1, 1], len(P))
    return P[np.ix_(order, order)] * np.outer(signs, signs)
