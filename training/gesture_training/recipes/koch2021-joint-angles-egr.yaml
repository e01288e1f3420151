# The same regressor with estimated gradient regularisation, by central difference.
base: koch2021-joint-angles
egr: 0.000001
