"""The grammar of formulas. What it does not list cannot be written, and nothing goes to `eval`.

It is not Python's: ^ is a power, ± binds more tightly than *, and & and | less than comparisons.
A syntax tree is held in postfix order, so that a long sum is walked without recursion.
"""

from typing import NamedTuple

from pacalpy._cli.tokens import Line, Token, tokens_of

MOST_NESTING = 100
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_COMPARISON, _SIGNED = 3, 7
_INFIX = {
    "|": 1, "&": 2, **dict.fromkeys(COMPARISONS, _COMPARISON),
    "+": 4, "-": 4, "*": 5, "/": 5, "±": 6, "^": 8,
}  # fmt: skip
_PREFIX = {"~": _COMPARISON, "-": _SIGNED, "+": _SIGNED}


class Step(NamedTuple):
    """Takes so many values off a stack, and puts one on."""

    action: str  # number, text, name, prefix, infix, compare, list or call
    token: Token
    count_taken: int = 0
    words: tuple[str, ...] = ()  # the signs of a chain of comparisons, or a call's keywords


class Statement(NamedTuple):
    """`name = formula`, or a formula alone."""

    line: Line
    name: Token | None
    steps: list[Step]


def statement_of(line: Line) -> Statement | None:
    """None for a line that holds nothing but a comment."""
    parser = _Parser(line)
    if parser.next.kind == "end":
        return None
    name = parser.assigned_name()
    parser.formula()
    parser.close("end")
    return Statement(line, name, parser.steps)


class _Parser:
    """By precedence climbing."""

    def __init__(self, line: Line) -> None:
        self.line, self.pending = line, tokens_of(line)[::-1]
        self.steps: list[Step] = []
        self.nesting = -1

    @property
    def next(self) -> Token:
        return self.pending[-1]

    def assigned_name(self) -> Token | None:
        if self.next.kind != "name" or self.pending[-2].kind != "=":
            return None
        name, _ = self.pending.pop(), self.pending.pop()
        return name

    def formula(self, weakest: int = 1) -> None:
        """As much as is joined by signs that bind at least so tightly."""
        self.nesting += 1
        if self.nesting > MOST_NESTING:
            complaint = f"nesting is limited to {MOST_NESTING} levels. Name some of the parts."
            raise self.line.mistake(self.next, complaint)
        self.operand()
        while (strength := _INFIX.get(self.next.kind, 0)) >= weakest:
            if strength == _COMPARISON:
                self.comparisons()
                continue
            sign = self.pending.pop()
            self.formula(_SIGNED if sign.kind == "^" else strength + 1)
            self.steps.append(Step("infix", sign, 2))
        self.nesting -= 1

    def comparisons(self) -> None:
        first, signs = self.next, []
        while self.next.kind in COMPARISONS:
            signs.append(self.pending.pop().kind)
            self.formula(_COMPARISON + 1)
        self.steps.append(Step("compare", first, len(signs) + 1, tuple(signs)))

    def operand(self) -> None:
        token = self.pending.pop()
        if token.kind in _PREFIX:
            self.formula(_PREFIX[token.kind])
            self.steps.append(Step("prefix", token, 1))
        elif token.kind == "name" and self.next.kind == "(":
            self.pending.pop()
            self.steps.append(Step("call", token, *self.items(")")))
        elif token.kind in ("number", "name", "text"):
            self.steps.append(Step(token.kind, token))
        elif token.kind == "[":
            self.steps.append(Step("list", token, *self.items("]")))
        elif token.kind == "(":
            self.formula()
            self.close(")")
        else:
            raise self.line.mistake(token, "a number, a name or a bracket should come here.")

    def items(self, bracket: str) -> tuple[int, tuple[str, ...]]:
        count = 0
        keywords: list[str] = []
        while self.next.kind != bracket:
            keyword = self.assigned_name() if bracket == ")" else None
            if keyword and keyword.text in keywords:
                raise self.line.mistake(keyword, "this argument is given twice.")
            if keywords and not keyword:
                raise self.line.mistake(self.next, "after a named argument, all need names.")
            keywords += [keyword.text] if keyword else []
            self.formula()
            count += 1
            if self.next.kind != ",":
                break
            self.pending.pop()
        self.close(bracket)
        return count, tuple(keywords)

    def close(self, kind: str) -> None:
        token = self.pending.pop()
        if token.kind == kind:
            return
        if token.kind in ("number", "name", "text", "(", "["):
            complaint = "an operator is missing before this. A product needs its *."
        elif token.kind == ",":
            complaint = "a comma only parts arguments. Write decimals with a point."
        elif token.kind == "=":
            complaint = "only a name can be defined with =. To compare, use ==."
        elif kind == "end":
            complaint = "the formula should have ended before this."
        else:
            complaint = f"a closing {kind} should come here."
        raise self.line.mistake(token, complaint)
