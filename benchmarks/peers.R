# One peer's task. Prints its answer, and for work in memory its own time, as JSON.
# Usage: Rscript peers.R TASK INPUT [OUTPUT]
args <- commandArgs(trailingOnly = TRUE)

moment_lfdr <- function(x) {
  excess <- mean(x) - 1
  ncp <- (mean(x^2) - 3) / excess - 6
  pi0 <- 1 - excess / ncp
  null <- pi0 * dchisq(x, 1)
  list(pi0 = pi0, ncp = ncp, lfdr = null / (null + (1 - pi0) * dchisq(x, 1, ncp = ncp)))
}

if (args[1] == "data.table") {
  data.table::setDTthreads(0)
  table <- data.table::fread(args[2], showProgress = FALSE)
  result <- moment_lfdr((table$beta / table$se_dgc)^2)
  data.table::set(table, j = "lfdr", value = result$lfdr)
  data.table::fwrite(table, args[3], sep = "\t", showProgress = FALSE)
  timing <- ""
} else {
  x <- readBin(args[2], "double", file.size(args[2]) / 8)
  if (args[1] != "formula") {
    loadNamespace(args[1])
    p <- pchisq(x, 1, lower.tail = FALSE)
  }
  seconds <- system.time(result <- switch(args[1],
    formula = moment_lfdr(x),
    qvalue = qvalue::qvalue(p),
    fdrtool = fdrtool::fdrtool(p, "pvalue", plot = FALSE, verbose = FALSE)
  ))[["elapsed"]]
  if (args[1] == "fdrtool") result$pi0 <- result$param[1, "eta0"]
  timing <- sprintf(', "seconds": %f', seconds)
}
cat(sprintf('{"pi0": %.12f, "n_discoveries": %d%s}\n',
            result$pi0, sum(result$lfdr < 0.2, na.rm = TRUE), timing))
