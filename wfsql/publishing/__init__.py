"""What a run leaves behind: relations in the database, files, and the means to load it again."""
