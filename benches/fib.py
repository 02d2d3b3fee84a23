#!/usr/bin/env python3
"""Time CPython on the functions of templates/fib.sequell and templates/paths.sequell."""

import timeit


def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)


def paths(r: int, c: int) -> int:
    return 1 if r == 0 or c == 0 else paths(r - 1, c) + paths(r, c - 1)


if __name__ == "__main__":
    for name, run in {"fib(25)": lambda: fib(25), "paths(9, 9)": lambda: paths(9, 9)}.items():
        best = min(timeit.repeat(run, number=1, repeat=200))
        print(f"{name} = {run()} in {best * 1e3:.2f} ms")
