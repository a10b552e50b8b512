import time
import tracemalloc
from collections import defaultdict

TABLES = defaultdict(list)  # rows by title, printed at the end


def timed(job):
    start = time.perf_counter()
    result = job()
    return time.perf_counter() - start, result


def least(job, repeat=3):
    return min(timed(job)[0] for _ in range(repeat))


def peak_bytes(job):
    """Numba allocates through Python's allocator, so tracemalloc sees its arrays as well as NumPy's."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
