"""Django's PostgreSQL backend, made to keep nothing in the session."""
