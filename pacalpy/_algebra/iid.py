"""Sums and products of n independent copies, in about log n steps."""

from collections.abc import Callable
from typing import TypeVar

from pacalpy._algebra import functions
from pacalpy._algebra.arithmetic import add, divide, multiply
from pacalpy._algebra.domains import inside
from pacalpy._laws.law import Law, constant_law

Item = TypeVar("Item")


def repeated(operation: Callable[[Item, Item], Item], x: Item, n: int) -> Item:
    result = x
    for bit in f"{n:b}"[1:]:
        result = operation(result, result)
        if bit == "1":
            result = operation(result, x)
    return result


def total(x: Law, n: int) -> Law:
    return repeated(add, x, n)


def average(x: Law, n: int) -> Law:
    return divide(total(x, n), constant_law(n, x.depth))


def product(x: Law, n: int) -> Law:
    if x.atoms is None and x.bounds[0] >= 0 and n > 1:
        return functions.exp(total(functions.log(x), n))
    return repeated(multiply, x, n)


def geometric_average(x: Law, n: int) -> Law:
    x = inside(x, "A geometric mean", 0) if n > 1 else x
    if n == 1 or (x.atoms and x.atoms.points[0] == 0):
        return functions.fixed_power(product(x, n), 1 / n)
    return functions.exp(average(functions.log(x), n))  # the product itself might overflow
