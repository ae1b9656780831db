"""Front ends and models, handed to a device's driver as plain arrays."""

from collections.abc import Callable, Sequence

import numpy as np

from acoustic.devices.scorers import move_to_device, queue_scorer
from acoustic.features import FrontEnd, static_features
from acoustic.features.front_end import STEP
from acoustic.features.plans import feature_plan, finish_plan
from acoustic.gmm.diagonal import Gmm
from acoustic.models.model import Model
from acoustic.tdnn.network import Network
from gpu.driver import Array, Driver


def queue_scores(
    driver: Driver, samples: np.ndarray, wanted: slice, start: int, model: Model
) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
    """Start on a block. The returned function waits for its scores and the boundary model's features."""
    first_pass_model, scorer = model.first_pass_model, model.first_pass_model.scorer
    *statics, boundary_static = queue_static_features(
        driver, samples, [*first_pass_model.front_ends, model.boundary_model.front_end]
    )
    features = list(map(driver.finish_features, statics, map(finish_plan, first_pass_model.front_ends)))
    rows, kept = first_pass_model.scorer_rows(wanted, features[0].shape[0])
    queued = None
    if isinstance(scorer, Gmm | Network):
        queued = queue_scorer(driver, driver.rows(features[0], rows.start, rows.stop), scorer)

    def fetch() -> tuple[np.ndarray, np.ndarray]:
        if queued:
            output = driver.download(queued)
        else:
            joined = np.hstack(list(map(driver.download, features)))
            output = move_to_device(driver, first_pass_model.scorer_at(start + rows.start)).scores(
                joined[rows]
            )
        return first_pass_model.adjust(output[kept]), driver.download(boundary_static)[wanted]

    return fetch


def queue_static_features(driver: Driver, samples: np.ndarray, front_ends: Sequence[FrontEnd]) -> list[Array]:
    """Pitch is tracked on the CPU only, so front ends that need it are computed there and uploaded."""
    plain = [front_end for front_end in front_ends if not (front_end.pitch or front_end.vtln)]
    arrays = driver.static_features(
        driver.upload(samples), list(map(feature_plan, plain)), len(samples) // STEP
    )
    computed = dict(zip(plain, arrays, strict=True))
    return [computed.get(f) or driver.upload(static_features(samples, f)) for f in front_ends]
