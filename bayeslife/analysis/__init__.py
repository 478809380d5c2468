"""What the command and the report compute, and their cautions. Import each module by itself."""
