"""Baselines and meter readings as tables.

Only `meter_options` can be imported without loading polars.
"""
