"""The worksheet formulas."""
