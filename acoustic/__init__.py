"""Sound to scores per frame: decoding, features and acoustic models."""

from acoustic.runtime.kernel_cache import ensure_kernel_cache

ensure_kernel_cache()  # here, because Numba looks for its cache as each kernel is defined
