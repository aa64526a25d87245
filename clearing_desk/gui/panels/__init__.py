"""The panels, in one folder for each job. A panel is built when it is first shown."""
