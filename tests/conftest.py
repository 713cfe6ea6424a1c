"""What all the tests share."""

import gc


def pytest_collection_finish():
    # The libraries and the tests themselves last, and need not be searched for garbage.
    gc.freeze()
