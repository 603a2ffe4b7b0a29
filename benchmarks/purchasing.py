"""Perishables with every purchasing rule."""

from __future__ import annotations

from pathlib import Path

from planbook.addin.files.write_csv import write_tables

from .harness.pharmacies import draw_pharmacy


def generate(folder: Path, products: int, suppliers: int, periods: int, seed: int) -> None:
    """Write a CSV folder that uses every rule."""
    write_tables(folder, draw_pharmacy(products, suppliers, periods, seed))
