"""Derive the constants in acoustic/logadd.py: `python recipes/logadd_coefficients.py`.

Each minimises the largest error on a fine grid. The polynomials have a fixed constant term, so that
exp(0) = 1, log(1) = 0 and adding a negligible term changes nothing.
"""

import numpy as np
from scipy.optimize import linprog

ORDER = 4
GRID = np.linspace(0, 1, 4001)


def minimax(basis: np.ndarray, target: np.ndarray) -> tuple[list[float], float]:
    """The coefficients c that minimise max |basis @ c - target|, and that error: a linear programme."""
    bound = -np.ones((len(target), 1))
    solution = linprog(
        c=[0] * basis.shape[1] + [1],
        A_ub=np.block([[basis, bound], [-basis, bound]]),
        b_ub=np.concatenate([target, -target]),
        bounds=(None, None),
    ).x
    return solution[:-1].tolist(), float(solution[-1])


def derive() -> dict[str, tuple[list[float], float]]:
    """Name -> (values, largest error)."""
    powers = GRID[:, None] ** np.arange(1, ORDER + 1)
    # Punning reads 2**f as 1 + f. Shifting the argument by half the largest gap centres the error.
    gap = float(np.max(np.log2(1 + GRID) - GRID))
    difference = np.linspace(-24, 0, 24 * 256 + 1)  # in bits
    whole, fraction = np.divmod(difference - gap / 2, 1)
    punned = 2**whole * (1 + fraction)
    return {
        "EXP2_POLYNOMIAL": minimax(powers / 2 ** GRID[:, None], 1 - 2**-GRID),  # relative error
        "LOG1P_POLYNOMIAL": minimax(powers, np.log1p(GRID)),
        "LINEAR_SHIFT": ([gap / 2], 2 ** (gap / 2) - 1),
        "LOG1P_SLOPE": minimax(punned[:, None], np.log1p(2**difference)),
    }


if __name__ == "__main__":
    for name, (values, error) in derive().items():
        print(f"{name} = ({', '.join(f'{value:.9f}' for value in values)})  # largest error {error:.1e}")
