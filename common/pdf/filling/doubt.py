class Doubt(Exception):
    """Filling in might not give what WeasyPrint would print."""
