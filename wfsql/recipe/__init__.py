"""What the user declared: arguments, YAML, expressions and formulas. Touches no database."""
