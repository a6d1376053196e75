"""Walks over an expression graph. None recurses, since `S += X` in a loop makes it deep."""

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")
Request = TypeVar("Request")
Answer = TypeVar("Answer")


def post_order(root: Item, children: Callable[[Item], Iterable[Item]]) -> Iterator[Item]:
    """Each distinct object once, from left to right, and after all its children."""
    seen = {id(root)}
    stack = [(root, iter(children(root)))]
    while stack:
        item, remaining = stack[-1]
        for child in remaining:
            if id(child) not in seen:
                seen.add(id(child))
                stack.append((child, iter(children(child))))
                break
        else:
            stack.pop()
            yield item


def below(roots: Iterable[Item], children: Callable[[Item], Iterable[Item]]) -> list[Item]:
    """`post_order` from several roots."""
    top: Any = object()
    return list(post_order(top, lambda item: roots if item is top else children(item)))[:-1]


def unwind(start: Callable[[Request], Generator[Request, Answer, Answer]], root: Request) -> Answer:
    """Runs a recursion that is written with `answer = yield request` for each inner call."""
    stack = [start(root)]
    answer: Any = None
    while stack:
        try:
            stack.append(start(stack[-1].send(answer)))
            answer = None
        except StopIteration as finished:
            stack.pop()
            answer = finished.value
    return answer  # type: ignore[no-any-return]
