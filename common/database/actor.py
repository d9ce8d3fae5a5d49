from contextvars import ContextVar

# Whom the audit trail names. The backend tells each transaction, and `common.audit.acting_as` sets it.
actor: ContextVar[str] = ContextVar("actor", default="")
