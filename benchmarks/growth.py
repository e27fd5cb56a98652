"""Time and peak memory at a usual size and at ten times that size."""

import multiprocessing
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import concordance_nb as cn
from benchmarks import cases
from benchmarks.timing import timed


def _blocks(make: Callable, measure: str, method: str, d: int) -> Callable[[], Any]:
    B = make(d, 20)
    return lambda: cn.attain(B, measure, method).sample(10, rng=0)


def _proper(d: int, count: int) -> cn.BlockMatrix:
    return cn.BlockMatrix([d // count] * count, 0.1 + np.diag(np.linspace(0.1, 0.5, count)))


def _balanced(d: int, count: int) -> cn.BlockMatrix:
    """Signs that agree within groups, and half of whose groups are always positive."""
    return cn.BlockMatrix([d // count] * count, 0.8 * cases.equal_entries(count, -1 / (count - 1)))


def _dense(d: int) -> Callable[[], Any]:
    P = cases.equal_entries(d, 0) / 2 + cases.of_rank(d, 5, np.random.default_rng(0)) / 2
    return lambda: cn.check(P, "spearman")


def _refuted(d: int) -> Callable[[], Any]:
    P = cases.of_rank(d, 5, np.random.default_rng(0))
    return lambda: cn.check(P, "kendall")


def _scattered(d: int) -> Callable[[], Any]:
    rng = np.random.default_rng(0)
    values = rng.uniform(0.15, 0.25, (27, 27))
    table = np.where(np.eye(27), 0.6, values + values.T)
    P = cn.BlockMatrix.from_groups(rng.permutation(d) % 27, table).to_dense()
    return lambda: cn.check(P, "spearman")


def _repair(d: int) -> Callable[[], Any]:
    P = cases.uniform_entries(d, np.random.default_rng(0))
    return lambda: cn.nearest(P, "van_der_waerden")


def _rows(action: str, n: int) -> Callable[[], Any]:
    model = cn.attain(cases.equal_entries(10, 0.3), "spearman")
    table = None if action in ("sample", "chunks") else model.sample(n, rng=0)
    return {
        "sample": lambda: model.sample(n, rng=0),
        "chunks": lambda: sum(chunk.sum() for chunk in model.sample_chunks(n, rng=0)),
        "reorder": lambda: model.reorder(table, rng=0),
        "kendall": lambda: cn.estimate(table, "kendall"),
    }[action]


# Name, the job for a size, the usual size, and the growth that its time needs.
JOBS: list[tuple[str, Callable[[int], Callable[[], Any]], int, str]] = [
    ("blocks: Gaussian", partial(_blocks, cases.sectors, "kendall", "auto"), 100_000, "d"),
    (
        "blocks: Spearman, past Gaussian",
        partial(_blocks, cases.past_gaussian, "spearman", "auto"),
        100_000,
        "d",
    ),
    (
        "blocks: Kendall, past Gaussian",
        partial(_blocks, _balanced, "kendall", "auto"),
        100_000,
        "d",
    ),
    ("blocks: nested Clayton", partial(_blocks, _proper, "kendall", "clayton"), 100_000, "d"),
    ("dense `check`, 27 scattered groups", _scattered, 325, "d²"),
    ("dense `check`, compatible", _dense, 100, "d³"),
    ("dense `check`, incompatible", _refuted, 100, "d³"),
    ("`nearest`", _repair, 100, "d³"),
    ("`sample`, d = 10", partial(_rows, "sample"), 1_000_000, "n"),
    ("`sample_chunks`, d = 10", partial(_rows, "chunks"), 1_000_000, "n"),
    ("`reorder`, d = 10", partial(_rows, "reorder"), 100_000, "n log n"),
    ("Kendall `estimate`, d = 10", partial(_rows, "kendall"), 100_000, "n log n"),
]


def _resident_peak() -> str:
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    peaks = [int(line.split()[1]) for line in lines if line.startswith("VmHWM")]
    return f"{peaks[0] / 1e3:,.0f}" if peaks else "unknown"


def _measure(index: int, size: int) -> tuple[float, float, str]:
    job = JOBS[index][1](size)
    seconds = timed(lambda: job() is None).seconds
    tracemalloc.start()
    job()
    return seconds, tracemalloc.get_traced_memory()[1] / 1e6, _resident_peak()


def growth_rows() -> list[list[str]]:
    rows = []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for index, (name, _, size, need) in enumerate(JOBS):
            usual, large = (fresh.apply(_measure, (index, k)) for k in (size, 10 * size))
            seconds = f"{large[0]:.2g} s (×{large[0] / usual[0]:.0f})"
            memory = f"{large[1]:,.0f} MB (×{large[1] / usual[1]:.0f})"
            rows.append(
                [name, f"{need[0]} = {10 * size:,}", need, seconds, memory, f"{large[2]} MB"]
            )
    return rows
