# This module has no Python names. functions.pxd declares what it offers to Cython.
