"""Decide the example matrix, sample it, and print the target beside what was achieved."""

from itertools import combinations
from pathlib import Path

import pandas as pd

import concordance_nb as cn

DRAWS = 200_000


def main() -> None:
    target = cn.read_matrix(Path(__file__).with_name("insurer.csv"))
    verdict = cn.check(target, "spearman")
    print(f"As Spearman's rho, {verdict}\n")
    assert verdict.model is not None
    matrices = {
        "target": target,
        "model": verdict.model.matrix("spearman"),
        f"achieved in {DRAWS:,} draws": cn.estimate(verdict.model.sample(DRAWS, rng=0), "spearman"),
    }
    rows = {
        f"{a}, {b}": {name: matrix.loc[a, b] for name, matrix in matrices.items()}
        for a, b in combinations(target, 2)
    }
    print(pd.DataFrame(rows).T.to_string(float_format="{:.3f}".format))
    print(f"\nAs Kendall's tau, {cn.check(target, 'kendall')}")


if __name__ == "__main__":
    main()
