"""The interpreter, the compiler and the cache, on small kernels of their own."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import numba
import numpy as np
import pytest

from nx_kantorovich._core.jit import accounts, cache, compiler, dispatch, interpreter
from nx_kantorovich._core.jit.sources import code_digest

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="needs the compiler")

SOURCE = """
from typing import NamedTuple
import numpy as np
from nx_kantorovich._core.jit import kernel, routine, step

FACTOR = 2

class Row(NamedTuple):
    values: np.ndarray
    size: int

@step
def scaled(value, factor=FACTOR):
    return value * factor

@kernel
def total(row):
    found = 0
    for place in range(row.size):
        found += scaled(row.values[place])
    return found

@kernel
def totals(values):
    return total(Row(values, 1)) + total(Row(values, np.uint32(2)))

@kernel
def count_up(counter, steps):
    while steps:
        counter[0] += 1
        steps -= 1

@kernel
def widened(values):
    values[1] += 1
    values[:1] = values[0]
    return values[0] + values[1]

@routine
def unlike_python(values, flags):
    return values[0] / values[1], ~flags[0]

@kernel
def awkward(values, flags, lengths):
    return unlike_python(values, flags), lengths[0] * 0.1 / lengths[1], np.full(1, np.uint32(7)), values

@kernel
def slow_rows(values, steps):
    for turn in range(steps):
        values[turn % 2] = np.sqrt(values[1 - turn % 2] + 2.0)
    return Row(values.copy(), 1), (Row(values.copy(), 2), 3)

@kernel
def compares_arrays(values):
    return values == 0
"""


@pytest.fixture
def load(monkeypatch, tmp_path):
    """Import the kernels above as a new process would, with a cache of their own."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def load(source=SOURCE, seconds=0):
        module = ModuleType("nx_kantorovich.example")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        monkeypatch.setattr(dispatch, "kernels", {})
        monkeypatch.setattr(accounts.Account, "in_memory", {})
        monkeypatch.setattr(accounts.Account, "most_entries", 0)
        monkeypatch.setattr(interpreter, "seconds_left", seconds)
        dispatch._before_first_compile.cache_clear()
        exec(source, vars(module))
        return module

    return load


@pytest.fixture
def compiles(monkeypatch):
    names, compile_kernel = [], compiler.compile_kernel

    def record(function, kinds):
        names.append(function.__name__)
        return compile_kernel(function, kinds)

    compiler.tools()
    monkeypatch.setattr(compiler, "compile_kernel", record)
    return names


def test_one_compile_serves_every_caller_and_every_kind_of_array(load, compiles, tmp_path):
    values, example = np.arange(1, 4), load()
    np.save(tmp_path / "values.npy", values)
    for array in values, np.load(tmp_path / "values.npy", mmap_mode="r"), np.frombuffer(values.tobytes(), np.int64):
        assert example.totals(array) == 8
        assert [example.total(example.Row(array, size)) for size in (3, np.uint8(3), np.int32(3))] == [12] * 3
    assert compiles == ["totals", "total"]
    assert load().totals(values) == 8
    assert len(compiles) == 2


def test_other_layouts_and_dtypes_are_not_misread(load):
    example = load()
    arrays = np.arange(6), np.arange(6)[::2], np.arange(6.0) / 4
    assert [example.total(example.Row(array, 3)) for array in arrays] == [6, 12, 1.5]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:-99], lambda old: old[:999] + old[:998:-1]])
def test_a_damaged_file_costs_one_compile(load, compiles, tmp_path, damage):
    load().totals(np.arange(3))
    (path,) = tmp_path.rglob("example.total-*")
    path.write_bytes(damage(path.read_bytes()))
    assert [load().totals(np.arange(3)) for _ in range(2)] == [2, 2]
    assert compiles == ["totals", "total", "total"]


def test_an_edit_changes_the_digests_of_the_kernels_that_it_reaches(load):
    def digests(source):
        example = load(source)
        return np.array([code_digest(kernel) for kernel in (example.total, example.totals, example.count_up)])

    edits = {
        ("FACTOR = 2", "FACTOR = 3"): [True, True, False],
        ("value * factor", "value + factor"): [True, True, False],
        ("values: np.ndarray\n    size: int", "size: int\n    values: np.ndarray"): [False, True, False],
        ("FACTOR = 2", "# a remark\nFACTOR = 2"): [False, False, False],
    }
    for edit, changed in edits.items():
        assert (digests(SOURCE.replace(*edit)) != digests(SOURCE)).tolist() == changed


def test_an_edit_replaces_the_files_of_the_old_code(load, tmp_path):
    assert load().totals(np.arange(3)) == 2
    assert load(SOURCE.replace("FACTOR = 2", "FACTOR = 3")).totals(np.arange(3)) == 3
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_folders_that_cannot_be_written_are_passed_over(monkeypatch, tmp_path):
    """A file stands where the folder would go, which stops even the superuser."""
    (tmp_path / "blocked").touch()
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path / "blocked"])
    cache.write("name", b"code"), cache.prune([])
    assert cache.read("name") is None
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path / "blocked", tmp_path / "open"])
    cache.write("name", b"code")
    assert cache.read("name") == b"code"


def test_ctrl_c_during_a_compile_leaves_the_process_and_the_cache_usable(load, compiles, monkeypatch):
    example, bind = load(), compiler.bind
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch:
        patch.setattr(compiler, "bind", lambda *given: (signal.raise_signal(signal.SIGINT), bind(*given)))
        with pytest.raises(KeyboardInterrupt):
            example.totals(np.arange(3))
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert example.totals(np.arange(3)) == load().totals(np.arange(3)) == 2
    assert compiles.count("total") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="sets a POSIX timer")
def test_ctrl_c_in_a_kernel_that_returns_named_tuples(load):
    example, values = load(), np.ones(2)
    first, (second, number) = example.slow_rows(values, 0)
    assert (first.size, second.size, number) == (1, 2, 3)
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
    with pytest.raises(KeyboardInterrupt):
        example.slow_rows(values, 3 * 10**7)
    signal.signal(signal.SIGVTALRM, handler)


def test_short_work_is_interpreted_until_it_adds_up(load, compiles):
    example, counter, threads = load(seconds=100), np.zeros(1, np.int64), threading.active_count()
    example.count_up(counter, 1000)
    assert (counter[0], compiles, threading.active_count()) == (1000, [], threads)
    for _ in range(10_000):
        example.count_up(counter, 1000)
    assert (counter[0], compiles) == (10_001_000, ["count_up"])


def test_the_first_of_very_many_jobs_is_compiled(load, compiles):
    example, counter = load(seconds=100), np.zeros(1, np.int64)
    accounts.repeated(2, example.count_up, counter, 1000)
    assert compiles == []
    accounts.repeated(10**6, example.count_up, counter, 1000)
    assert (counter[0], compiles) == (2000, ["count_up"])


def test_a_long_call_on_a_tiny_array_is_undone_and_compiled(load, compiles):
    example, counters = load(seconds=100), np.zeros((3, 1), np.int64)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(example.count_up, counters, [10**9] * 3))
    assert (counters.tolist(), compiles) == ([[10**9]] * 3, ["count_up"])


def test_a_call_that_views_or_narrow_numbers_cannot_finish_is_run_again(load, compiles):
    example = load(seconds=100)
    assert (example.widened(np.array([1, 2], np.uint32)), compiles) == (4, [])
    assert (example.widened(np.array([2**32 - 1, 2], np.uint32)), compiles) == (2**32 + 2, ["widened"])


@pytest.mark.parametrize("length", [0.0, 3.0])
def test_the_interpreter_keeps_to_the_arithmetic_of_the_machine(load, compiles, length):
    arguments = np.array([2**53 + 1, 3]), np.array([True]), np.array([1.0, length])
    interpreted = load(seconds=100).awkward(*arguments)
    assert compiles == []
    assert interpreted[-1] is arguments[0]
    assert repr(interpreted) == repr(load().awkward(*arguments))


def test_whole_arrays_are_not_compared(load):
    with pytest.raises(TypeError, match="compares_arrays compares whole arrays"):
        load().compares_arrays(np.arange(3))
