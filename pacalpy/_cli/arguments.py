"""The command's arguments."""

import argparse
import math
from collections.abc import Callable, Sequence
from typing import NoReturn

from pacalpy import __version__
from pacalpy._base.checks import EXTENDED, OPEN_PROBABILITY, PROBABILITY, Domain, whole_from
from pacalpy._cli.vocabulary import nearest
from pacalpy._reading.numerals import MISSING_CHOICES, tidied

_ROWS = Domain("a whole number from 1 to 10,000,000", 0, 1e7, includes_high=True, whole=True)
_EXAMPLES = """examples:
  pacalpy eval "atan(Y/X)" "Y=Uniform(1,2)" "X=Uniform(3,4)" --plot angle.png
  pacalpy eval "R1*R2/(R1+R2)" "R1=100+-2" "R2=220+-5" --budget
  pacalpy eval "F(7,143)" --quantile 0.95 0.99
  pacalpy fit "ExGauMn(400,50,100)" times.csv --column rt
  pacalpy solve nct p=0.2 x=2.093 df=19"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See {self.prog} --help.")

    def options(self) -> list[str]:
        return list(self._option_string_actions)


def _number_in(domain: Domain) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            value = float(tidied(text))
        except ValueError:
            value = math.nan
        if value not in domain:
            raise argparse.ArgumentTypeError(
                f"must be {domain.description}, got {text.strip()!r:.60}"
            )
        if domain.whole:
            return int(text) if text.isdigit() else int(value)
        return value

    return number


def _word(text: str) -> str:
    return text[1:] if text.startswith(" -") else text


def _add_eval(parser: _Parser) -> None:
    add = parser.add_argument
    add(
        "formulas",
        nargs="*",
        metavar="FORMULA",
        help='the result, and definitions such as "X=10+-1"',
    )
    add(
        "--file",
        type=_word,
        help="a model: lines of name = formula, of which the last is the result",
    )
    for name, meaning, domain, letter in (
        ("pdf", "the density at", EXTENDED, "X"),
        ("cdf", "the probability up to", EXTENDED, "X"),
        ("sf", "the probability above", EXTENDED, "X"),
        ("quantile", "the point where the cdf reaches", PROBABILITY, "P"),
    ):
        add(
            f"--{name}",
            nargs="+",
            action="extend",
            type=_number_in(domain),
            metavar=letter,
            help=f"{meaning} each {letter}",
        )
    add("--interval", type=_number_in(PROBABILITY), metavar="P", help="its coverage (default 0.95)")
    add("--shortest", action="store_true", help="the shortest interval, not that with equal tails")
    add(
        "--budget",
        action="store_true",
        help="what each input adds to the uncertainty, or to the chance of a comparison",
    )
    add(
        "--tol",
        type=_number_in(OPEN_PROBABILITY),
        metavar="E",
        help="the accepted error: absolute in a cdf, and relative in a comparison's probability",
    )
    add(
        "--table",
        nargs="?",
        const=100,
        type=_number_in(_ROWS),
        metavar="N",
        help="CSV of x, pdf, cdf and hazard, in N rows (default 100)",
    )
    add("--sample", type=_number_in(_ROWS), metavar="N", help="N random draws, one on a line")
    add("--seed", type=_number_in(whole_from(0)), metavar="S", help="makes --sample repeatable")
    add("--plot", type=_word, metavar="FILE", help="draw the density into a PNG, SVG or PDF file")
    add("--save", type=_word, metavar="FILE", help='write the result for load("FILE")')


def _add_fit(parser: _Parser) -> None:
    add = parser.add_argument
    add("start", metavar="FORMULA", help="the law to fit, whose numbers are the starting values")
    add("data", type=_word, metavar="FILE", help="the data, or - for standard input")
    add(
        "definitions",
        nargs="*",
        default=[],
        metavar="NAME=FORMULA",
        help="names that the formula uses",
    )
    add(
        "--criterion",
        choices=("likelihood", "probit", "probit-chisq"),
        default="likelihood",
        help="probit reads level, trials and successes (default likelihood)",
    )
    add("--column", type=_word, help="the observations' heading, or their column counted from 1")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the file's decimal mark: . or ,")
    add(
        "--missing",
        choices=MISSING_CHOICES,
        default="error",
        help="skip leaves out rows with NA or an empty cell, and says how many (default error)",
    )
    add("--codes", help="a letter for each parameter: r(eal), i(nteger) or f(ixed)")
    add(
        "--alternatives",
        type=_number_in(whole_from(2)),
        metavar="M",
        help="for probit data from a forced choice among M",
    )
    add(
        "--plot",
        type=_word,
        metavar="FILE",
        help="draw the data and the fit into a PNG, SVG or PDF file",
    )
    add("--save", type=_word, metavar="FILE", help='write the fitted law for load("FILE")')


def _add_solve(parser: _Parser) -> None:
    add = parser.add_argument
    add("family", help="such as normal, t or nct: see pacalpy list")
    add(
        "values",
        nargs="*",
        default=[],
        metavar="NAME=VALUE",
        help="all of p, x and the parameters but one",
    )
    add("--upper", action="store_true", help="give q = 1 - p, when p is the one left out")


def _add_list(parser: _Parser) -> None:
    parser.add_argument("word", nargs="?", default="", help="show only what has this in its entry")


_COMMANDS = {
    "eval": (_add_eval, "the distribution of a formula, or the probability of a comparison"),
    "fit": (_add_fit, "fit a distribution to the data in a file"),
    "solve": (_add_solve, "find one of p, x and a family's parameters from the others"),
    "list": (_add_list, "show the distributions, their parameters, and the functions"),
}


def parsed(words: Sequence[str]) -> tuple[str, argparse.Namespace]:
    """The command, and its arguments. Options may stand anywhere among the others."""
    top = _Parser(
        prog="pacalpy",
        description="Arithmetic on random variables.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"pacalpy {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    parsers = {}
    for name, (add, meaning) in _COMMANDS.items():
        parsers[name] = commands.add_parser(
            name, help=meaning, description=meaning, allow_abbrev=False
        )
        add(parsers[name])
        parsers[name].add_argument(
            "--json", action="store_true", help="print JSON, at full precision"
        )
    if not words or words[0] not in parsers:
        if words and words[0].startswith("-"):
            top.parse_args(words[:1])
        wrong = f"{words[0]!r:.40} is not a command.{nearest(words[0], parsers)} " if words else ""
        raise ValueError(f"{wrong}Begin with one of {', '.join(parsers)}, or with --help.")

    # A space keeps "-X" and "-1e-3" from being taken for options.
    rest = [
        f" {w}" if w[:1] == "-" and w[:2] not in ("-", "--") and w != "-h" else w for w in words[1:]
    ]
    parser = parsers[words[0]]
    arguments, unknown = parser.parse_known_intermixed_args(rest)
    if unknown:
        hint = nearest(unknown[0], parser.options()) or f" See {parser.prog} --help."
        raise ValueError(f"{words[0]} does not take {unknown[0].strip()!r:.60}.{hint}")
    return words[0], arguments
