"""Measure radar attenuation coefficients against an S-band reference."""

__version__ = "0.1.0"
