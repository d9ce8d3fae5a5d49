"""The audit trail: how it is written, and how it is read."""

from common.audit.triggers import SYSTEM, acting_as, audited_models, current_actor, install_triggers, named_actor

__all__ = ["SYSTEM", "acting_as", "audited_models", "current_actor", "install_triggers", "named_actor"]
