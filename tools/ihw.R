# Adjusted p-values from IHW with its defaults.
# Reads z and then the covariate as raw doubles, and writes the answer over them.
path <- commandArgs(trailingOnly = TRUE)[1]
tests <- matrix(readBin(path, "double", file.size(path) / 8), ncol = 2)
fit <- IHW::ihw(2 * pnorm(-abs(tests[, 1])), tests[, 2], alpha = 0.05)
writeBin(IHW::adj_pvalues(fit), path)
