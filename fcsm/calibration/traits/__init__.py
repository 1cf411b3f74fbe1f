"""Making a parameter set from a few traits of each species, or from a mizer or LeMaRns model.

The readers of tables come first (`*_table*.py`, `saved_models.py`). Rules then fill in what is missing
(`*_rules.py`), and `new_set.py` assembles the set and solves it. See docs/new-sea.md and docs/from-mizer.md.
"""
