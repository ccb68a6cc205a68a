"""The Numba kernel: a vector machine that runs one step's program on blocks of particles."""
