"""What every layer shares: errors, units, wording, findings, input records and running jobs."""
