"""Help that lists a command's flags in groups, with the common ones first."""

import click

_GROUPS = {
    "Common options": "output plot time-limit gap start end log json quiet help",
    "Reading the file": (
        "columns metric weight sheet missing directed unrounded format decimal encoding"
    ),
    "Paths, streets and rules": (
        "path stops revisit rules no-rules depot capacity vehicles budget speed"
    ),
    "Tours and proofs": "tour initial-tour certificate checkpoint results",
    "Computing": "threads workers scheduler seed",
}
_OTHERS = "Separation of subtours"
WORDS = "words"  # the key in click's `meta` for the command line as it was typed


class GroupedCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[WORDS] = list(args)
        return super().parse_args(ctx, args)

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
