"""Front ends and models, handed to a device's driver as plain arrays."""

from collections.abc import Callable, Sequence

import numpy as np

from acoustic.features import FrontEnd, static_features
from acoustic.features.front_end import STEP
from acoustic.features.plans import feature_plan, finish_plan
from acoustic.gmm import Gmm
from acoustic.model import Model
from acoustic.network import Network
from gpu.driver import Array, Driver


def queue_scores(
    driver: Driver, samples: np.ndarray, wanted: slice, model: Model
) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
    """Start on a block. The returned function waits for its scores and the refiner's static features."""
    locator = model.locator
    located, refined = queue_static_features(driver, samples, [locator.front_end, model.refiner.front_end])
    features = driver.finish_features(located, finish_plan(locator.front_end))
    # The same rows as `Locator.scores` takes, so that a strided network steps on the same frames.
    margin = locator.context_frames - locator.front_end.context_frames
    first, last = max(wanted.start - margin, 0), min(wanted.stop + margin, features.shape[0])
    scores = queue_scorer(driver, driver.rows(features, first, last), locator.scorer)

    def fetch() -> tuple[np.ndarray, np.ndarray]:
        kept = driver.download(scores)[wanted.start - first : wanted.stop - first]
        return locator.adjust(kept), driver.download(refined)[wanted]

    return fetch


def queue_static_features(driver: Driver, samples: np.ndarray, front_ends: Sequence[FrontEnd]) -> list[Array]:
    """Pitch is tracked on the CPU only, so front ends that need it are computed there and uploaded."""
    plain = [front_end for front_end in front_ends if not (front_end.pitch or front_end.vtln)]
    arrays = driver.static_features(
        driver.upload(samples), list(map(feature_plan, plain)), len(samples) // STEP
    )
    computed = dict(zip(plain, arrays, strict=True))
    return [computed.get(f) or driver.upload(static_features(samples, f)) for f in front_ends]


def queue_scorer(driver: Driver, features: Array, scorer: Gmm | Network) -> Array:
    if isinstance(scorer, Network):
        return driver.network(features, scorer.layers, scorer.stride, scorer.log_priors)
    return driver.diagonal_gmm(features, scorer.coefficients)
