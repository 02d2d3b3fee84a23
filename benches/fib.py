#!/usr/bin/env python3
"""Time CPython on the functions of templates/fib.sequell and templates/paths.sequell."""

import timeit


def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)


def paths(r: int, c: int) -> int:
    return 1 if r == 0 or c == 0 else paths(r - 1, c) + paths(r, c - 1)


if __name__ == "__main__":
    for call in ("fib(25)", "paths(9, 9)"):
        best = min(timeit.repeat(call, number=1, repeat=200, globals=globals()))
        print(f"{call} in {best * 1e3:.2f} ms")
