"""The paper's tables and figures beside our own."""

import io
import zipfile
from collections.abc import Callable, Sequence
from functools import partial

import panel as pn
import panel_material_ui as mui

from mixsde_core import load
from mixsde_core.convergence.paper import EXAMPLES, QUICK_PARTICLES, Row, printed_rows, reproduce
from mixsde_core.estimators.tabular import table_html
from mixsde_core.export.findings import Findings
from mixsde_core.plotting.paper import all_figures, paper_charts

from ...wording import PAPER_HEADINGS, PAPER_KEY, paper_cells
from ..layout import TOOL, Table, invitation, small_print, stack, toolbar, wide
from ..state import Explorer
from ..work.job import Job
from ..work.task import Task
from ..work.visit import Visit

_SOURCE = (
    "M. V. Tretyakov, “Sampling from mixture distributions based on regime-switching diffusions”. "
    "Below are its three tables. Reproduce puts our runs beside them."
)
_EFFORTS = {"200,000": 200_000, "2,000,000": QUICK_PARTICLES, "The paper's own": 0}


class PaperTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: str) -> None:
        self._rows: Sequence[Row] = ()
        explorer.findings[tab] = self._findings
        self._files: dict[str, bytes] = {}
        self._titles: dict[str, str] = {}
        self._effort = mui.Select(
            label="Particles a row", options=_EFFORTS, value=200_000, **wide(10.5)
        )
        self._choice = mui.Select(label="Figure", sizing_mode="stretch_width", **TOOL)
        self._download = mui.FileDownload(
            callback=self._zipped,
            filename="mixsde-figures.zip",
            label="Save all",
            variant="outlined",
            **TOOL,
        )
        self._job = Job(visit, "Reproduce", self._prepare)
        self._table = Table("The paper's tables")
        self._picture = pn.pane.PNG(sizing_mode="scale_both", margin=4, visible=False)
        self._waiting = invitation(
            "<p>The paper's figures are drawn here, as Reproduce finishes each example.</p>"
        )
        tools = toolbar(self._job.button, self._effort, self._job.progress)
        left = [small_print(_SOURCE), tools, self._job.notice.layout]
        self._figure_tools = toolbar(self._choice, self._download, visible=False)
        right = [self._figure_tools, self._waiting, self._picture]
        self.layout = stack(
            pn.Row,
            stack(pn.Column, *left, self._table.layout, small_print(PAPER_KEY), share=1.7),
            stack(pn.Column, *right),
        )
        self._show_rows(printed_rows())
        self._choice.param.watch(self._show_figure, "value")

    def _prepare(self) -> Callable[[Task], None]:
        return partial(self._reproduce, self._effort.value or None)

    def _reproduce(self, particles: int | None, task: Task) -> None:
        waiting = list(EXAMPLES)
        for rows in reproduce(
            {name: load(name) for name in EXAMPLES}, particles, None, task.progress
        ):
            task.post_latest(partial(self._show_rows, rows))
            own = [row for row in rows if waiting and row.example == waiting[0]]
            if titles := {chart.title: chart.name for chart in paper_charts(own)}:
                task.post(partial(self._add_figures, titles, all_figures(own)))
                del waiting[0]

    def _findings(self) -> Findings | None:
        if (first := self._rows[0].sampled) is None:
            return None
        charts = [chart for chart in paper_charts(self._rows) if chart.name == self._choice.value]
        records = [row.to_dict() for row in self._rows]
        return Findings("paper", "The paper's tables", first.scenario, records, charts=charts)

    def _show_rows(self, rows: Sequence[Row]) -> None:
        self._rows = rows
        self._table.show(table_html(PAPER_HEADINGS, map(paper_cells, rows)))

    def _add_figures(self, titles: dict[str, str], files: dict[str, bytes]) -> None:
        self._files |= files
        self._titles |= {name: title for title, name in titles.items()}
        chosen = self._choice.value or next(iter(titles.values()))
        self._choice.param.update(options=dict(self._choice.options) | titles, value=chosen)
        self._figure_tools.visible, self._picture.visible, self._waiting.visible = True, True, False
        self._show_figure()

    def _show_figure(self, *events: object) -> None:
        name = self._choice.value
        self._picture.param.update(
            object=self._files.get(f"{name}.png"), alt_text=self._titles.get(name, "")
        )

    def _zipped(self) -> io.BytesIO:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, data in self._files.items():
                archive.writestr(name, data)
        content.seek(0)
        return content
