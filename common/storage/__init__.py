"""Stores for PDFs and uploads. In both, a saved file is durable and never replaces another; failure is OSError."""
