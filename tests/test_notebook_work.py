"""Tables in and tables out, the choice by FDR, the figures and the words."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from samples import read_cells, simulated_z, study, write
from scipy import stats

import lfdr_nb as lfdr
from lfdr_nb.effects.shrinkage import shrunk_z
from lfdr_nb.model.models import TwoGroups

GWAS = lfdr.datasets.simulated_gwas(60_000).assign(gene=lambda t: "G" + t["markername"])


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def test_the_strongest_effects_are_not_all_shrunk_to_one_size():
    rng, errors = np.random.default_rng(20), []
    for _ in range(60):
        n, share, sd = rng.integers(2000, 10_000), rng.uniform(0.02, 0.05), rng.uniform(2, 2.5)
        mu = rng.normal(0, sd, n) * (rng.random(n) < share)
        z = rng.normal(mu)
        fit, top = lfdr.fit(z=z), np.argsort(-abs(z))[:10]
        assert (fit.lfsr >= fit.lfdr - 1e-5).all()
        errors.append(np.mean((np.sign(z) * (fit.shrunk_z - mu))[top]))
    assert abs(np.mean(errors)) < 0.25


def test_varied_sizes_cost_little_in_the_papers_world():
    oracle, errors = TwoGroups.of(0.9, 16), []
    for seed in range(20):
        z = simulated_z(2000 + 400 * seed, seed)
        errors.append(np.sqrt(np.mean((lfdr.fit(z=z).shrunk_z - shrunk_z(oracle, z)) ** 2)))
    assert np.mean(errors) < 0.05


def test_sizes_reach_files_and_saved_fits(here):
    fit = lfdr.fit_file(write("a.tsv", study()), "o.tsv", effects=True)
    fit.save("f.json")
    lfdr.load("f.json").score_file("a.tsv", "s.tsv", effects=True)
    assert fit.method == "mm" and read_cells("s.tsv").equals(read_cells("o.tsv"))
    assert np.allclose(read_cells("o.tsv")["shrunk_sd"].astype(float), fit.shrunk_sd, rtol=1e-6)


def test_an_effect_with_its_t_is_shrunk():
    z = simulated_z()
    t = stats.t.ppf(stats.norm.cdf(z), 8)
    limma = pd.DataFrame({"logFC": t / 5, "AveExpr": 7, "t": t, "P.Value": stats.chi2.sf(z**2, 1)})
    fit = lfdr.fit(limma)
    assert np.allclose(fit.shrunk_beta, limma["logFC"] * fit.shrunk_z / z)


def test_to_frame_has_the_rows_the_index_and_every_score(here):
    table = GWAS.set_index("markername")
    fit = lfdr.fit(table)
    frame = fit.to_frame()
    assert frame[table.columns].equals(table)
    for name in ("lfdr", "qvalue", "lfsr", "shrunk_z", "shrunk_beta", "shrunk_sd"):
        assert frame[name].equals(getattr(fit, name))
    assert list(lfdr.fit(p=GWAS["p_dgc"]).to_frame()) == ["chi2", "lfdr", "qvalue", "lfsr"]
    assert list(lfdr.fit(z=simulated_z(), method="hb").to_frame())[-1] == "qvalue"


def test_a_file_gives_the_types_of_its_table(here):
    from_file, in_memory = lfdr.fit_file(write("a.tsv", GWAS)), lfdr.fit(GWAS)
    for ask in (lfdr.Fit.discoveries, lfdr.Fit.to_frame, lfdr.Fit.loci):
        ours, theirs = ask(from_file), ask(in_memory)
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_index_type=False)
        assert [t.kind for t in ours.dtypes] == [t.kind for t in theirs.dtypes]
    assert from_file.discoveries()["bp_hg19"].dtype == np.int64


def test_loci_carry_their_leads_columns(cli):
    loci = lfdr.fit(GWAS.assign(lfdr=7)).loci(fdr=0.05)
    leads = GWAS.set_index("markername").loc[loci["lead"]]
    for name in ("effect_allele", "beta", "gene"):
        assert loci[f"lead_{name}"].tolist() == leads[name].tolist()
    assert set(loci["lead_lfdr_input"]) == {7}
    assert loci.join(leads, on="lead")["beta"].equals(loci["lead_beta"])
    cli("fit", write("a.tsv", GWAS), "--loci", "l.tsv", "--locus-fdr", 0.05)
    assert read_cells("l.tsv")["lead_gene"].tolist() == loci["lead_gene"].tolist()


@pytest.mark.parametrize("options", [{}, {"method": "hb"}, {"inflation": 1.1}])
def test_fdr_selects_by_q_value(options):
    fit = lfdr.fit(GWAS, **options)
    expected = GWAS.index[fit.qvalue <= 0.05]
    assert fit.discoveries(fdr=0.05).index.equals(expected)
    assert fit.to_dict(fdr=0.05)["n_discoveries"] == len(expected)
    past = (GWAS["beta"] / GWAS["se_dgc"]) ** 2 > fit.threshold(fdr=0.05)
    assert set(GWAS.index[past]) <= set(expected) and (options or past.sum() == len(expected))
    coloured = lfdr.plots.manhattan(fit, fdr=0.05).lines[2:]
    assert (
        sum(len(line.get_xdata()) for line in coloured if line.get_marker() == ".")
        == fit.loci(fdr=0.05)["n_variants"].sum()
    )


def test_fdr_at_the_command_line(cli):
    expected = len(lfdr.fit(GWAS).discoveries(fdr=0.1))
    outputs = ["--hits", "h.tsv", "--loci", "l.tsv", "--report", "r.html", "--save", "f.json"]
    data = cli("fit", write("a.tsv", GWAS), "--fdr", 0.1, *outputs, "--json").data
    assert (data["fdr"], data["level"], data["n_discoveries"]) == (0.1, None, expected)
    assert len(read_cells("h.tsv")) == expected and data["locus_fdr"] == 0.1
    assert read_cells("l.tsv")["lead"].tolist() == lfdr.fit(GWAS).loci(fdr=0.1)["lead"].tolist()
    assert "q-value ≤ 0.1" in Path("r.html").read_text("utf-8")
    assert lfdr.load("f.json").to_dict()["n_discoveries"] == expected
    assert (
        f"{expected} with q-value"
        in cli("score", "f.json", "a.tsv", "-o", "s.tsv", "--fdr", 0.1).out
    )
    cli("many", "a.tsv", "-o", "t.tsv", "--fdr", 0.1)
    assert read_cells("t.tsv")["n_discoveries"].tolist() == [str(expected)]
    assert "not both" in cli("fit", "a.tsv", "--fdr", 0.1, "--threshold", 0.1, status=2).err


@pytest.mark.parametrize(
    "both", [{"level": 0.1, "fdr": 0.1}, {"u": 0.1, "fdr": 0.1}, {"u": 0.1, "level": 0.1}]
)
def test_two_rules_are_an_error(both):
    fit = lfdr.fit(study())
    for ask in (fit.discoveries, fit.threshold, fit.loci, fit.plot):
        with pytest.raises(lfdr.LfdrError):
            ask(**both)


def test_classes_stay_apart(cli):
    first = GWAS.drop(columns="p_dgc").rename(columns={"se_dgc": "se"})
    traits = {"a": first, "b": first.assign(beta=1.2 * first["beta"])}
    table = pd.concat([t.assign(trait=name) for name, t in traits.items()], ignore_index=True)
    fit = lfdr.fit(table, by="trait", inflation=1)
    counts = fit.discoveries()["trait"].value_counts().sort_index()
    assert fit.classes["n_discoveries"].tolist() == counts.tolist()
    assert fit.loci(0.2).groupby("class")["n_variants"].sum().tolist() == counts.tolist()
    alone = lfdr.fit(GWAS, inflation=1).loci(0.2)
    assert fit.loci(0.2).query("`class` == 'a'")["lead"].tolist() == alone["lead"].tolist()

    for name in ("manhattan", "qq", "histogram", "lfdr_curve", "discoveries", "volcano"):
        assert {"a", "b"} <= {
            t.get_text() for t in getattr(lfdr.plots, name)(fit).get_legend().texts
        }
    cli("fit", write("a.tsv", table), "--by", "trait", "--inflation", 1, "--save", "f.json")
    assert lfdr.load("f.json").classes["n_discoveries"].tolist() == counts.tolist()


def test_shapes_and_labels_are_kept():
    p = pd.DataFrame(stats.chi2.sf(simulated_z(3000) ** 2, 1).reshape(-1, 3), columns=list("abc"))
    flat = lfdr.fit(p=p.to_numpy().ravel())
    fit = lfdr.fit(p=p)
    assert fit.lfdr.columns.equals(p.columns) and np.array_equal(
        fit.lfdr.to_numpy().ravel(), flat.lfdr
    )
    assert lfdr.fit(p=p.to_numpy()).qvalue.shape == fit.predict(p=p.to_numpy()).shape == p.shape
    row, column = fit.discoveries().index[0]
    assert fit.lfdr.loc[row, column] < 0.2
    assert list(lfdr.fit(p=p, by=[list("abc")]).classes.index) == list("abc")

    series = p["a"].rename(index=str)
    for name in ("bonferroni", "sidak", "holm", "hochberg", "benjamini_hochberg", "storey"):
        correct = getattr(lfdr.corrections, name)
        assert correct(series).index.equals(series.index)
        assert np.array_equal(correct(p).to_numpy().ravel(), correct(p.to_numpy().ravel()))


def null_regressions():
    rng = np.random.default_rng(0)
    design = sm.add_constant(pd.DataFrame({"x": rng.normal(size=8)}))
    one = sm.OLS(rng.normal(size=8), design).fit().summary2().tables[1]
    t, se = rng.standard_t(6, 10_000), rng.uniform(0.5, 2, 10_000)
    reach = stats.t.isf(0.025, 6) * se
    values = [t * se, se, t, 2 * stats.t.sf(abs(t), 6), t * se - reach, t * se + reach]
    return pd.DataFrame(dict(zip(one.columns, values, strict=True)))


NAMES = {
    "statsmodels": "Coef. Std.Err. t P>|t| [0.025 0.975]",
    "scipy's linregress": "slope stderr - pvalue - -",
    "scipy's ttest_ind": "- - statistic pvalue - -",
    "pingouin's ttest": "cohen-d - T p-val - -",
    "pingouin's pairwise_tests": "hedges - T p_unc - -",
    "pingouin's linear_regression": "coef se T pval CI[2.5%] CI[97.5%]",
}


@pytest.mark.parametrize("tool", NAMES)
def test_the_tables_of_python_tools(tool):
    table = null_regressions()
    size = stats.norm.isf(table["P>|t|"] / 2)
    table = table.set_axis(NAMES[tool].split(), axis=1).drop(columns="-", errors="ignore")
    fit = lfdr.fit(table)
    assert fit.mean_chi2 == pytest.approx(np.mean(size**2))
    assert fit.discoveries().empty and [w.code for w in fit.warnings] == ["no_signal"]


def test_a_progress_bar(here, capfd):
    fit = lfdr.fit_file(write("a.tsv", study()), progress=True)
    fit.score_file("a.tsv", "s.tsv", progress=True)
    lfdr.fit_many(["a.tsv"], progress=True)
    assert re.search("Reading.*100%.*Scoring.*Fitting", capfd.readouterr().err, re.DOTALL)
    assert lfdr.fit_file("a.tsv", progress=False).n == fit.n


def test_the_manhattan_plot():
    table = GWAS.astype({"bp_hg19": float})
    table.loc[table["p_dgc"].idxmin(), "bp_hg19"] = np.nan
    fit = lfdr.fit(table)
    ax = lfdr.plots.manhattan(fit, labels="gene", leads=12)
    assert {t.get_text() for t in ax.texts} == set(
        fit.loci().nlargest(12, "lead_neglog10p")["lead_gene"]
    )
    assert [t.get_text().strip() for t in ax.get_xticklabels()] == [str(i) for i in range(1, 23)]
    assert any(np.allclose(line.get_ydata()[:1], [-np.log10(5e-8)]) for line in ax.lines[3:])
    assert "no position, and not shown: 1" in ax.get_xlabel()
    with pytest.raises(lfdr.LfdrError, match="'symbol'"):
        lfdr.plots.manhattan(fit, labels="symbol")


def test_one_chromosome_keeps_its_positions():
    fit = lfdr.fit(z=simulated_z(), chrom=[6] * 2000, pos=3e7 + 1000 * np.arange(2000))
    drawn = lfdr.plots.manhattan(fit, 0.2).lines[2].get_xdata()
    assert np.array_equal(drawn, 3e7 + 1000 * fit.discoveries().index)


def test_a_region_has_every_test(here):
    lead = GWAS.loc[GWAS["p_dgc"].idxmin()]
    near = (GWAS["chr"] == lead["chr"]) & ((GWAS["bp_hg19"] - lead["bp_hg19"]).abs() <= 250_000)
    for fit in (lfdr.fit(GWAS), lfdr.fit_file(write("a.tsv", GWAS))):
        for centre in (lead["markername"], f"chr{lead['chr']}:{lead['bp_hg19']:,}"):
            colours = lfdr.plots.region(fit, centre).collections[0].get_array()
            assert np.allclose(np.sort(colours), np.sort(fit.lfdr[near]))
    with pytest.raises(lfdr.LfdrError, match="is called 'rs0'"):
        lfdr.plots.region(fit, "rs0")


def test_a_correction_for_inflation_is_said():
    fit = lfdr.fit(GWAS, inflation=1.1)
    assert "corrected" in fit.tail_counts().index.name and "corrected p <" in repr(fit)
    for plot in (lfdr.plots.qq, lfdr.plots.manhattan, lfdr.plots.volcano):
        assert "uncorrected" in plot(fit).get_ylabel()


def test_the_report_opens_with_the_findings_and_ends_with_the_methods(here):
    fit = lfdr.fit(GWAS, inflation=1.3)
    fit.report("r.html", locus_fdr=0.05)
    page = Path("r.html").read_text("utf-8")
    marks = [f"<strong>{len(fit.loci(fdr=0.05))}</strong> loci", "expected to be false"]
    marks += [fit.warnings[0].code, "<h3>Loci (", "What was read", "Checks", "We estimated"]
    places = [page.index(mark) for mark in marks]
    assert places == sorted(places)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "ml", "bounds": (1, 30)},
        {"method": "hb", "null": "mle"},
        {"inflation": "estimate"},
    ],
)
def test_the_methods_paragraph_is_prose(options):
    text = lfdr.fit(GWAS, **options).methods_text(fdr=0.05)
    assert lfdr.__version__ in text and "q-value of at most 0.05" in text
    assert "None" not in text and " = " not in text and "\n" not in text
