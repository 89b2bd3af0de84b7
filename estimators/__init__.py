"""Samples in, beliefs out. No I/O, no threads, no clock, and never the truth.

The names below are public and kept stable. Sub-modules are internal.
"""

from typing import TYPE_CHECKING

from scenes.lazy import exports

if TYPE_CHECKING:
    from estimators.beliefs import Belief, GaussianBelief, ParticleBelief
    from estimators.interface import Diagnostic, EstimatorParameters, EstimatorType
    from estimators.registry import create_estimator, register_estimator
    from estimators.touch.belief import PoseBelief
else:
    __getattr__ = exports(
        __name__,
        {
            "Belief": "estimators.beliefs",
            "GaussianBelief": "estimators.beliefs",
            "ParticleBelief": "estimators.beliefs",
            "Diagnostic": "estimators.interface",
            "EstimatorParameters": "estimators.interface",
            "EstimatorType": "estimators.interface",
            "create_estimator": "estimators.registry",
            "register_estimator": "estimators.registry",
            "PoseBelief": "estimators.touch.belief",
        },
    )

__all__ = [
    "Belief",
    "Diagnostic",
    "EstimatorParameters",
    "EstimatorType",
    "GaussianBelief",
    "ParticleBelief",
    "PoseBelief",
    "create_estimator",
    "register_estimator",
]
