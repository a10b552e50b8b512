"""Compiled kernels on disk. Whatever goes wrong here costs a compile, and nothing else.

A kernel has a folder, named after it, the setting and the code. There each version has a file, which starts with a
checksum, and appears whole or not at all.
"""

import functools
import hashlib
import logging
import os
import shutil
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba

from .signatures import Types, describe
from .sources import PACKAGE, code_digest, digest

ROOT = str(Path(__file__).absolute().parents[2])

logger = logging.getLogger(PACKAGE)


def _processor() -> object:
    features = numba.config.CPU_FEATURES
    if features is None:
        with suppress(RuntimeError):  # LLVM cannot tell on every system
            features = llvm.get_host_cpu_features().flatten(), bool(numba.config.ENABLE_AVX)
    return llvm.get_process_triple(), numba.config.CPU_NAME or llvm.get_host_cpu_name(), features


MACHINE = digest(_processor(), sys.implementation.cache_tag)


def name_for(function: Any, kinds: Types, compiler: str) -> str:
    return f"{_folder_for(function)}/{digest(list(map(describe, kinds)), compiler)}.nbc"


def _folder_for(function: Any) -> str:
    setting = digest(MACHINE, bool(numba.config.BOUNDSCHECK), int(numba.config.OPT))
    code = digest(code_digest(function), sys.modules[PACKAGE].__version__, numba.__version__, llvm.llvm_version_info)
    return f"{function.__module__}.{function.__name__}-{setting}-{code}".removeprefix(f"{PACKAGE}.")


def places() -> list[str]:
    """All are read, so an install that has become read-only keeps its cache. The first that allows it is written."""
    name = f"{PACKAGE}_{digest(ROOT)}"
    if numba.config.CACHE_DIR:
        return [os.path.join(numba.config.CACHE_DIR, name)]
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [os.path.join(ROOT, "__pycache__"), os.path.join(home, "numba", name)]


def holds(function: Any) -> bool:
    """Whether some version is cached. It catches nothing, since signals are not held: a TimeoutError is an OSError."""
    return any(os.access(os.path.join(place, _folder_for(function)), os.R_OK) for place in places())


def read(name: str) -> bytes | None:
    for place in places():
        with suppress(OSError):
            content = Path(place, name).read_bytes()
            if content[:32] == _checksum(name, content[32:]):
                return content[32:]
    return None


def write(name: str, content: bytes) -> None:
    """It also removes what was made of the kernel's earlier code."""
    for place in places():
        folder = Path(place, name).parent
        draft = folder / uuid.uuid4().hex
        try:
            for stale in set(Path(place).glob(folder.name.rpartition("-")[0] + "-*")) - {folder}:
                shutil.rmtree(stale, ignore_errors=True)
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(name, content) + content)
            draft.replace(Path(place, name))
            return
        except OSError as error:
            logger.info("Could not cache a kernel in %s: %s", place, error)
            with suppress(OSError):
                draft.unlink(missing_ok=True)
                folder.rmdir()


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


@functools.cache
def announce_compile() -> None:
    logger.warning(
        "nx_kantorovich is compiling its loops, which takes some seconds for each kind of job. They are cached for "
        "later runs, and nx_kantorovich.warm_up() compiles them all ahead."
    )
