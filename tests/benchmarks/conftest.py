"""Each benchmark times our call with pytest-benchmark, and adds a row to a table that is printed at the end."""

import pytest

import nx_kantorovich as nxk
from meters import TABLES, timed


@pytest.fixture(scope="session", autouse=True)
def compiled():
    nxk.warm_up()


@pytest.fixture
def best(benchmark):
    """Call a job once to warm up, and then for about a second. Gives its least time, and its result."""

    def run(job):
        result = benchmark.pedantic(job, rounds=max(1, min(30, round(1 / timed(job)[0]))))
        return benchmark.stats.stats.min, result

    return run


@pytest.fixture
def report(benchmark):
    def add(table, cells):
        benchmark.extra_info.update(cells)
        TABLES[table].append(cells)

    return add


def pytest_terminal_summary(terminalreporter):
    for title, rows in TABLES.items():
        terminalreporter.section(title)
        for cells in [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]:
            terminalreporter.line("| " + " | ".join(map(shown, cells)) + " |")


def shown(cell):
    if isinstance(cell, float):
        return f"{cell:.3g}" if cell < 999.5 else f"{float(f'{cell:.3g}'):,.0f}"
    return f"{cell:,}" if isinstance(cell, int) else cell
