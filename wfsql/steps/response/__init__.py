"""Who is in scope, who was selected, and who answered."""
