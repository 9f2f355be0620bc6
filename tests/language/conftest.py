from tests.newsroom import adapter, small, small_path  # noqa: F401
