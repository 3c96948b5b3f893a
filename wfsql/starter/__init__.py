"""What a newcomer starts from: a first recipe, an example, and a schema for editors."""
