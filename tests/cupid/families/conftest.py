from tests.families.conftest import assert_matches, many_digits  # noqa: F401
