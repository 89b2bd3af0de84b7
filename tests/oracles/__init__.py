"""A plain NumPy version of each compiled kernel, with the same arguments and no grid."""
