"""Compiled kernels on disk. Whatever goes wrong here costs a compile, and nothing else.

A file holds one version of one kernel behind a checksum, and appears whole or not at all. Its name is that of the
kernel, a digest of its code, and a digest of the types and the processor.
"""

import functools
import hashlib
import logging
import os
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from .signatures import Types, describe
from .sources import PACKAGE, code_digest, digest

ROOT = str(Path(__file__).absolute().parents[2])
SUFFIX = f".{sys.implementation.cache_tag}.nbc"
ABANDONED = 3600  # seconds, after which a half-written file has no writer

logger = logging.getLogger(PACKAGE)


def name_for(function: Any, kinds: Types, compiler: str) -> str:
    code = digest(code_digest(function), compiler, numba.__version__, llvmlite.__version__)
    checks, effort = bool(numba.config.BOUNDSCHECK), int(numba.config.OPT)
    version = digest(list(map(describe, kinds)), checks, effort, _processor())
    return f"{function.__module__}.{function.__name__}-{code}-{version}".removeprefix(f"{PACKAGE}.")


@functools.cache
def _processor() -> object:
    llvm, name, features = llvmlite.binding, numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        with suppress(RuntimeError):  # LLVM cannot tell on every system
            features = llvm.get_host_cpu_features().flatten(), bool(numba.config.ENABLE_AVX)
    return llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features


def folders() -> list[str]:
    """All are read, so an install that has become read-only keeps its cache. The first that allows it is written."""
    name = f"{PACKAGE}_{digest(ROOT)}"
    if numba.config.CACHE_DIR:
        return [os.path.join(numba.config.CACHE_DIR, name)]
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [os.path.join(ROOT, "__pycache__"), os.path.join(home, "numba", name)]


def holds(name: str) -> bool:
    return any(os.access(os.path.join(folder, name + SUFFIX), os.R_OK) for folder in folders())


def read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            content = Path(folder, name + SUFFIX).read_bytes()
            if content[:32] == _checksum(name, content[32:]):
                return content[32:]
    return None


def write(name: str, content: bytes) -> None:
    for folder in map(Path, folders()):
        draft = folder / f"{uuid.uuid4().hex}{SUFFIX}.part"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _prune(folder, name)
            draft.write_bytes(_checksum(name, content) + content)
            draft.replace(folder / (name + SUFFIX))
            return
        except OSError as error:
            logger.info("Could not cache a kernel in %s: %s", folder, error)
            with suppress(OSError):
                draft.unlink()


def _prune(folder: Path, name: str) -> None:
    """Remove what this Python made of other code for the same kernel, and abandoned drafts."""
    kernel, code, _ = name.split("-")
    for path in folder.glob(f"*{SUFFIX}*"):
        with suppress(OSError):
            is_stale = path.name.startswith(f"{kernel}-") and code not in path.name
            if is_stale or (path.suffix == ".part" and time.time() - path.stat().st_mtime > ABANDONED):
                path.unlink()


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


@functools.cache
def announce_compile() -> None:
    logger.warning(
        "nx_kantorovich is compiling its loops, which takes some seconds for each kind of job. They are cached for "
        "later runs, and nx_kantorovich.warm_up() compiles them all ahead."
    )
