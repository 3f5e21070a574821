"""Score: how well each corrector restores what the reference saw. A stage of the workflow only."""

__all__: list[str] = []
