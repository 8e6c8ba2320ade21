from kanal_core.ufuncs import RawKernel

KERNELS: dict[str, RawKernel]
