#!/usr/bin/env python3
"""Time CPython on the function of templates/fib.sequell."""

import timeit


def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)


if __name__ == "__main__":
    best = min(timeit.repeat(lambda: fib(25), number=1, repeat=200))
    print(f"fib(25) = {fib(25)} in {best * 1e3:.2f} ms")
