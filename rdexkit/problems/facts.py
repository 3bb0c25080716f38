"""What is known of a suite's problem from its name alone. It needs no data file, no extra and no Numba."""

from rdexkit.problems.suites import SUITES, Facts

__all__ = ["Facts", "facts"]


def facts(name: str) -> Facts | None:
    """Return the facts of a problem such as C06, RC06 or g06, or None for any other name."""
    for suite in SUITES.values():
        if suite.facts and suite.numbering and (number := suite.numbering.find(name)):
            return suite.facts(number)
    return None
