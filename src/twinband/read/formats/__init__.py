"""One adapter per format, and the code that formats in one container or library share."""
