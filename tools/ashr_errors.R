# The q-value, LFDR and posterior mean from R's ashr, which is given each test's standard error.
# Reads the effects and then their errors as raw doubles, and writes the answers over them.
# For speed, tests whose z and log error agree to 0.05 enter once, with their count as a weight.
path <- commandArgs(trailingOnly = TRUE)[1]
tests <- matrix(readBin(path, "double", file.size(path) / 8), ncol = 2)
z <- tests[, 1] / tests[, 2]
cell <- as.integer(factor(paste(round(20 * z), round(20 * log(tests[, 2])))))
sums <- rowsum(cbind(z, tests[, 2], 1), cell)
errors <- sums[, 2] / sums[, 3]
fit <- ashr::ash(sums[, 1] / sums[, 3] * errors, errors, mixcompdist = "normal", weights = sums[, 3])

lfdr <- ashr::get_lfdr(fit)[cell]
writeBin(c(ashr::qval.from.lfdr(lfdr), lfdr, ashr::get_pm(fit)[cell]), path)
