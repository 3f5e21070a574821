"""Report: the figures, one module per family, and the page. A stage of the workflow only."""

__all__: list[str] = []
