"""Monte Carlo kernels, compiled by Numba for the processor that runs them.

Each advances ``LANES`` paths side by side in short loops without branches, which LLVM turns into
vector instructions. The caller owns every array, so no kernel allocates or takes the GIL.
"""

#: Paths that advance together. It is part of what a seed means.
LANES = 128
