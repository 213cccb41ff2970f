import pytest

from gridswap.failures import FailedError, reaching


def test_a_failure_with_no_words_of_its_own_is_named_by_its_kind():
    with pytest.raises(FailedError, match="URL: TimeoutError"), reaching("GRIDSWAP_AMQP_URL"):
        raise TimeoutError
