"""Which generations of a run are kept in its telemetry and its records."""

SAMPLES = 100
"""The first generation is kept, and then the first to end in each further 1% of the budget."""


def next_sample(nfev: int, budget: int) -> int:
    """Return the evaluations from which a sample is due again, after one was taken at `nfev`."""
    return -(-(nfev * SAMPLES // budget + 1) * budget // SAMPLES)
