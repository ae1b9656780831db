"""Any scorer on a device: its Gaussians and networks run there, and what joins them runs on the CPU."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from acoustic.gmm.diagonal import Gmm
from acoustic.scorers.full_gmm import FullGmm
from acoustic.scorers.imputation import ImputedGmm
from acoustic.scorers.protocol import Scorer
from acoustic.scorers.tandem import LinearOutputs
from acoustic.tdnn.network import Network
from gpu.driver import Array, Driver

_HasKernel = Gmm | Network | FullGmm | ImputedGmm | LinearOutputs


def queue_scorer(driver: Driver, features: Array, scorer: Gmm | Network) -> Array:
    if isinstance(scorer, Network):
        return driver.network(features, scorer.layers, scorer.stride, scorer.log_priors)
    return driver.diagonal_gmm(features, scorer.coefficients)


def move_to_device(driver: Driver, scorer: Any) -> Scorer:
    if isinstance(scorer, _HasKernel):
        return _OnDevice(driver, scorer)
    parts = {field.name: getattr(scorer, field.name) for field in fields(scorer)}
    moved = {name: move_to_device(driver, part) for name, part in parts.items() if isinstance(part, Scorer)}
    return replace(scorer, **moved)


@dataclass(frozen=True)
class _OnDevice:
    driver: Driver
    scorer: _HasKernel

    @property
    def states(self) -> int:
        return self.scorer.states

    @property
    def context_frames(self) -> int:
        return self.scorer.context_frames

    def scores(self, features: np.ndarray) -> np.ndarray:
        driver, scorer = self.driver, self.scorer
        if isinstance(scorer, LinearOutputs):
            network = scorer.network
            products = driver.network_products(driver.upload(features), network.layers, network.stride)
            outputs = driver.download(products) + network.layers[-1].bias
            return outputs.reshape(-1, network.states)[: len(features)]
        if isinstance(scorer, FullGmm):
            scores = driver.full_gmm(driver.upload(features), scorer.constants, scorer.means, scorer.factors)
        elif isinstance(scorer, ImputedGmm):
            estimates, doubts = map(driver.upload, np.hsplit(features, 2))
            scores = driver.imputed_gmm(estimates, doubts, scorer.constants, scorer.means, scorer.variances)
        else:
            scores = queue_scorer(driver, driver.upload(features), scorer)
        return driver.download(scores)
