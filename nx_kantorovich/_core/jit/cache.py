"""Compiled kernels on disk. Whatever goes wrong here costs a compile, and nothing else.

A file holds one version of one kernel behind a checksum, and appears whole or not at all.
"""

import hashlib
import logging
import os
import sys
import time
import uuid
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numba
from numba.misc.appdirs import AppDirs

from .sources import PACKAGE, digest

ROOT = Path(__file__).absolute().parents[2]
SUFFIX = f".{sys.implementation.cache_tag}.nbc"
ABANDONED = 3600  # seconds, after which a half-written file has no writer

logger = logging.getLogger(PACKAGE)


def folders() -> list[Path]:
    """All are read, so an install that has become read-only keeps its cache. The first that allows it is written."""
    name = f"{PACKAGE}_{digest(str(ROOT))}"
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, name)]
    return [ROOT / "__pycache__", Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, name)]


def read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            content = (folder / (name + SUFFIX)).read_bytes()
            if content[:32] == _checksum(name, content[32:]):
                return content[32:]
    return None


def write(name: str, content: bytes) -> None:
    for folder in folders():
        draft = folder / f"{uuid.uuid4().hex}{SUFFIX}.part"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(name, content) + content)
            draft.replace(folder / (name + SUFFIX))
        except OSError as error:
            logger.info("Could not cache a kernel in %s: %s", folder, error)
        else:
            return
        finally:
            with suppress(OSError):
                draft.unlink()


def prune(current: Collection[str]) -> None:
    """Remove this Python's files, but for those whose name, up to its last hyphen, is `current`."""
    for folder in folders():
        with suppress(OSError):
            for name in os.listdir(folder):
                is_stale = name.endswith(SUFFIX) and name.removesuffix(SUFFIX).rpartition("-")[0] not in current
                with suppress(OSError):
                    if is_stale or (name.endswith(f"{SUFFIX}.part") and _age(folder / name) > ABANDONED):
                        (folder / name).unlink()


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime
