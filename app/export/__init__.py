"""A view as a file: a picture that needs no browser, or its data."""
