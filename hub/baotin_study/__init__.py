"""Catalogue statistics, forecasts, scenarios, faults and moment tensors."""
