import pytest

from gridswap.errors import RefusedError
from gridswap.tokens import new_key_pair
from gridswap_registry.actions.first_operator import first_operator_link
from tests.integration.registry.client import open_registry


async def test_only_the_newest_link_makes_the_first_operator(postgres_url):
    async with open_registry(postgres_url, public_url="https://market.example.org/") as registry:
        await registry.newcomer()
        old, new = [
            await first_operator_link(registry.node.store, registry.node.settings) for _ in "12"
        ]
        prefix = "https://market.example.org/join?code="
        assert (await registry.try_sign_up(invitation=old.removeprefix(prefix))).status == 422
        operator = await registry.sign_up(invitation=new.removeprefix(prefix))
        me = await operator.ok("/me")
        assert (me["role"], me["organisation_name"]) == ("operator", "Gridswap market operator")
        assert (await registry.try_sign_up(invitation=new.removeprefix(prefix))).status == 422
        assert await first_operator_link(registry.node.store, registry.node.settings) is None


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("token_private_key", None),
        ("token_public_key", new_key_pair()[1]),
        ("contract_file", "no-such-contract.txt"),
        ("smtp_url", "http://user:hush@127.0.0.1"),
        ("smtp_url", "smtp://user:hush/@127.0.0.1"),
        ("oidc_issuer", "https://127.0.0.1"),
        ("mail_from", "market@example.org\r\nBcc: other@example.org"),
    ],
    ids=["no key", "odd keys", "contract", "scheme", "port", "no client", "sender"],
)
async def test_the_registry_does_not_start_with_a_wrong_setting(postgres_url, setting, value):
    with pytest.raises(RefusedError, match=f"GRIDSWAP_{setting.upper()}") as refusal:
        async with open_registry(postgres_url, **{setting: value}):
            pass
    assert "hush" not in str(refusal.value)
