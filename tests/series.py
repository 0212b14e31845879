"""Long series of cases: `make test` runs a few of each, and `make test-slow` the rest."""

from inspect import signature

import pytest
from hypothesis import given, seed, settings

_QUICK_SHARE = 1 / 8
_LEAST_QUICK = 10


def slow(*values):
    """One case of a `parametrize`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def quick_only(cases, *quick):
    """The cases of one argument, of which all but these are slow."""
    cases = list(cases)
    assert all(case in cases for case in quick)
    return [case if case in quick else slow(case) for case in cases]


def sampled(examples, *strategies, **named):
    """As hypothesis's `given`, in two tests: a slow one with all `examples`, and a short one."""
    few = max(_LEAST_QUICK, round(examples * _QUICK_SHARE))

    def decorate(test):
        def run(request, examples, **others):
            drawing = seed(request.node.name)(given(*strategies, **named)(test))
            settings(max_examples=examples)(drawing)(**others)

        ours = [signature(run).parameters[name] for name in ("request", "examples")]
        undrawn = signature(given(*strategies, **named)(test)).parameters.values()
        run.__signature__ = signature(run).replace(parameters=[*ours, *undrawn])
        run.__name__, run.__doc__ = test.__name__, test.__doc__
        return pytest.mark.parametrize("examples", [few, slow(examples)])(run)

    return decorate
