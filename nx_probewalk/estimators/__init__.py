"""Estimators in the style of scikit-network."""
