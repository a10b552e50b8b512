"""Run independent jobs through joblib."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from .jit import repeated
from .progress import progress_bar


def run_jobs(
    job: Callable[..., Any],
    arguments: Sequence[tuple[Any, ...]],
    sizes: Sequence[int],
    n_jobs: int | None,
    bar: dict[str, Any] | None,
) -> Iterator[Any]:
    """Yield each result in order. Kernels release the GIL, so threads do, unless the caller has set another backend.

    `bar` holds the options of a progress bar that counts `sizes`, or is None for no bar.
    """
    with progress_bar(bar is not None, total=sum(sizes), **bar or {}) as meter:
        for result, size in zip(stream_jobs(job, arguments, len(arguments), n_jobs), sizes, strict=True):
            meter.update(size)
            yield result


def stream_jobs(
    job: Callable[..., Any], arguments: Iterable[tuple[Any, ...]], count: int, n_jobs: int | None
) -> Iterable[Any]:
    """`run_jobs` without a bar, for `count` sets of arguments that are made as they are needed."""
    # Arguments travel inside their call. joblib would scatter bare arrays to one Dask worker, and lose them with it.
    calls = (partial(repeated, count - done, job, *given) for done, given in enumerate(arguments))
    return _results(calls, n_jobs)


def _results(calls: Iterable[Callable[[], Any]], n_jobs: int | None) -> Iterable[Any]:
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):  # without joblib, nobody has configured it
        return (call() for call in calls)
    import joblib

    if n_jobs is None:  # once it is told to prefer threads, joblib forgets the configured number
        n_jobs = joblib.parallel.get_active_backend(prefer=None, require=None)[1]
    try:
        parallel = joblib.Parallel(n_jobs=n_jobs, prefer="threads", return_as="generator")
    except ValueError:  # this backend cannot hand results over one by one
        parallel = joblib.Parallel(n_jobs=n_jobs, prefer="threads")
    return parallel((call, (), {}) for call in calls)
