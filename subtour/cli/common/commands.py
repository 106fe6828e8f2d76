"""Commands that refuse a second value for a flag, and that list their flags in groups."""

import click

WORDS = "words"  # the key in click's `meta` for the command line as it was typed
_NOT_PLANNED = {
    "capacity": "; unlike vehicles are not supported, but PyVRP has them",
    "depot": "; several depots are not supported, but PyVRP has them",
}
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


class StrictCommand(click.Command):
    """It refuses a second value for a flag, where click would keep the last."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = ctx.meta[WORDS] = list(args)
        rest = super().parse_args(ctx, args)
        options = [each for each in self.params if isinstance(each, click.Option)]
        valued = [option for option in options if not option.is_flag]
        copies = [click.Option([*own.opts, f"o{n}"], multiple=True) for n, own in enumerate(valued)]
        lenient = click.Command(None, params=[*copies], add_help_option=False).make_context(
            None, list(words), ignore_unknown_options=True, allow_extra_args=True
        )
        for option, copy in zip(valued, copies, strict=True):
            values = [*dict.fromkeys(lenient.params[str(copy.name)])]
            if len(values) > 1 and not option.multiple:
                cause = f"{option.opts[0]} takes one value, and has {values[0]} and {values[1]}"
                raise click.UsageError(cause + _NOT_PLANNED.get(str(option.name), ""), ctx)
        return rest


class GroupedCommand(StrictCommand):
    """Its help lists the flags in groups, with the common ones first."""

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
