"""What the registry and the simulator keep comes back whole."""

from dataclasses import replace
from decimal import Decimal

import pytest

from gridswap.market.calendar import DAY
from gridswap.tokens import CallerRole
from gridswap_contracts import anm, events, values
from gridswap_contracts.organisations import Application
from gridswap_contracts.vocabulary import OrganisationRole
from gridswap_registry.api.callers import as_caller
from gridswap_registry.rules.asset_details import AssetDetails
from gridswap_registry.rules.assets import RegisteredAsset
from gridswap_registry.rules.notices import Notice
from gridswap_registry.store import (
    api_keys,
    audit_trail,
    invitations,
    mails,
    notifications,
    organisations,
    resources,
    second_factors,
    sessions,
    users,
)
from gridswap_registry.store import assets as registered_assets
from gridswap_simulator import store as simulator
from gridswap_simulator.rules.trials import StartedTrial
from tests.harness.filled import EPOCH, filled
from tests.integration.stored_models.checks import ALL, holds_all_of, only, unset_fields


async def test_organisations_and_their_people(work_in):
    work, application = await work_in("registry"), filled(Application)
    db, saved = work.db, filled(organisations.Organisation, role=CallerRole.PARTICIPANT)
    own = await organisations.add_participant(db, saved.name)
    await organisations.set_status(db, own, saved.status, saved.reason)
    await organisations.add_application(db, own, application)
    assert await organisations.get(db, own) == replace(saved, organisation_id=own)
    assert await organisations.last_application(db, own) == application

    user = await users.add(work, own, "Name", "name@plant.test", "hash", OrganisationRole.TRADER)
    await second_factors.save(db, user.user_id, b"encrypted", 1)
    user = await users.mark_verified(db, user.user_id)
    session = await sessions.start(work, user)
    assert await sessions.holder(db, session.session, EPOCH) == user
    _, invitation = await invitations.issue(
        work, own, "other@plant.test", user.user_id, OrganisationRole.TRADER
    )
    assert only(await invitations.still_open(db, own, EPOCH, *ALL)) == invitation
    secret, key = await api_keys.issue(work, user, "key", OrganisationRole.TRADER)
    assert only(await api_keys.listed(db, own, *ALL)) == key
    await api_keys.use(db, secret, EPOCH)
    revoked = await api_keys.revoke(work, key.key_id, None)
    assert unset_fields(user) == unset_fields(invitation) == unset_fields(revoked) == []


# An asset that is all or nothing cannot have a step, so it takes two to set every field.
@pytest.mark.parametrize("left_out", [{"step_kw": None}, {"all_or_nothing": False}], ids=str)
async def test_registered_assets(work_in, left_out):
    db, published = (await work_in("registry")).db, filled(values.Asset)
    site = {"postcode": "AB1 2CD", "mpan": "1612345678929", "export_capacity_kw": Decimal(1000)}
    saved = filled(
        RegisteredAsset,
        organisation_id="dno",
        organisation_name="Host DNO",
        status="approved",
        details=filled(AssetDetails, **site, **left_out),
    )
    await registered_assets.save(db, [saved])
    await resources.save(db, {saved.asset_id: published})
    assert await registered_assets.get(db, saved.asset_id) == saved
    assert await resources.of_assets(db, [saved.asset_id]) == {saved.asset_id: published}


async def test_notices_mails_and_the_audit_trail(work_in):
    work, notice, taken = await work_in("registry"), filled(Notice), filled(events.ActionTaken)
    user = await users.add(work, "dno", "Name", "name@plant.test", "hash", OrganisationRole.VIEWER)
    await notifications.give(work, [("unknown", notice), ("dno", notice)])
    page = await notifications.newest_first(work.db, as_caller(user), False, *ALL)
    assert holds_all_of(only(page), notice)
    await mails.queue_new(work.db, EPOCH)
    mail = await mails.claim(work.db, EPOCH)
    assert replace(notice, title=mail.title, body=mail.body, path=mail.path) == notice
    assert unset_fields(mail) == []

    await audit_trail.append(work, taken)
    page = await audit_trail.newest_first(work.db, audit_trail.AuditFilter(), *ALL)
    assert holds_all_of(only(page), taken)


async def test_what_the_simulator_keeps(work_in):
    db, trial = (await work_in("simulator")).db, filled(StartedTrial)
    issue, given = filled(anm.MeritOrderIssued), filled(values.Instruction)
    await simulator.add_trial(db, trial)
    await simulator.save_merit_order(db, issue)
    await simulator.add_instructions(db, [given])
    assert await simulator.trial_on(db, trial.day) == trial
    assert await simulator.merit_order(db) == issue
    assert await simulator.instructions(db, EPOCH, EPOCH + DAY) == [given]
