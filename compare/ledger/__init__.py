"""Ledgers of references: the best plan and bound that are known for each instance."""
