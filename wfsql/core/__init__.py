"""What every step works with: the workspace, the sample's rows, the incoming weights and the findings."""
