"""Registers: their units as netlists, the same units routed, and values in their sensors."""
