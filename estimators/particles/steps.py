"""Takes one update of the particle filter apart, for those who want to watch it."""

from estimators.beliefs import ParticleStep
from estimators.particles.mixture import Posterior, conventional_posterior
from estimators.particles.model import Fit
from estimators.particles.weights import Weights
from scenes.arrays import Floats


def steps_of(
    size: int,
    predicted: Floats,
    prior: Weights,
    fit: Fit,
    posterior: Posterior,
    final: Floats,
    final_weights: Weights,
) -> list[ParticleStep]:
    """A state's first `size` columns are the scene's."""
    weighed, count = conventional_posterior(predicted, prior, fit).weights, len(predicted)
    if posterior.is_dual is None:
        drawn = "None are drawn in this update."
    else:
        drawn = (
            f"{posterior.is_dual.sum()} come from the contact manifold, and take "
            f"{100 * posterior.dual_share:.0f} % of the weight."
        )
    if final_weights is posterior.weights:
        resampled = "The weights are even enough, so this update skips it."
    else:
        resampled = "Heavy particles are copied, and light ones dropped."
    counting = f"The readings leave about {weighed.effective_size:.0f} of {count} that count."
    return [
        ParticleStep(
            "Predicted", "Each particle has followed the motion.", predicted[:, :size], prior.shares
        ),
        ParticleStep("Weighed", counting, predicted[:, :size], weighed.shares),
        ParticleStep(
            "Duals drawn",
            drawn,
            posterior.states[:, :size],
            posterior.weights.shares,
            posterior.is_dual,
        ),
        ParticleStep("Resampled", resampled, final[:, :size], final_weights.shares),
    ]
