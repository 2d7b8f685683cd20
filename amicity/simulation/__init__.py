"""Runs a scenario in virtual time, as a Mesa model."""
