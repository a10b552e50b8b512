"""Run independent jobs through joblib."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from tqdm.auto import tqdm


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
    import joblib

    calls = (joblib.delayed(job)(*given) for given in arguments)
    try:
        parallel = joblib.Parallel(n_jobs=n_jobs, prefer="threads", return_as="generator")
    except ValueError:  # this backend cannot hand results over one by one
        parallel = joblib.Parallel(n_jobs=n_jobs, prefer="threads")
    with tqdm(total=sum(sizes), disable=bar is None, **bar or {}) as meter:
        for result, size in zip(parallel(calls), sizes, strict=True):
            meter.update(size)
            yield result
