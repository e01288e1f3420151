"""Samples to decisions: alignment, electrodes, windows, the model and smoothing."""
