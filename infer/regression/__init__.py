"""Formulas for μ(k), σ(k) and h(k). Engines propose shapes; `select` refits, checks and chooses among them."""
