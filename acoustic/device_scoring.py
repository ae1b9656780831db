"""Front ends and models, handed to a device's driver as plain arrays."""

from collections.abc import Callable, Sequence

import numpy as np

from acoustic.features import FrontEnd, static_features
from acoustic.features.front_end import STEP
from acoustic.features.plans import feature_plan, finish_plan
from acoustic.gmm import Gmm
from acoustic.locator import side_by_side
from acoustic.model import Model
from acoustic.network import Network
from gpu.driver import Array, Driver


def queue_scores(
    driver: Driver, samples: np.ndarray, wanted: slice, supplied: np.ndarray | None, model: Model
) -> Callable[[], tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Start on a block. The returned function waits for `Locator.scores` and the refiner's features."""
    locator, scorer = model.locator, model.locator.scorer
    *located, refined = queue_static_features(driver, samples, [*locator.front_ends, model.refiner.front_end])
    features = list(map(driver.finish_features, located, map(finish_plan, locator.front_ends)))
    rows, kept = locator.scorer_rows(wanted, features[0].shape[0])
    queued = None
    if isinstance(scorer, Gmm | Network):
        queued = queue_scorer(driver, driver.rows(features[0], rows.start, rows.stop), scorer)

    def fetch() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if queued:
            output = driver.download(queued)
        else:
            from acoustic.scorers.on_device import move_to_device

            joined = side_by_side(list(map(driver.download, features)), supplied)
            output = move_to_device(driver, scorer).scores(joined[rows])
        return *locator.adjust(output[kept]), driver.download(refined)[wanted]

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
