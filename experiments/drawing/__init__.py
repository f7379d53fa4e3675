"""Pictures of instances and their solutions."""

FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps", ".webp")
