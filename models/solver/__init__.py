"""From a Pyomo model to GLPK or HiGHS, and the process that guards them."""
