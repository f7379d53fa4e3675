"""index.html and the findings at its top."""
