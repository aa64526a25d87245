"""One folder for each job. A panel is imported and built when it is first shown."""
