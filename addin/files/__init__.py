"""Workbooks and CSV folders on disk: read cells, write results."""
