import pytest

pytest.register_assert_rewrite(
    *(
        f"tests.lessons.claims{part}"
        for part in ("", "_one_species", "_two_variables", "_flows", "_seasons", "_sources")
    )
)
