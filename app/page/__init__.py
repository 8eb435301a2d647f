"""The Panel application: one visitor's state, and the widgets and plots that are bound to it."""
