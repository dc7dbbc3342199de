# mashr on two studies. Prints its own time and its list for the first study, as JSON.
# Usage: Rscript mashr.R INPUT TESTS_TO_FIT
args <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(mashr))
table <- matrix(readBin(args[1], "double", file.size(args[1]) / 8), ncol = 3)
z <- table[, 1:2]
non_null <- table[, 3]
set.seed(0)

sink(nullfile())
seconds <- system.time({
  overlap <- estimate_null_correlation_simple(mash_set_data(z, 1))
  every <- mash_set_data(z, 1, V = overlap)
  some <- mash_set_data(z[sample(nrow(z), min(nrow(z), as.numeric(args[2]))), ], 1, V = overlap)
  # A cut on |z| picks the strong tests far sooner than a separate fit of each study would.
  strong <- which(pmax(abs(z[, 1]), abs(z[, 2])) > 4)
  learnt <- cov_ed(every, cov_pca(every, 2, subset = strong), subset = strong)
  prior <- mash(some, c(cov_canonical(every), learnt), outputlevel = 1, verbose = FALSE)
  result <- mash(every, g = get_fitted_g(prior), fixg = TRUE, output_lfdr = TRUE, verbose = FALSE)
})[["elapsed"]]
sink()

lfdr <- result$result$lfdr[, 1]
ranked <- order(lfdr)
listed <- non_null[ranked[cumsum(lfdr[ranked]) <= 0.05 * seq_along(lfdr)]]
cat(sprintf('{"seconds": %.3f, "found": %d, "found_real": %d}', seconds, length(listed), sum(listed)))
