# The unit of time: 1,000 replicates of Brownie model 1 by the method of Waterhouse (2010), which is to draw a
# replicate, minimise with nlm and invert the Hessian.
# It prints the CPU seconds, then the mean, mean SE and SD of the first survival rate.
replicates <- 1000

# The rates are S1, S2, f1, f2, f3 and S3 * f4. Each release has its years of recovery, and then "never".
cells <- function(rates) lapply(1:3, function(release) {
  recovered <- cumprod(c(1, c(rates[1:2], 1)[release:3])) * rates[(release + 2):6]
  c(recovered, 1 - sum(recovered))
})
truth <- cells(c(0.6, 0.65, 0.08, 0.07, 0.09, 0.55 * 0.08))
start <- qlogis(c(0.5, 0.5, 0.1, 0.1, 0.1, 0.05))

set.seed(1)
survival <- se <- numeric(replicates)
used <- system.time(for (n in 1:replicates) {
  counts <- unlist(lapply(truth, function(p) rmultinom(1, 1000, p)))
  fit <- suppressWarnings(nlm(function(b) -sum(counts * log(unlist(cells(plogis(b))))), start, hessian = TRUE))
  survival[n] <- plogis(fit$estimate[1])
  se[n] <- tryCatch(sqrt(solve(fit$hessian)[1, 1]), error = function(e) NA) * survival[n] * (1 - survival[n])
})
cat(used[["user.self"]] + used[["sys.self"]], mean(survival), mean(se, na.rm = TRUE), sd(survival))
