"""Answers beyond the plan, for every model."""
