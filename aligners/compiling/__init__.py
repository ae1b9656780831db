"""Compiling the kernels on several cores, the first time that they are needed."""
