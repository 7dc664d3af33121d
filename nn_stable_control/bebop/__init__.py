"""The link to a Bebop 2: command mapping and pyparrot."""
