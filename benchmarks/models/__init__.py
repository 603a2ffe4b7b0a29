"""For each model, seeded inputs and the formulation of its paper."""
