# Writes the api samples, and the survey package's results on them, to the working directory.
suppressMessages(library(survey))
data(api)
save_csv <- function(table, name) write.csv(table, paste0(name, ".csv"), row.names = FALSE)
columns <- c("snum", "dnum", "stype", "sch.wide", "api99", "api00", "enroll", "pw", "fpc")
save_csv(apiclus1[columns], "apiclus1")
save_csv(apistrat[columns], "apistrat")

types <- data.frame(stype = c("E", "H", "M"), Freq = c(4421, 755, 1018))
targets <- data.frame(sch.wide = c("No", "Yes"), Freq = c(1072, 5122))
greg <- function(design, ...) {
  calibrate(design, ~ stype + sch.wide + api99, c(6194, 755, 1018, 5122, 3914069), epsilon = 1e-11, maxit = 200, ...)
}
steps <- list(
  poststratify = function(design) postStratify(design, ~stype, types),
  rake = function(design) {
    rake(design, list(~stype, ~sch.wide), list(types, targets), control = list(maxit = 200, epsilon = 1e-13))
  },
  linear = function(design) if (inherits(design, "svyrep.design")) greg(design, compress = FALSE) else greg(design)
)

clusters <- svydesign(id = ~dnum, weights = ~pw, data = apiclus1)
calibrated <- c(lapply(steps, function(step) step(clusters)), list(
  raking = greg(clusters, calfun = "raking"),
  linear_bounded = greg(clusters, bounds = c(0.6, 1.8)),
  raking_bounded = greg(clusters, calfun = "raking", bounds = c(0.6, 1.8)),
  logit = greg(clusters, calfun = "logit", bounds = c(0.6, 1.8)),
  linear_aggregate = greg(clusters, aggregate.stage = 1),
  raking_aggregate = greg(clusters, calfun = "raking", aggregate.stage = 1),
  logit_aggregate = greg(clusters, calfun = "logit", bounds = c(0.05, 8), aggregate.stage = 1)
))
save_csv(data.frame(snum = apiclus1$snum, lapply(calibrated, weights)), "weights")

strata <- svydesign(id = ~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = apistrat)
jackknives <- list(
  apiclus1 = as.svrepdesign(clusters, type = "JK1", mse = TRUE, compress = FALSE),
  apistrat = as.svrepdesign(strata, type = "JKn", mse = TRUE, compress = FALSE)
)
for (sample in names(jackknives)) {
  for (name in names(steps)) {
    design <- steps[[name]](jackknives[[sample]])
    found <- list(svymean(~api00, design), svytotal(~enroll, design))
    save_csv(data.frame(estimate = sapply(found, coef), se = sapply(found, SE)), paste0(sample, "_", name))
  }
}
