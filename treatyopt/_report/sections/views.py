"""Every named programme under every view of risk."""

from collections.abc import Iterator, Sequence

from treatyopt._core.quantities import label
from treatyopt._core.text import capitalised, listed
from treatyopt._core.views import FIRST_MARKET, in_view, view_and_name, worst_views
from treatyopt._output.summary import Block, Paragraph, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import ShownProgramme
from treatyopt._results.points import Cap
from treatyopt._treaties.treaty import NoReinsurance


def views(pack: Pack) -> Iterator[Block]:
    names = pack.result.setting.views
    if not (names and (programmes := _programmes(pack))):
        return
    yield Paragraph(
        "A view is another opinion of the same business. The market’s price does not follow our "
        "opinion, so each programme has the same premium in every view, and only the losses and "
        "what follows from them differ. The last section says what each view assumes."
    )
    units, rows = pack.units, [(each, view) for each in programmes for view in (None, *names)]
    columns = {
        "Programme": [each.name for each, _ in rows],
        "View": [_named(pack, each, view) for each, view in rows],
    }
    figures = {"premium": [each.figure("premium") for each, _ in rows]}
    measured = [view_and_name(name)[1] for name in pack.measured]
    for name in dict.fromkeys(["net_cost", *measured, "solvency_ratio"]):
        own = [each.figure(in_view(view, name) if view else name) for each, view in rows]
        figures |= {name: own} if any(own) else {}
    yield Table(
        "The programmes in each view",
        headings=[*columns, *map(units.heading, figures)],
        rows=rows_of([*columns.values(), *(units.cells(k, own) for k, own in figures.items())]),
        sheet="Views",
        strong=[k for k, (each, _) in enumerate(rows) if each.point is pack.chosen],
        note="The recommended programme is in bold." if pack.chosen else "",
    )


def _programmes(pack: Pack) -> list[ShownProgramme]:
    found = [ShownProgramme(name, point, pack.model) for name, point in pack.view.named.items()]
    if pack.recommended and not any(each.point is pack.chosen for each in found):
        found.insert(0, pack.recommended)
    if found and not any(isinstance(each.treaty, NoReinsurance) for each in found):
        found.append(pack.bare)
    return found


def _named(pack: Pack, programme: ShownProgramme, view: str | None) -> str:
    name = view or capitalised(FIRST_MARKET)
    caps = [cap for cap in pack.bounds if view_and_name(cap.name)[0] == view]
    breaks = any(excess > 0 for excess in _excesses(programme, caps).values())
    return f"{name} (breaks a cap)" if breaks else name


def _excesses(programme: ShownProgramme, caps: Sequence[Cap]) -> dict[str, float]:
    figures = ((cap, programme.figure(cap.name)) for cap in caps)
    return {cap.name: cap.excess(found.value) for cap, found in figures if found}


def in_its_worst_views(programme: ShownProgramme, caps: Sequence[Cap]) -> list[str]:
    """The name of each capped figure, in the view where it is closest to its cap."""
    return worst_views(_excesses(programme, caps))


def about_the_views(pack: Pack) -> str:
    """For the first page: that the caps hold in each view, and where the first is closest."""
    names, chosen = pack.result.setting.views, pack.recommended
    if not names:
        return ""
    which = f"the view{'s' if names[1:] else ''} {listed([f'“{name}”' for name in names])}"
    has_caps = any(view_and_name(cap.name)[0] is None for cap in pack.bounds)
    if not chosen:
        return f"The caps must hold in {which} too." if has_caps else ""
    if not has_caps:
        return f"The section “Views of risk” has its figures in {which}, at the same premium."
    text = f"The caps hold in the first market and in {which}, at the same premium."
    for name in in_its_worst_views(chosen, pack.bounds)[:1]:
        view, own = view_and_name(name)
        if view and (found := chosen.figure(name)):
            text += f" The {label(own)} is worst in “{view}”, at {pack.units.text(name, found)}."
    return text
