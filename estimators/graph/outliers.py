"""Whether a measurement is an outlier depends on the belief's doubt too.

A robust loss cannot see that, so a surprising measurement is given more variance instead.
"""

import math

from scenes.compiled import inner

_USUAL_SIGMAS = 2.5  # beyond which a measurement counts for ever less
_GROWTH = 1.5  # power of the surprise in its variance: between Huber's 1 and Cauchy's 2


def outlier_variance(error: float, expected: float) -> float:
    """What to add to the variance of a measurement whose `error` had that `expected` variance."""
    surprise = abs(error) / math.sqrt(expected) / _USUAL_SIGMAS
    return float(expected * max(surprise**_GROWTH - 1, 0.0))


compiled_outlier_variance = inner(outlier_variance)
