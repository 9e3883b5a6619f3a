import errno
import importlib
import sys
from pathlib import Path

import pytest
from numba.core import caching, config

from estimator.support import compiling

SOURCES = {
    "__init__": "",
    "constants": "STEP = 1\n",
    "middle": "from .constants import STEP\nTWICE = 2 * STEP\n",
    "unrelated": "",
    "top": "from estimator.support.compiling import kernel\nfrom sample.middle import TWICE\n"
    "@kernel\ndef advance(x):\n    return x + TWICE\n",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "sample").mkdir()
    for name, source in SOURCES.items():
        (folder / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    return folder


def run():
    """As a new process would: the kernel's value at 0, and whether it came from the cache."""
    compiling._read.cache_clear()
    try:
        advance = importlib.import_module("sample.top").advance
        return advance(0), bool(advance.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
            del sys.modules[name]


def failing(number):
    def fail(*_):
        raise OSError(number, "planted")

    return fail


def test_an_edit_two_imports_away_is_noticed_and_an_unrelated_one_is_not(package):
    assert [run(), run()] == [(2, False), (2, True)]
    (package / "unrelated.py").write_text("STEP = 3\n")
    assert run() == (2, True)
    (package / "constants.py").write_text("STEP = 5\n")
    assert [run(), run()] == [(10, False), (10, True)]


def test_a_kernel_runs_where_no_folder_is_writable(package, monkeypatch):
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", failing(errno.EROFS))
    assert [run(), run()] == [(2, False)] * 2


def test_a_disk_that_fills_after_the_index_is_written_leaves_no_stale_code(package, monkeypatch):
    run()
    (package / "constants.py").write_text("STEP = 5\n")
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", failing(errno.ENOSPC))
        assert run() == (10, False)
    assert [run(), run()] == [(10, False), (10, True)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(package, suffix):
    run()
    [file] = package.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:20])
    assert [run(), run()] == [(2, False), (2, True)]


def test_every_kernel_has_this_decorator():
    root = Path(importlib.import_module("estimator").__file__).parent.parent
    sources = [path for name in ("estimator", "synthesis", "reports") for path in (root / name).rglob("*.py")]
    assert [path for path in sources if "njit" in path.read_text("utf-8")] == [Path(compiling.__file__)]
