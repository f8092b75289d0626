"""Every named programme under every view of risk."""

from collections.abc import Iterator

from treatyopt._core.quantities import label
from treatyopt._core.text import capitalised, listed
from treatyopt._core.views import FIRST_MARKET, in_every_view, in_view, view_and_name
from treatyopt._output.summary import Block, Paragraph, Table, rows_of
from treatyopt._report.pack import Pack
from treatyopt._report.programmes import ShownProgramme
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
        "View": [view or capitalised(FIRST_MARKET) for _, view in rows],
    }
    if pack.bounds:
        columns["Caps"] = [_verdict(pack, each, view) for each, view in rows]
    figures = {"premium": [each.figure("premium") for each, _ in rows]}
    measured = [view_and_name(name)[1] for name in pack.measured]
    for name in dict.fromkeys(["net_cost", *measured, "capital_var", "solvency_ratio"]):
        own = [each.figure(in_view(view, name) if view else name) for each, view in rows]
        figures |= {name: own} if any(own) else {}
    yield Table(
        "The programmes in each view",
        headings=[*columns, *map(units.heading, figures)],
        rows=rows_of([*columns.values(), *(units.cells(k, own) for k, own in figures.items())]),
        sheet="Views",
        strong=[k for k, (each, _) in enumerate(rows) if each is pack.recommended],
    )


def _programmes(pack: Pack) -> list[ShownProgramme]:
    found = [pack.recommended] if pack.recommended else []
    found += [ShownProgramme(name, point, pack.model) for name, point in pack.view.named.items()]
    if found and not any(isinstance(each.treaty, NoReinsurance) for each in found):
        found.append(pack.bare)
    return found


def _verdict(pack: Pack, programme: ShownProgramme, view: str | None) -> str:
    caps = [cap for cap in pack.bounds if view_and_name(cap.name)[0] == view]
    figures = {cap: programme.figure(cap.name) for cap in caps}
    broken = [cap for cap, found in figures.items() if found and cap.excess(found.value) > 0]
    if broken:
        return f"Breaks {listed([label(view_and_name(cap.name)[1]) for cap in broken])}"
    return "Kept" if caps and all(figures.values()) else ""


def about_the_views(pack: Pack) -> str:
    """For the first page: that the caps hold in each view, and where the first is closest."""
    names, chosen = pack.result.setting.views, pack.recommended
    if not (names and chosen):
        return ""
    which = f"the view{'s' if names[1:] else ''} {listed([f'“{name}”' for name in names])}"
    caps = [cap for cap in pack.bounds if view_and_name(cap.name)[0] is None]
    if not caps:
        return f"The section “Views of risk” has its figures in {which}, at the same premium."
    text = f"The caps hold in the first market and in {which}, at the same premium."
    figures = {name: chosen.figure(name) for name in in_every_view(caps[0].name, names)}
    known = {name: found for name, found in figures.items() if found}
    worst = max(known, key=lambda name: caps[0].excess(known[name].value))
    if (view := view_and_name(worst)[0]) is None:
        return text
    value = pack.units.text(worst, known[worst])
    return f"{text} The {label(caps[0].name)} is worst in “{view}”, where it is {value}."
