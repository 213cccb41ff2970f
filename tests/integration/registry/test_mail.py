import asyncio
import ssl
from collections import Counter
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from gridswap_deploy.settings import PlatformSettings
from gridswap_registry.worker import Mailer
from tests.harness.mail import mail_server
from tests.harness.waiting import until
from tests.integration.registry.client import REJECT, open_registry

LOGIN = "market:p%40ss@"


@pytest.fixture
def certificate(tmp_path):
    """A self-signed one for the loopback address, with its key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=test")
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(days=1))
        .add_extension(loopback, critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    (tmp_path / "server.pem").write_bytes(signed.public_bytes(pem) + private)
    return tmp_path / "server.pem"


@pytest.fixture
def tls(certificate):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate)
    return context


@pytest.fixture
async def mailbox():
    async with mail_server() as mailbox:
        yield mailbox


@pytest.fixture(autouse=True)
def nothing_left_to_mail(registry):
    registry.wall.ahead += timedelta(days=2)


def replica(registry, url):
    """The shared registry has no mail server, so these tests decide when mail is sent."""
    return Mailer(registry.node.store, PlatformSettings.only(smtp_url=url))


async def test_a_notification_is_mailed_to_each_user_with_a_link(postgres_url, mailbox):
    settings = {"smtp_url": f"smtp://{mailbox.address}", "mail_from": "market@example.org"}
    async with open_registry(postgres_url, **settings) as registry:
        await registry.staff()
        farm = await registry.newcomer()
        colleague = await farm.invite()
        for each in (registry.operator, registry.dno, farm, colleague):
            await mailbox.take_link(each.email, "Verify your email address")
        mailbox.tried.clear()
        await farm.apply()
        await registry.decide(
            farm, REJECT | {"reason": "£1 short\r\nBcc: other@example.org\r\n.\r\n"}
        )
        await until(lambda: len(mailbox.messages) == 3)

    assert mailbox.tried == Counter(each.email for each in (farm, colleague, registry.operator))
    (mail,) = mailbox.to(colleague)
    assert (mail["From"], mail["Bcc"]) == ("Gridswap <market@example.org>", None)
    assert mail["Subject"] == "Your organisation was rejected"
    assert "£1 short" in mail.get_content()
    assert mail.get_content().split()[-1] == "http://127.0.0.1:8000/organisation"


async def test_bad_addresses_hold_up_no_one_and_are_given_up(registry, mailbox):
    farm = await registry.participant(email="gone@example.org")
    await farm.invite(email="busy@example.org")
    colleague = await farm.invite()
    mailer = replica(registry, f"smtp://{mailbox.address}")
    await mailer.step()
    await mailer.step()
    assert len(mailbox.to(colleague)) == mailbox.tried["busy@example.org"] == 1

    for _ in range(8):
        registry.wall.ahead += timedelta(hours=4)
        await mailer.step()
    tried = [mailbox.tried[each] for each in (farm.email, "busy@example.org", colleague.email)]
    assert tried == [1, 6, 1]


async def test_replicas_send_each_mail_once(registry, mailbox):
    farms = [await registry.participant() for _ in range(8)]
    await asyncio.gather(*(replica(registry, f"smtp://{mailbox.address}").step() for _ in range(3)))
    assert [len(mailbox.to(farm)) for farm in farms] == [1] * 8


async def test_old_notifications_are_not_mailed(registry, mailbox):
    await registry.participant()
    registry.wall.ahead += timedelta(days=1)
    await replica(registry, f"smtp://{mailbox.address}").step()
    assert mailbox.messages == []


@pytest.mark.parametrize(
    ("start", "mode"),
    [("smtp://", "starttls"), (f"smtp://{LOGIN}", "starttls"), (f"smtps://{LOGIN}", "tls")],
)
async def test_mail_is_encrypted_where_it_can_be(
    registry, tls, certificate, monkeypatch, start, mode
):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    await registry.participant()
    async with mail_server(**{mode: tls}) as mailbox:
        await replica(registry, start + mailbox.address).step()
    assert set(mailbox.sessions) == {(True, LOGIN in start)}


@pytest.mark.parametrize("offers_tls", [False, True])
async def test_mail_waits_rather_than_give_a_password_to_an_unproven_server(
    registry, mailbox, tls, offers_tls
):
    farm = await registry.participant()
    async with mail_server(starttls=tls if offers_tls else None) as unproven:
        await replica(registry, f"smtp://{LOGIN}{unproven.address}").step()
    assert not unproven.tried

    registry.wall.ahead += timedelta(minutes=1)
    await replica(registry, f"smtp://{mailbox.address}").step()
    assert len(mailbox.to(farm)) == 1
