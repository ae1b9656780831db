"""The model that places boundaries once the phones are known."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from acoustic.errors import AlignError
from acoustic.features import FrontEnd
from acoustic.gmm import Gmm
from acoustic.tree import Tree


@dataclass(frozen=True, eq=False)
class Refiner:
    """Root 3*u + k of the tree is state k of unit u, and the last root is the pause."""

    front_end: FrontEnd
    tree: Tree
    gmm: Gmm
    stay: np.ndarray  # float32 (tied states,): the probability of a self-loop

    def to_arrays(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        arrays = self.tree.to_arrays() | self.gmm.to_arrays() | {"stay": self.stay}
        return arrays, {"front_end": self.front_end.to_dict()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], settings: Mapping[str, Any]) -> "Refiner":
        try:
            front_end, stay = FrontEnd.from_dict(settings["front_end"]), np.array(arrays["stay"], np.float32)
        except KeyError as error:
            raise AlignError("invalid_model", f"the model's refiner has no {error}") from None
        return cls(front_end, Tree.from_arrays(arrays), Gmm.from_arrays(arrays), stay)
