"""Progress bars. tqdm fixes the start method of multiprocessing and leaves a thread, so only a visible bar loads it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class _NoBar:
    n = 0

    def update(self, count: float = 1) -> None:
        pass

    def set_postfix(self, **values: Any) -> None:
        pass


@contextmanager
def progress_bar(shown: bool, **options: Any) -> Iterator[Any]:
    """A tqdm bar with these options, or a stand-in for its `n`, `update` and `set_postfix`."""
    if shown:
        from tqdm.auto import tqdm

        with tqdm(**options) as bar:
            yield bar
    else:
        yield _NoBar()
