"""For `panel serve app/main.py`."""

from app.page.dashboard import TITLE, create_page

create_page().servable(title=TITLE)
