"""Arrays on a device: one kernel source, launched through CUDA or OpenCL."""
