"""Independent measurements of samples, and small builders that several test files share."""

import numpy as np
import pandas as pd
from scipy import stats

import concordance_nb as cn
from benchmarks.cases import equal_entries

NAMED = ["spearman", "blomqvist", "van_der_waerden", "kendall", "gini"]
RISKS = ["equity", "property", "spread"]
TABLE = [[0.4, 0.1, 0.1], [0.1, 0.3, 0.15], [0.1, 0.15, 0.2]]


def triple(a, b, c, labels=None):
    P = np.array([[1, a, b], [a, 1, c], [b, c, 1.0]])
    return P if labels is None else pd.DataFrame(P, labels, labels)


def measured(uniforms, measure):
    """The matrix of a sample of uniforms, by scipy and numpy alone."""
    u = np.asarray(uniforms)
    if measure == "kendall":
        return pd.DataFrame(u).corr("kendall").to_numpy()
    if measure == "gini":
        return np.array([2 * (abs(x[:, None] + u - 1) - abs(x[:, None] - u)).mean(0) for x in u.T])
    named = {
        "spearman": stats.uniform,
        "van_der_waerden": stats.norm,
        "blomqvist": stats.bernoulli(0.5),
    }
    G = named[measure] if isinstance(measure, str) else measure
    return np.corrcoef((G.ppf if hasattr(G, "ppf") else G.icdf)(u), rowvar=False)


def assert_attains(model, P, measure, n=40_000):
    assert abs(np.asarray(model.matrix(measure)) - np.asarray(P)).max() <= 1e-8
    u = np.asarray(model.sample(n, rng=1))
    assert u.min() > 0 and u.max() < 1
    assert stats.kstest(u, "uniform").statistic.max() < 2.5 / n**0.5
    assert abs(measured(u, measure) - np.asarray(P)).max() < 5.5 / n**0.5


def one_of_each_kind():
    """A small model of every kind that can be saved."""
    B = cn.BlockMatrix.from_groups(dict(zip("abcdefghi", "xyxzyxzyx")), TABLE)
    core, mixed = cn.attain(cn.reduced_matrix(B), "spearman"), equal_entries(3, -0.49)
    P = triple(0.5, -0.2, 0.1, RISKS)
    sphere = cn.attain(P, "spearman", method="sphere")
    return {
        "gaussian": cn.attain(P, "kendall"),
        "t": cn.attain(P, "kendall", method="t", df=4),
        "laplace": cn.EllipticalCopula(P, "laplace"),
        "logistic": cn.EllipticalCopula(P, "logistic"),
        "extremal": cn.attain(P, "kendall", method="extremal"),
        "orthant": cn.attain(equal_entries(4, -1 / 3), "blomqvist"),
        "sphere": sphere,
        "mixture": cn.attain(mixed, "spearman"),
        "rescaled": cn.RescaledCopula(sphere, [1, 3], [0.7, 0.3]),
        "block_gaussian": cn.attain(B, "spearman"),
        "block_extremal": cn.attain(B, "kendall", method="extremal"),
        "block_orthant": cn.attain(cn.BlockMatrix([6], [[-0.2]]), "blomqvist"),
        "fan": cn.attain(B, "spearman", method="sphere"),
        "switching": cn.SwitchingCopula(B, core),
        "gumbel": cn.attain(B, "kendall", method="gumbel"),
        "clayton": cn.NestedCopula("clayton", (0.5, ["a", (np.inf, ["b", "c"]), (3, ["d", "e"])])),
    }
