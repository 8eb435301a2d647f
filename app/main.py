"""For `panel serve app/main.py`."""

from app.page.dashboard import create_page

create_page().servable(title="Boom & Bust")
