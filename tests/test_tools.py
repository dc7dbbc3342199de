"""Each tool's header, filled with simulated values. Decoys hold other, valid-looking numbers."""

import numpy as np
import pandas as pd
import pytest
from samples import codes, simulated_z, write, z_read
from scipy import stats

import lfdr_nb as lfdr
from lfdr_nb._reading.formats import FORMATS

Z = simulated_z(400)
P = 2 * stats.norm.sf(abs(Z))
OTHER = simulated_z(400, seed=1)
VALUES = {
    "z": Z,
    "p": P,
    "x": Z**2,
    "b": Z / 10,
    "s": 0.1,
    "or": np.exp(Z / 10),
    "l": -np.log10(P),
    "-l": np.log10(P),
    "t": np.sign(Z) * stats.t.isf(P / 2, 8),
    "score": 3 * Z,
    "P": 2 * stats.norm.sf(abs(OTHER)),
    "X": OTHER**2,
    "c": 1,
    "pos": 1000 * np.arange(400),
    "id": [f"1:{1000 * i}:A:G" for i in range(400)],
    "": 0.3,
    "add": "ADD",
    "trend": "TREND",
    "keys": "ES:SE:LP",
    "vcf": [f"{z / 10}:0.1:{-np.log10(p)}" for z, p in zip(Z, P, strict=True)],
}
HEADERS = [
    ("GWAS-VCF", "#CHROM=c POS=pos ID=id REF ALT QUAL=P FILTER INFO FORMAT=keys trait=vcf"),
    (
        "GWAS Catalog, harmonised",
        "hm_rsid=id hm_chrom=c hm_pos=pos hm_beta=b hm_code beta=X standard_error=s p_value=p",
    ),
    (
        "GWAS-SSF",
        "chromosome=c base_pair_location=pos effect_allele beta=b standard_error=s p_value=p",
    ),
    (
        "GWAS-SSF",
        "chromosome=c base_pair_location=pos effect_allele odds_ratio=or standard_error=s "
        "neg_log_10_p_value=l",
    ),
    ("regenie", "CHROM=c GENPOS=pos ID=id ALLELE0 TEST=add BETA=b SE=s CHISQ=x LOG10P=l EXTRA"),
    (
        "BOLT-LMM",
        "SNP=id CHR=c BP=pos GENPOS ALLELE0 CHISQ_LINREG=X P_LINREG=P BETA=score SE=s "
        "P_BOLT_LMM_INF=P P_BOLT_LMM=p",
    ),
    ("BOLT-LMM", "SNP=id CHR=c BP=pos GENPOS ALLELE0 BETA=b SE=s P_BOLT_LMM_INF=p"),
    (
        "SAIGE",
        "CHR=c POS=pos MarkerID=id Allele2 BETA=b SE=s Tstat=score var p.value=p p.value.NA=P",
    ),
    ("PLINK 2", "#CHROM=c POS=pos ID=id TEST=add OBS_CT BETA=t SE T_STAT=t LOG10_P=l"),
    ("PLINK 2", "#CHROM=c POS=pos ID=id TEST=add OBS_CT OR=or LOG(OR)_SE=s Z_STAT=z P=p"),
    ("PLINK 1 --model", "CHR=c SNP=id TEST=trend AFF UNAFF CHISQ=x DF P=p"),
    ("PLINK 1 regression", "CHR=c SNP=id BP=pos TEST=add NMISS BETA=t STAT=t P=p"),
    ("PLINK 1 --assoc", "CHR=c SNP=id BP=pos F_A F_U CHISQ=x P=p OR=or"),
    ("PLINK 1 --adjust", "CHR=c SNP=id UNADJ=p GC=P BONF=P"),
    ("GEMMA", "chr=c rs=id ps=pos allele1 allele0 beta=b se=s p_wald=p p_lrt=P p_score=P"),
    ("EPACTS", "#CHROM=c BEGIN=pos MARKER_ID=id CALLRATE PVALUE=p SCORE=z"),
    (
        "METAL",
        "MarkerName=id Allele1 FreqSE Effect=b StdErr=s P-value=p Direction HetChiSq=X HetPVal=P",
    ),
    ("METAL", "MarkerName=id Allele1 Weight Zscore=z log(P)=-l Direction logHetP=P"),
    ("METAL", "MarkerName=id Allele1 Effect=score StdErr=s log(P)=-l Direction"),
    ("PGC daner", "CHR=c SNP=id BP=pos FRQ_A_100 INFO OR=or SE=s P=p ngt HetPVa=P"),
    ("FinnGen", "#chrom=c pos=pos rsids=id pval=p mlogp=l beta=b sebeta=s"),
    ("Neale lab", "variant=id minor_AF ytx beta=b se=s tstat=z pval=p"),
    ("fastGWA", "CHR=c SNP=id POS=pos AF1 T=score SE_T P_noSPA=P BETA=b SE=s P=p"),
    ("GCTA", "Chr=c SNP=id bp=pos Freq b=b se=s p=p pJ=P"),
    ("CARDIoGRAMplusC4D", "markername=id chr=c bp_hg19=pos beta=b se_dgc=s p_dgc=p het_pvalue=P"),
    ("DESeq2", "baseMean log2FoldChange=b lfcSE=s stat=z pvalue=p padj=P"),
    ("DESeq2", "baseMean log2FoldChange=score lfcSE=s stat=X pvalue=p padj=P"),
    ("edgeR", "logFC=b logCPM F=X PValue=p FDR=P"),
    ("limma", "logFC=b AveExpr t=t P.Value=p adj.P.Val=P B=X"),
    ("MTAG", "SNP=id CHR=c BP=pos A1 A2 Z=X N mtag_beta=b mtag_se=s mtag_z=z mtag_pval=p"),
    ("scanpy", "names=id scores=t logfoldchanges=b pvals=p pvals_adj=P"),
    ("Seurat", "gene=id p_val=p avg_log2FC=b pct.1 pct.2 p_val_adj=P"),
    ("tensorQTL", "phenotype_id variant_id=id pval_nominal=p slope=t slope_se"),
    ("tensorQTL, permutations", "phenotype_id=id num_var pval_nominal=P slope=b pval_beta=p"),
    ("FastQTL and GTEx", "gene_id variant_id=id pval_nominal=p slope=t slope_se"),
    ("QTLtools", "phe_id phe_chr n_var_in_cis var_id=id nom_pval=p r_squared=P slope=b"),
    ("Matrix eQTL", "SNP=id gene beta=b t-stat=t p-value=p FDR=P"),
    ("Matrix eQTL, from R", "snps=id gene statistic=t pvalue=p FDR=P beta=b"),
    ("eQTL Catalogue", "molecular_trait_id variant=id r2=P pvalue=p beta=b se=s gene_id"),
    ("GMMAT", "SNP=id A1 A2 AF SCORE=score VAR PVAL=p"),
    ("GMMAT, Wald tests", "SNP=id A1 A2 BETA=b SE=s PVAL=p converged=c"),
    ("rvtests, scores", "CHROM=c POS=pos REF ALT HWE_PVALUE=P U_STAT=score SQRT_V_STAT PVALUE=p"),
    ("SNPTEST", "rsid=id alleleA alleleB frequentist_add_pvalue=p frequentist_add_beta_1=b"),
    ("GWAMA", "rs_number=id reference_allele other_allele beta=b se=s p-value=p q_p-value=P"),
    ("TwoSampleMR", "SNP=id beta.outcome=b se.outcome=s pval.outcome=p"),
    ("LDSC", "SNP=id A1 A2 Z=z N"),
    ("any other table", "name=id P_HWE=P -log10(p)=l effect=b"),
    ("any other table", "name=id log10(p)=-l"),
]


def table(header):
    fields = (field.partition("=") for field in header.split())
    return pd.DataFrame({name: VALUES[kind] for name, _, kind in fields})


def test_every_format_has_a_case():
    assert {tool for tool, _ in HEADERS} == {entry.tool for entry in FORMATS if not entry.refused}


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize(("tool", "header"), HEADERS)
def test_the_tools_own_test_is_read(here, tool, header, case):
    z, result = z_read(write("a.txt", table(header).rename(columns=case)))
    assert result.to_dict()["reading"]["format"] == tool
    assert ("rival_test" in codes(result)) == (tool == "GCTA" and case is str)  # its pJ
    signed = any(f"={kind} " in header + " " for kind in ("b", "or", "z", "t", "score", "vcf"))
    assert np.allclose(z, Z if signed else abs(Z), atol=1e-6)
    if "=pos" in header:
        assert result.loci(1)["end"].max() == 399_000


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("SNP=id P=p PVALUE=P", "'P', 'PVALUE'. Choose one with p="),
        ("SNP=id p_bmi=p p_height=P", "'p_bmi', 'p_height'"),
        ("SNP=id HetPVal=P padj=P FDR=P", "no test statistic"),
        ("gene=id t=t", "t= with df="),
        ("SNP=id TEST O(HET) E(HET) P=p", "Hardy-Weinberg"),
        ("SNP=id NMISS TEST P=p", "test="),
        ("#CHROM=c POS=pos ID=id REF ALT QUAL FILTER INFO FORMAT=keys a=vcf b=vcf", "a:LP"),
    ],
)
def test_doubt_is_an_error_that_names_the_argument(here, header, message):
    with pytest.raises(lfdr.LfdrError, match=message):
        lfdr.fit_file(write("a.txt", table(header)))


@pytest.mark.parametrize(
    "flags", [{"p": "mine"}, {"t": "t", "df": 8}, {"beta": "OR", "se": "err"}, {"chi2": "X2"}]
)
def test_flags_override(here, flags):
    z, _ = z_read(write("a.txt", table("P=P mine=p t=t OR=or err=s X2=x")), **flags)
    assert np.allclose(z, Z, atol=1e-6)


def test_covariates_are_left_out(here):
    rows = pd.concat(
        [table("SNP=id TEST=add P=p"), table("SNP=id TEST P=P").assign(TEST="AGE")]
    ).sort_index(kind="stable")
    z, result = z_read(write("a.txt", rows))
    assert np.allclose(z[::2], abs(Z)) and np.isnan(z[1::2]).all() and result.n_skipped == 400


def test_a_withdrawn_gene_stays_missing(here):
    rows = table("baseMean log2FoldChange=b lfcSE=s stat=z pvalue=p")
    rows.loc[5, "pvalue"] = np.nan
    assert np.flatnonzero(np.isnan(z_read(write("a.txt", rows))[0])).tolist() == [5]


@pytest.mark.parametrize(
    "header",
    ["Estimate=t Std.Error t=t Pr(>|t|)=p", "estimate=t se t=t df", "SNP=id Effect=or SE=s"],
)
def test_a_ratio_that_is_not_z(here, header):
    rows = table(header)
    z, _ = z_read(write("a.txt", rows.assign(df=8) if "df" in rows else rows))
    assert np.allclose(z, Z, atol=1e-6)


def test_test_rows_in_a_table_from_no_known_tool(here):
    def rows(name):
        return pd.concat(
            [table("SNP=id P=p").assign(test=name), table("SNP=id P=P").assign(test="age")]
        )

    assert np.allclose(z_read(write("a.txt", rows("dom")))[0][:400], abs(Z))
    with pytest.raises(lfdr.LfdrError, match="test="):
        lfdr.fit_file(write("b.txt", rows("genotype")))


def test_a_table_with_no_header(here):
    with pytest.raises(lfdr.LfdrError, match="no header"):
        lfdr.fit_file(write("a.txt", table("SNP=id b=b s=s P=p").to_csv(header=False, index=False)))
