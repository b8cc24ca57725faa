import math
import pickle
import random

import numpy as np
import pytest

from compartments import InputError
from compartments.expressions import FUNCTIONS
from compartments.intervals import enclose
from compartments.parsing import parse

PYTHON = {name: getattr(math, name) for name in FUNCTIONS if hasattr(math, name)}
PYTHON |= {"abs": abs, "min": min, "max": max, "step": lambda x: float(x >= 0)}
PYTHON |= {"floor": lambda x: float(math.floor(x)), "ceil": lambda x: float(math.ceil(x))}


def formulas(seed, count):
    """Random text that is also Python, with few brackets, so that precedence matters."""
    rng = random.Random(seed)

    def grow(depth):
        kind = rng.random()
        if depth == 0 or kind < 0.15:
            return rng.choice(["x", "y", "x", "2.", "0.5", "3e-1", ".25", "1E1"])
        if kind < 0.3:
            name = rng.choice(list(FUNCTIONS))
            return f"{name}({', '.join(grow(depth - 1) for _ in range(1 + (name in ('min', 'max'))))})"
        if kind < 0.5:
            return rng.choice(["({})", "-{}", "-({})", "+{}"]).format(grow(depth - 1))
        return f"{grow(depth - 1)} {rng.choice(['+', '-', '*', '/', '**'])} {grow(depth - 1)}"

    return [grow(4) for _ in range(count)]


def test_printing_and_parsing_are_inverse():
    for text in formulas(1, 1000):
        assert parse(str(parse(text))) == parse(text), text


def test_arithmetic_agrees_with_python():
    compared, values = 0, {"x": 1.7, "y": 0.6}
    for text in formulas(2, 1000):
        try:
            expected = eval(text, {**PYTHON, **values})
        except (ArithmeticError, ValueError, TypeError):
            continue
        got = parse(text).evaluate(values)
        if isinstance(expected, float) and not ("abs" in text and math.isnan(got)):  # Python passes through complex
            compared += 1
            assert got == pytest.approx(expected, rel=1e-9), text
            folded = parse(text).substitute({"y": 0.6})
            assert parse(str(folded)).evaluate(values) == pytest.approx(expected, rel=1e-9), text
    assert compared > 700


def test_an_enclosure_holds_every_value():
    rng = np.random.default_rng(3)
    for text in formulas(3, 600):
        low = rng.uniform(-4, 4, 20)
        high = low + 10 ** rng.uniform(-3, 1, 20)
        formula = parse(text).substitute({"y": 0.6})
        least, most = enclose(formula, {"x": (low, high)})
        values = formula.evaluate({"x": rng.uniform(low, high, (30, 20))})
        with np.errstate(all="ignore"):
            slack = 1e-9 * (1 + np.abs(values))
            assert not np.any((values < least - slack) | (values > most + slack)), text


@pytest.mark.parametrize("name", ["lambda", "pi", "α", "µ", "time", "E", "I", "e", "None", "exp", "inf", "nan", "人"])
def test_any_identifier_is_a_name(name):
    assert parse(f"2*{name}^2").evaluate({name: 3}) == 18


@pytest.mark.parametrize(
    ("text", "value"),
    [("2^3^2", 512), ("-2^2", -4), ("2^-1", 0.5), ("3 − 1 × 2", 1), ("2.*3.^2;", 18), ("0,5*4", 2), ("max(0,5)", 5)],
)
def test_notation(text, value):
    assert parse(text).evaluate({}) == value


def test_zero_over_zero_is_zero():
    assert list(parse("a/b").evaluate({"a": np.array([0, 1]), "b": 0})) == [0, np.inf]
    assert parse("a/b").evaluate({"a": 0, "b": 0}) == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "missing"),
        ("a +", "missing"),
        ("(a", "not closed"),
        ("a)", "not allowed"),
        ("beta S", r"write products with \*"),
        ("2S", r"write products with \*"),
        ("a(1 - p)", "for a product"),
        ("expp(1)", "did you mean 'exp'"),
        ("exp(a, b)", "takes 1"),
        ("min(a)", "takes 2"),
        ("1e999", "too large"),
        ("1,000*a", "ambiguous"),
        ("__import__('os')", "unknown function"),
        ("a.real", "not allowed"),
        ("a[0]", "not a number or a name"),
        ("(" * 50 + "a" + ")" * 50, "nested"),
        ("a+" * 500 + "a", "more than 400"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_the_longest_formula_can_be_used():
    formula = parse("a+" * 199 + "a")
    assert formula.substitute({"b": 1}).evaluate({"a": 1}) == 200
    assert pickle.loads(pickle.dumps(formula)) == parse(str(formula))
