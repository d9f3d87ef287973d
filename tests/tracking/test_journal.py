"""Tables that pdflatex compiles, and figures that fit a journal's columns."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from tests.latex import compiled, printed
from tests.stores import store_study
from tests.tracking.made_up import cases, searched, snapshot_of
from tracking.exports import write_for_journal, write_report
from tracking.report import pictures
from tracking.report.benchmarking.rank_plot import critical_difference_diagram
from tracking.report.benchmarking.target_plot import target_distribution
from tracking.report.journal.fitting import ONE_COLUMN, TWO_COLUMNS, fit
from tracking.report.latex.text import to_latex_text
from tracking.report.study_view import StudyView

HOSTILE = [
    "GA (μ+λ) Δ≤5% ± †",
    "Łódź_2 & Süd ą ș",
    "粒子群 😀 рой",
    "[x]*#{~^\\<|>} --a",
    "".join(map(chr, [*range(0x391, 0x3AA), *range(0x3B1, 0x3CA)])).replace("\u03a2", ""),
]
FOOTNOTE = "This published cost is below the proven lower bound"


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    """Its tables are too wide for a page, and too long."""

    def outcome(configuration, member):
        cost = 5_000_000.0 + 100 * len(configuration.method) + member
        return searched({1: 1.2 * cost, 7 + member: cost}, evaluations=50)

    algorithms = [
        {"name": "bpso", "label": label, "params": {"particles": 2 + number}}
        for number, label in enumerate(HOSTILE)
    ]
    algorithms[0] |= {"grid": {"inertia": [0.1, 0.25, 0.333]}, "published": {"kazarlis-10": 1000}}
    keys = {"cases": ["kazarlis-10", *cases(*HOSTILE[:4])], "algorithms": algorithms}
    folder = tmp_path_factory.mktemp("journal")
    return snapshot_of(folder, outcome, trials=2, evaluations=50, control=True, **keys)


@pytest.fixture(scope="module")
def fonts(tmp_path_factory):
    return tmp_path_factory.mktemp("fonts")


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("β≤Ω", r"\ensuremath{\beta}\ensuremath{\leq}\ensuremath{\Omega}"),
        ("µ", r"\ensuremath{\mu}"),  # The micro sign, which is not the Greek letter.
        ("Su\N{COMBINING DIAERESIS}d Ø", r"S\"{u}d \O{}"),
        ("CO₂ m²", r"CO\textsubscript{2} m\textsuperscript{2}"),
        ("群", "{[}U+7FA4{]}"),
        ("a---b", "a-{}-{}-b"),
    ],
)
def test_text_becomes_plain_ascii(text, latex):
    assert to_latex_text(text) == latex


@pytest.mark.slow
def test_every_table_compiles_with_booktabs_alone_and_keeps_its_footnotes(
    snapshot, fonts, no_pictures
):
    write_report(snapshot)
    tables = sorted(snapshot.folder.glob("report/*.tex"))
    assert {table.stem for table in tables} == {
        *("matrix", "results", "details", "targets", "comparisons", "chance", "ranks"),
        *("importance", "sweep-1"),
    }
    text = compiled(fonts, tables)
    assert f"* {FOOTNOTE}" in text
    assert "+λ)" in text
    assert "[U+7C92][U+5B50][U+7FA4] [U+1F600]" in text
    assert FOOTNOTE in (snapshot.folder / "report/results.md").read_text()


@pytest.mark.slow
def test_the_journal_s_proof_has_every_figure_of_the_tables_within_its_margins(
    snapshot, fonts, monkeypatch
):
    one_plot = [plot for plot in pictures._PLOTS if plot.name == "ecdf"]
    monkeypatch.setattr(pictures, "_PLOTS", one_plot)
    monkeypatch.setattr("tracking.report.journal.bundle.trial_plots_of", lambda view: [])
    folder = write_for_journal(snapshot)
    for name, points in {"ecdf-1col": b"252", "ecdf-2col": b"515.52"}.items():
        content = (folder / f"{name}.pdf").read_bytes()
        assert b"/MediaBox [ 0 0 " + points + b" " in content
        assert b"/FontFile2" in content  # An embedded TrueType font.
        assert b"/Type3" not in content

    text = printed(folder / "proof.tex", fonts)
    assert "Cases by methods (part 2 of" in text
    assert FOOTNOTE in text
    assert all(f"{mean:,.2f}" in text for mean in StudyView(snapshot).summary["mean"])


def stacked_figure():
    """Like that of a schedule: laid out for the report's page, with a legend beside it."""
    figure = Figure(figsize=(9.5, 4))
    figure.suptitle("a long title, " * 6)
    axes = figure.subplots()
    colours = ["#D55E00", "#009E73", "#0072B2", "#D55E55"]
    axes.stackplot([0, 1e6], np.ones((4, 2)), colors=colours, labels=list("abcd"))
    for name, colour in zip("ef", colours, strict=False):
        axes.plot([0, 1e6], [5, 5], color=colour, label=name)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=5)
    return figure


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("sheet", [ONE_COLUMN, TWO_COLUMNS])
def test_text_is_of_at_least_7_points_and_stays_on_the_figure(sheet, snapshot):
    for figure in (critical_difference_diagram(StudyView(snapshot), sheet), stacked_figure()):
        fit(figure, sheet)
        assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
        figure.draw_without_rendering()
        drawn = figure.get_tightbbox()
        assert 0 <= drawn.x0 < drawn.x1 <= sheet.width == figure.get_figwidth()


def test_lines_and_bands_differ_in_more_than_colour(snapshot):
    lines = target_distribution(StudyView(snapshot), ONE_COLUMN).axes[0].lines
    assert len({line.get_marker() for line in lines}) == len(lines) == 9
    figure = stacked_figure()
    fit(figure, ONE_COLUMN)
    hatches = [band.get_hatch() for band in figure.axes[0].collections]
    assert len(set(hatches)) == 4
    assert hatches == [handle.get_hatch() for handle in figure.legends[0].legend_handles[:4]]
    assert [line.get_linestyle() for line in figure.axes[0].lines] == ["-", "--"]


def test_panels_that_outgrow_a_page_go_on_in_further_parts():
    parts = [ONE_COLUMN._replace(part=part).panels("abcdef") for part in range(2)]
    assert ["".join(name for _, name in grid) for _, grid in parts] == ["abc", "def"]
    assert [figure.is_continued for figure, _ in parts] == [True, False]


def test_the_command_writes_for_a_journal_and_for_iohanalyzer(cli, tmp_path, monkeypatch):
    for module in ("page.draw_pictures", "journal.bundle.study_plots_of"):
        monkeypatch.setattr(f"tracking.report.{module}", lambda *_: [])
    monkeypatch.setattr("tracking.report.journal.bundle.trial_plots_of", lambda _: [])
    keys = {"cases": ["three-unit"], "algorithms": ["random-search"], "evaluations": 3}
    folder = store_study(tmp_path, name="s", **keys)
    code, _, errors = cli("report", folder, "--journal", "--iohanalyzer")
    assert code == 0, errors
    assert (folder / "report/journal/proof.tex").is_file()
    assert (folder / "report/iohanalyzer/iohanalyzer.zip").is_file()
