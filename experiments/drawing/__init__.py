"""Pictures of instances and their solutions."""
