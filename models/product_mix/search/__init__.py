"""The search for a production plan with setups and batches."""
