"""From a view to the frames that the browser draws. Nothing here knows about Panel."""
