"""The views of a project, one for each number key."""
