"""Settings: the pydantic models that hold every default, and the campaign file reader."""
