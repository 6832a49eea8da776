"""What a report keeps of a log, in memory that does not grow with the trials."""
