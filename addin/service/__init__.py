"""Unattended refresh: the service file, feeds, the schedule and the history."""
