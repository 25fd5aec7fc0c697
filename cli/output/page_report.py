"""What `decode --pages` says of each image."""

from collections import Counter
from collections.abc import Sequence
from math import isnan

from ...models.formats.page_order import PageReport


def page_lines(reports: Sequence[PageReport]) -> list[str]:
    width = max(len(report.image) for report in reports)
    return [f"{report.image:<{width}}  {_verdict(report)}" for report in reports]


def page_counts(reports: Sequence[PageReport]) -> str:
    counts = Counter({"read": 0, "lost": 0})
    counts.update(report.result for report in reports)
    return ", ".join(f"{count:,} {result}".replace("other", "of another") for result, count in counts.items())


def _verdict(report: PageReport) -> str:
    page = "page ?" if report.number is None else f"page {report.number}"
    about = "about " if report.result == "lost" else ""
    rate = "not known" if isnan(report.error_rate) else f"{about}{report.error_rate:.2%}"
    return f"{page}: {report.result}, raw error rate {rate}, unknown cells {report.unknown_share:.2%}"
