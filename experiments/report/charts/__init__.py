"""The numbers behind each figure, worked out without matplotlib."""
