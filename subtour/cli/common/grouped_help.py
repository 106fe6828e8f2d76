"""Help that lists a command's flags in groups, with the common ones first."""

import click

from subtour.cli.common.commands import StrictCommand

_GROUPS = {
    "Common options": "output plot time-limit gap start end log json quiet help",
    "Reading the file": (
        "columns metric weight sheet missing directed unrounded format decimal encoding"
    ),
    "Paths, streets and rules": (
        "path stops revisit rules no-rules depot capacity vehicles budget speed times time-unit"
    ),
    "Tours and proofs": "tour initial-tour certificate checkpoint results",
    "Computing": "threads workers scheduler seed",
}
_OTHERS = "Separation of subtours"


class GroupedCommand(StrictCommand):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                records[max(option.opts, key=len).lstrip("-")] = record
        groups = {
            title: [records.pop(name) for name in names.split() if name in records]
            for title, names in _GROUPS.items()
        }
        for title, listed in (groups | {_OTHERS: list(records.values())}).items():
            if listed:
                with formatter.section(title):
                    formatter.write_dl(listed)
