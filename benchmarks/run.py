"""Run every job beside its peer, and write the benchmarks page."""

import contextlib
import os
import platform
import re
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_info

from benchmarks.growth import growth_rows
from benchmarks.jobs import GROUPS, Job
from benchmarks.pages import table, write_page
from benchmarks.timing import Absent, run_r


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def _ratio(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 10 else f"{ratio:.2g}×"


def job_row(job: Job) -> list[str]:
    ours = job.ours()
    start = [job.name, _duration(ours.seconds), job.peer_name]
    if job.peer is None:
        outcome = "met" if ours.seconds <= job.target else "**missed**"
        return [*start, "", f"{job.target:g} s: {outcome}", job.compare(ours.answer, None)]
    try:
        peer = job.peer()
    except Absent:
        return [*start, "peer absent", f"{_ratio(job.target)}: not measured", ""]
    ratio = peer.seconds / ours.seconds
    outcome = f"{_ratio(job.target)}: {'met' if ratio >= job.target else '**missed**'}"
    start[2] += f", {_duration(peer.seconds)}"
    return [*start, _ratio(ratio), outcome, job.compare(ours.answer, peer.answer)]


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    blas: dict = next((pool for pool in threadpool_info() if "numpy" in pool["filepath"]), {})
    vectors = named and f", {'with' if 'avx512f' in named.string else 'without'} AVX-512"
    software = [f"Python {platform.python_version()}"]
    for name in ("numpy", "scipy", "pandas", "statsmodels", "rcopula", "probabilit"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            software.append(f"{name} {metadata.version(name)}")
    with contextlib.suppress(Absent):
        version, library = run_r("cat(format(getRversion()), extSoftVersion()['BLAS'])").split(
            " ", 1
        )
        software.append(
            f"R {version} with {'OpenBLAS' if 'openblas' in library else 'its default BLAS'}"
        )
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores{vectors or ''}; "
        f"{blas.get('internal_api')} with the {blas.get('architecture')} kernel on "
        f"{blas.get('num_threads')} threads; {', '.join(software)}"
    )


def main() -> None:
    rows = [job_row(job) for group in GROUPS for job in group()]
    write_page(
        "benchmarks.md",
        f"""# Benchmarks

`make bench` writes this page in one run. Each time is the best of up to seven runs, and no new run starts after five seconds. The answers are compared after timing.

Hardware and software: {machine()}.

## Beside the peers

{table(["job", "time", "peer", "speed-up", "target", "answers"], rows)}

- The Blomqvist matrices are those of 100 (d = 16) or 500 draws of signs driven by three factors. No Gaussian copula has them. HiGHS runs with its default settings.
- The matrices to repair have uniform entries on (−1, 1). Our time includes building the model.
- `ndtr` of normals is the least that any Gaussian sampler must do, so the target there is at most 1.5 times its time.
- The nested samplers spend most of their time in numpy's logarithm, exponential and tangent, which are much faster on processors with AVX-512.
- `reorder` aims at Spearman's rho 0.5 throughout; the error is the largest in any entry.
- `check` and `nearest` use one thread. Peers use what they do by default. R is timed inside R.

The Python peers come with the `bench` extra. On Debian, R's come from `r-cran-matrix` and `r-cran-pcapp`.

## Growth

Each job runs in a fresh process at the size shown and at a tenth of it; the brackets give the ratio. The block jobs have 20 groups, and decide the matrix and draw 10 rows. The Kendall one lies on the boundary, and most of its time goes to a search over the groups. "Allocated" is the job's own peak, and "process" includes Python, the libraries and the input.

{table(["job", "size", "time should grow as", "time", "allocated", "process"], growth_rows())}
""",
    )


if __name__ == "__main__":
    main()
