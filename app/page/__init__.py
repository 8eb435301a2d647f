"""The live page: a Panel component, the session behind it, and the files the browser runs."""
