# The LFDR and q-value from R's qvalue and fdrtool, each with its defaults.
# Reads z as raw doubles, and writes one file of raw doubles for each package that succeeds.
folder <- commandArgs(trailingOnly = TRUE)[1]
input <- file.path(folder, "z")
z <- readBin(input, "double", file.size(input) / 8)

try({
  fit <- qvalue::qvalue(2 * pnorm(-abs(z)))
  writeBin(c(fit$lfdr, fit$qvalues), file.path(folder, "qvalue"))
})
try({
  fit <- fdrtool::fdrtool(z, plot = FALSE, verbose = FALSE)
  writeBin(c(fit$lfdr, fit$qval), file.path(folder, "fdrtool"))
})
