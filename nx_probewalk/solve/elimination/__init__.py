"""Exact elimination: orders, fronts, the factor, and the index that answers without a solve."""
