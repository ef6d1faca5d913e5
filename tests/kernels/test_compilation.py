"""That the hot loops stay vectorised, and that compiled kernels are cached where they can be."""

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
import pytest

from cedant_kernels import layers, panjer
from cedant_kernels.montecarlo.compiling import kernel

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
    "walk": 10,
    "add_up": 5,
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
    if ".avx2>" not in listing:
        pytest.skip("this compiler makes no second version for AVX2")
    body = re.search(rf"_{loop}\.avx2>:\n(.*?)\n\n", listing, re.DOTALL)[1]
    assert re.search(r"vmulpd.*ymm", body)


@pytest.mark.slow
def test_a_later_process_loads_the_kernel_and_no_other_is_compiled(tmp_path):
    script = (
        "import cedant as ce; from cedant_kernels.montecarlo import paths, surplus, totals;"
        "ce.GBM(drift=0, volatility=1).simulate(start=1, n_steps=1, n_paths=1);"
        "print(len(paths.walk.stats.cache_hits), surplus.run.signatures, totals.add_up.signatures)"
    )
    runs = [python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)).strip() for _ in range(2)]
    assert runs == ["0 [] []", "1 [] []"]


def test_a_kernel_with_nowhere_to_cache_still_runs():
    names = {}
    exec("def double(x): return 2 * x", names)  # Numba finds no folder for code without a file
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(names["double"])
    assert kernel(names["double"])(21) == 42
