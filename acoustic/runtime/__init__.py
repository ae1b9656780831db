"""Cores and threads, the kernel cache, spilling to disk and timing."""
