"""Which sections follow the decision, and in what order."""

from dataclasses import replace

from cedant.advice.study import Study
from cedant.report.content import Section
from cedant.report.sections.background.series import series_section
from cedant.report.sections.background.single import single_section
from cedant.report.sections.evidence.alternatives import choice_section, explore_section
from cedant.report.sections.evidence.assumptions import assumptions_section
from cedant.report.sections.evidence.history import history_section
from cedant.report.sections.evidence.prices import prices_section
from cedant.report.sections.evidence.ruin import ruin_section
from cedant.report.sections.evidence.tail import tail_section
from cedant.report.sections.evidence.years import lines_section, years_section


def evidence(study: Study) -> list[Section]:
    """Return the sections in the order in which an actuary would check them."""
    year, options = study.year, study.options
    sections = [
        *history_section(study.lines),
        *tail_section(study.lines, study.line_fits),
    ]
    annual = []
    if year:
        annual.append(years_section(year, options))
        if study.decision:
            annual.append(prices_section(study.decision, year, [x.name for x in study.lines]))
        annual.append(choice_section(study, year))
    elif study.single:
        annual.append(replace(single_section(study.single, options), weight="evidence"))
    annual += explore_section(study)
    if year:
        annual += lines_section(year.by_line, options)
    if study.ruin:
        annual.append(ruin_section(study.ruin, options))
    if year and not study.decision:
        annual = [
            replace(section, title=f"{section.title} (an illustration)", weight="background")
            for section in annual
        ]
    return [*sections, *annual, assumptions_section(study)]


def background(study: Study) -> list[Section]:
    """Return the studies on which no advice rests."""
    sections = []
    if study.single and study.year:
        sections.append(single_section(study.single, study.options))
    if study.series:
        sections.append(series_section(study.series, study.options))
    return sections
