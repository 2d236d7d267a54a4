"""The errors that name a user's mistake. The command line prints them without a traceback."""

import difflib
import traceback
from collections.abc import Iterable
from pathlib import Path


class JacketError(Exception):
    """Base class of every error that a user can mend."""


class ScenarioError(JacketError, ValueError):
    """A scenario cannot be read, or describes something impossible."""


class PolicyError(JacketError, ValueError):
    """A policy cannot be found, or does not fit the environment."""


class ActionError(JacketError, ValueError):
    """An action has the wrong shape or holds NaN."""


class UsageError(JacketError, ValueError):
    """An argument is out of range, or a file cannot be read or written."""


class SimulationError(JacketError, RuntimeError):
    """The time stepping failed. The environment needs a reset."""


def describe(error: BaseException) -> str:
    """Return a line about an error. One from other people's code gets its type and where it arose."""
    if isinstance(error, JacketError):
        return str(error)
    places = [
        f" ({Path(f.filename).name}, line {f.lineno})" for f in traceback.extract_tb(error.__traceback__)
    ]
    return f"{type(error).__name__}: {error}{''.join(places[-1:])}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to ``word``, or all of them if none is near."""
    options = list(choices)
    nearest = difflib.get_close_matches(word.lower(), options, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(options)}."
