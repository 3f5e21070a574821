"""The jobs behind the workflow rules. Internal: nothing here is part of the public interface."""
