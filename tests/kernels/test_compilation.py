"""That the hot loops stay vectorised, and that compiled kernels are cached where they can be."""

import errno
import importlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np
import pytest

import cedant as ce
from cedant_kernels import layers, panjer
from cedant_kernels.montecarlo.compiling import kernel
from cedant_kernels.montecarlo.vectors import use_widest_vectors

#: The loops over lanes in each function, with those of what it inlines. Fewer means slower.
VECTOR_LOOPS = {
    "fill_uniform": 1,
    "fill_normal": 1,
    "fill_exponential": 1,
    "_exponentiate": 2,
    "pay": 2,
    "_add_to_bands": 2,
    "_plain": 1,
    "_drift": 7,
    "_general": 6,
    "_move": 3,
    "walk": 10,
    "add_up": 2,
}
unchecked = pytest.mark.skipif(
    "1" in (os.environ.get("NUMBA_BOUNDSCHECK"), os.environ.get("CEDANT_BOUNDSCHECK")),
    reason="bounds checks prevent vectorisation",
)
avx2 = pytest.mark.skipif(
    not llvmlite.binding.get_host_cpu_features().get("avx2"), reason="the processor has no AVX2"
)


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, capture_output=True, text=True
    )
    assert not done.returncode, done.stderr
    return done.stdout


@unchecked
@avx2
@pytest.mark.slow
def test_numbas_loops_are_vectorised(tmp_path):
    target = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
    script = Path(__file__).with_name("vector_loops.py")
    found = json.loads(python(script, NUMBA_CACHE_DIR=str(tmp_path), **target))
    assert {name: min(*found[name], least) for name, least in VECTOR_LOOPS.items()} == VECTOR_LOOPS


@pytest.mark.skipif(
    not (shutil.which("objdump") and (sys.platform, platform.machine()) == ("linux", "x86_64")),
    reason="needs objdump on x86-64 Linux",
)
@pytest.mark.parametrize(
    ("module", "loop"), [(layers, "widen"), (layers, "score"), (panjer, "dot")]
)
def test_cythons_loops_multiply_four_floats_at_once(module, loop):
    listing = subprocess.check_output(["objdump", "-d", module.__file__], text=True)
    # A module names the compiler that built it.
    if b"clang version" in Path(module.__file__).read_bytes() or platform.libc_ver()[0] != "glibc":
        pytest.skip("only GCC with glibc makes a second version for AVX2")
    found = re.search(rf"_{loop}\.avx2>:\n(.*?)\n\n", listing, re.DOTALL)
    assert found, f"{loop} has lost its version for AVX2"
    assert re.search(r"vmulpd.*ymm", found[1])


@pytest.mark.slow
def test_a_later_process_loads_the_kernel_and_no_other_is_compiled(tmp_path):
    script = (
        "import cedant as ce; from cedant_kernels.montecarlo import paths, surplus, totals;"
        "ce.Compound(ce.Poisson(1), ce.Exponential(scale=1)).simulate(1);"
        "print(len(totals.add_up.stats.cache_hits), surplus.run.signatures, paths.walk.signatures)"
    )
    runs = [python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)).strip() for _ in range(2)]
    assert runs == ["0 [] []", "1 [] []"]


def test_a_kernel_with_nowhere_to_cache_still_runs():
    names = {}
    exec("def double(x): return 2 * x", names)  # Numba finds no folder for code without a file
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(names["double"])
    assert kernel(names["double"])(21) == 42


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Return a function that makes one small kernel anew, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def make():
        def double(x):
            return 2 * x

        return kernel(double)

    return make


@pytest.mark.parametrize("kept", [0, 40])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(fresh_kernel, tmp_path, suffix, kept):
    fresh_kernel()(21)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    mending, later = fresh_kernel(), fresh_kernel()
    assert (mending(21), later(21)) == (42, 42)
    assert (len(mending.stats.cache_hits), len(later.stats.cache_hits)) == (0, 1)


def test_a_full_disk_costs_only_the_cache(fresh_kernel, tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert fresh_kernel()(21) == 42
    assert not list(tmp_path.rglob("*.nb*"))


def test_a_disabled_compiler_is_named(monkeypatch):
    # Imported while the compiler is off, it would stay plain Python for the later tests.
    importlib.import_module("cedant_kernels.montecarlo.paths")
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(ce.CedantError, match="NUMBA_DISABLE_JIT turns off; unset it"):
        ce.GBM(drift=0, volatility=1).simulate(start=1, n_steps=1, n_paths=1)


@unchecked
@pytest.mark.skipif(
    not llvmlite.binding.get_host_cpu_features().get("avx512f"), reason="needs AVX-512"
)
def test_the_widest_vectors_go_to_the_function_that_asks_and_leave_others_as_they_were():
    def plain(row):
        for i in range(len(row)):
            row[i] *= 3

    def asking(row):
        use_widest_vectors()
        for i in range(len(row)):
            row[i] *= 3

    wide = []
    for function in map(numba.njit, (plain, asking, plain)):
        function(np.ones(1))
        wide.append(bool(re.search(r"vmulpd.*zmm", *function.inspect_asm().values())))
    assert wide[1]
    assert wide[2] == wide[0]
