"""Branch and cut over the item-by-item decomposition of the CLSP. docs/problems/clsp-exact.md describes it."""
