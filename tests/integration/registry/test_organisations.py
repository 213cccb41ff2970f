import asyncpg
import pytest

from tests.integration.registry.client import ANSWERS, APPROVE, REJECT, open_registry


async def test_an_application_keeps_the_answers_and_the_contract_as_signed(registry):
    farm = await registry.newcomer()
    questionnaire = await farm.ok("/questionnaire")
    assert questionnaire["contract"]["sample"]
    required = {each["question_id"] for each in questionnaire["questions"] if each["required"]}
    assert required == ANSWERS.keys()
    await farm.apply()

    record = await registry.operator.ok(f"/organisations/{farm.organisation_id}")
    signed = record["application"]
    assert record["status"] == "pending"
    assert signed["contract"] == questionnaire["contract"]
    assert (signed["signed_by"], signed["submitted_by"]) == ("A Signatory", farm.id)
    assert {a["question_id"]: a["answer"] for a in signed["answers"]}.items() >= ANSWERS.items()
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        await registry.node.store.pool.execute("DELETE FROM applications")


async def test_a_new_contract_changes_no_signed_one_and_must_be_read_again(postgres_url, tmp_path):
    file = tmp_path / "contract.txt"
    file.write_text("The first terms")
    async with open_registry(postgres_url, contract_file=file) as registry:
        early, late = await registry.newcomer(), await registry.newcomer()
        first = (await early.apply()).body["application"]["contract"]
        assert (first["text"], first["sample"]) == ("The first terms", False)
        file.write_text("The second terms")
        assert (await late.apply(contract_version=first["version"])).status == 409
        assert (await late.apply()).status == 200
        record = await early.ok(f"/organisations/{early.organisation_id}")
        assert record["application"]["contract"] == first


async def test_a_rejected_organisation_sees_why_and_may_apply_again(registry):
    farm = await registry.newcomer()
    await farm.apply()
    assert (await farm.apply()).status == 409
    await registry.decide(farm, REJECT)
    (own,) = await farm.items("/organisations")
    assert (own["status"], own["reason"]) == ("rejected", REJECT["reason"])

    await farm.apply(signed_by="Another Signatory")
    approved = await registry.decide(farm, APPROVE)
    assert approved["application"]["signed_by"] == "Another Signatory"
    assert (await farm.apply()).status == 409


async def test_the_operator_decides_only_on_a_participant_that_has_applied(registry):
    for client in (await registry.newcomer(), registry.operator, registry.dno):
        path = f"/organisations/{client.organisation_id}/decision"
        assert await registry.operator.status(path, REJECT) == 409


async def test_commercial_answers_are_for_the_applicant_and_the_operator_alone(registry):
    farm, rival = await registry.newcomer(), await registry.newcomer()
    await farm.apply()
    path = f"/organisations/{farm.organisation_id}"
    for outsider in (rival, registry.dno):
        assert await outsider.status(path) == 404
        assert await outsider.items("/organisations?status=pending") == []
    for client in (farm, registry.dno):
        assert await client.status(f"{path}/decision", APPROVE) == 403
    waiting = await registry.operator.items("/organisations?status=pending")
    assert farm.organisation_id in [each["organisation_id"] for each in waiting]
