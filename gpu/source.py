"""The one kernel source, which compiles as CUDA C and as OpenCL C."""

from importlib.resources import files

from gpu.plans import FULL_SCALE

LANES = 64  # threads in a group
TILE = 32  # side of a group's piece of a matrix product
CHUNK = 32  # frames whose statistics are summed ahead
MOST_BINS = 1024  # half the largest FFT, bounded by a group's shared memory
MOST_LAGS = 64

_PARTS = ("prelude", "features", "network", "gaussians", "tree")


def kernel_source() -> str:
    constants = {
        "LANES": LANES,
        "TILE": TILE,
        "CHUNK": CHUNK,
        "MOST_BINS": MOST_BINS,
        "MOST_LAGS": MOST_LAGS,
        "FULL_SCALE": f"{FULL_SCALE}f",
    }
    folder = files("gpu") / "kernels"
    lines = [f"#define {name} {value}" for name, value in constants.items()]
    return "\n".join(lines + [(folder / f"{part}.cl").read_text("ascii") for part in _PARTS])
