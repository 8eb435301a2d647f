"""The view: one immutable, validated value that determines the picture, and its form as a link."""
