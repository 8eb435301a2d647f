"""`boombust serve`: its settings, who is let in, and the Panel server itself."""
