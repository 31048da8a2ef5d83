"""What the model tells a user, in a form that can be translated and tied to a control."""

from string import Template

from model.record import Record


class Notice(Record):
    """An English template with `$name` slots, their values, and the settings that would mend the cause."""

    template: str
    values: dict[str, str] = {}  # noqa: RUF012
    settings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return Template(self.template).safe_substitute(self.values)


def clock(hour: int) -> str:
    return f"{hour:02d}:00"


def excess_text(amount: float) -> str:
    """Never zero for a limit that is broken, however slightly."""
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.1f}" if amount >= 1 else f"{amount:.1g}"


def notice(template: str, *settings: str, **values: object) -> Notice:
    """Make a notice. The template must be a literal, so that catalogues can be extracted."""
    return Notice(template=template, values={k: str(v) for k, v in values.items()}, settings=settings)
