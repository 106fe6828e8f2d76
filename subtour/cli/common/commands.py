"""A command that refuses a second value for a flag, where click would keep the last."""

import click

WORDS = "words"  # the key in click's `meta` for the command line as it was typed
_NOT_PLANNED = {
    "capacity": "; unlike vehicles are not supported, but PyVRP has them",
    "depot": "; several depots are not supported, but PyVRP has them",
}


class StrictCommand(click.Command):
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
