"""The paper's own analysis and experiments. Nothing here is a guarantee; see ``verify``."""
