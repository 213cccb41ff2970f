"""Plays a scenario folder as `gridswap run` does, with the six services in this process."""

from decimal import Decimal

from gridswap.hosting import hosting
from gridswap.settings_files import write_rulebook
from gridswap_contracts.topics import SERVICES
from gridswap_deploy.serving import load_service
from gridswap_deploy.stack.deployment import Deployment
from gridswap_tools.designs import TREATMENTS
from gridswap_tools.replay.player import play
from gridswap_tools.report import write_report
from gridswap_tools.results.files import write_results
from gridswap_tools.scenario.folder import read_scenario
from tests.harness.command import rows
from tests.harness.databases import copy_templates
from tests.harness.rig import settings_for, token


async def play_folder(folder, out, transport, postgres_url, namespace):
    scenario = read_scenario(folder)
    out.mkdir()
    write_rulebook(scenario.rulebook, out / "market.toml")
    settings = settings_for(postgres_url, namespace, market_file=out / "market.toml")
    await copy_templates(postgres_url, namespace, SERVICES)
    async with hosting([load_service(name) for name in SERVICES], settings, transport) as urls:
        deployment = Deployment(transport, urls, token("operator"))
        outcome = await play(scenario, deployment, lambda *_: None)
    treatment = TREATMENTS[scenario.rulebook.design]
    write_results(outcome, out, treatment.files, auction_only=False)
    write_report(scenario, outcome, out / "report.html", treatment.page)
    return Results(out, list(treatment.story(scenario, outcome, False)))


class Results:
    def __init__(self, out, story):
        self.out, self.story = out, story

    def rows(self, name, *columns):
        return rows(self.out / f"{name}.csv", *columns)

    def instructions(self):
        return self.rows("instructions", "time", "contract_id", "volume_mw")

    def paid_gbp(self):
        """Returns what the settlements come to, once the ledger is seen to agree."""
        settled = self.rows("settlement", "availability_gbp", "utilisation_gbp")
        total = sum(Decimal(amount or 0) for row in settled for amount in row)
        # Each payment passes through the market operator, and so makes two entries.
        assert 2 * total == sum(Decimal(amount) for (amount,) in self.rows("ledger", "amount_gbp"))
        return total

    def told(self, heading):
        return [sentence for each, sentence in self.story if each == heading]

    def report(self):
        return (self.out / "report.html").read_text(encoding="utf-8")
