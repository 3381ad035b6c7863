# Writes the R files of these tests, from the made-up stock. Run it in this folder, with plain R.
# The classes have the slots of FLR's, and the fit has the kinds of code that TMB leaves in one.
table <- read.csv("../../../jobs/made-up/at-age.csv", comment.char = "#")
survey <- read.csv("../../../jobs/made-up/survey.csv", comment.char = "#")

FLQuant <- setClass("FLQuant", contains = "array", representation(units = "character"))
quant <- function(rows, values, unit = "", factors = 1, seasons = "all") {
  names <- list(age = as.character(min(rows$age):max(rows$age)),
                year = as.character(min(rows$year):max(rows$year)), unit = "unique",
                season = seasons, area = "unique", iter = as.character(seq_along(factors)))
  values <- rep(rep_len(values, nrow(rows)), length(seasons))
  FLQuant(array(outer(values, factors), lengths(names), names), units = unit)
}
slots <- c("stock.n", "harvest", "m", "mat", "stock.wt", "catch.wt", "catch.n", "discards.n",
           "discards.wt", "landings.n", "landings.wt", "harvest.spwn", "m.spwn")
FLStock <- setClass("FLStock", slots = c(setNames(rep("FLQuant", 13), slots), range = "numeric"))
stock <- function(factors = 1, seasons = "all", harvest = "f", weight = "kg") {
  q <- function(values, unit = "", ...) quant(table, values, unit, seasons = seasons, ...)
  w <- if (weight == "g") 1000 else 1
  with(table, FLStock(
    stock.n = q(stock_n, "1000", factors), harvest = q(f, harvest), m = q(m), mat = q(mat),
    stock.wt = q(w * stock_wt, weight), catch.wt = q(w * catch_wt, weight), catch.n = q(catch_n),
    discards.n = q(discards_n), discards.wt = q(NA_real_), landings.n = q(NA_real_),
    landings.wt = q(NA_real_), harvest.spwn = q(0), m.spwn = q(0),
    range = c(min = 1, max = 7, plusgroup = 7, minfbar = 3, maxfbar = 6)))
}
FLIndex <- setClass("FLIndex", slots = c(index = "FLQuant", name = "character", range = "numeric"))
FLIndices <- setClass("FLIndices", contains = "list", slots = c(names = "character"))
spring <- FLIndex(index = quant(survey, survey$index), name = "spring",
                  range = c(startf = 0.05, endf = 0.15))
indices <- FLIndices(list(spring), names = "spring")

code <- local({
  counter <- new.env()
  counter$itself <- counter
  delayedAssign("promise", file.create("was-run"), assign.env = counter)
  fn <- compiler::cmpfun(function(stock.n, ...) for (harvest in stock.n) sapply(..1, function(m) m))
  list(fn = fn, env = counter, sum = sum, bytes = as.raw(1:9), formula = y ~ x, base = stats::sd,
       pointer = methods::new("externalptr"), space = asNamespace("stats"))
}, new.env(parent = baseenv()))

stk <- stock()
save(code, stk, indices, file = "workspace.RData")
saveRDS(stock(c(0.8, 1, 1.25)), "iterations.rds", compress = "xz")
saveRDS(stock(weight = "g"), "grams.rds", compress = "bzip2", version = 2)
saveRDS(list(one = stk, seasonal = stock(seasons = c("1", "2")), rate = stock(harvest = "hr")),
        "several.rds", compress = "xz")
saveRDS(list(stk, 1:2e9), "long-sequence.rds", compress = "xz")

# The same stock in other units, and among other objects.
with_units <- function(numbers, per_thousand, weights = "kg", per_kg = 1) {
  x <- stk
  for (name in c("stock.n", "catch.n", "discards.n"))
    slot(x, name) <- FLQuant(slot(x, name)@.Data * per_thousand, units = numbers)
  for (name in c("stock.wt", "catch.wt"))
    slot(x, name) <- FLQuant(slot(x, name)@.Data * per_kg, units = weights)
  x
}
FLSAM <- setClass("FLSAM", slots = c(stock.n = "FLQuant", harvest = "FLQuant"))
fit <- FLSAM(stock.n = stk@stock.n, harvest = stk@harvest)
Weighed <- setClass("Weighed", contains = "FLIndex", slots = c(catch.wt = "FLQuant"))
in_grams <- Weighed(spring, catch.wt = quant(survey, 500, "g"))
broken <- stk
broken@m[2, 2, , , , ] <- NA
saveRDS(list(
  units = list(e4 = with_units("1e4", 0.1), e9 = with_units("10^9", 1e-6),
               tonnes = with_units("1", 1000, "t", 1e-3), ones = with_units("1", 1),
               pounds = with_units("1000", 1, "lb", 2.2)),
  beside = list(stk = stk, fit = fit, calls = pairlist(1, 2), survey = in_grams),
  alone = list(fit = fit),
  runs = list(north = stk, south = stock(1.25), broken = broken),
  again = list(north = stock(0.8))
), "lists.rds", compress = "xz")

# Fits as SAM saves them, with the made-up stock's numbers and F as their estimates.
wide <- function(name) tapply(table[[name]], table[c("year", "age")], c)
sam <- function(data = list(), conf = list(), pl = list(), ...) {
  aux <- rbind(cbind(table$year, 1, table$age), cbind(survey$year, 2, survey$age))
  ssb <- rowSums(wide("stock_n") * wide("mat") * wide("stock_wt"))
  usual <- list(
    data = structure(list(
      fleetTypes = c(0, 2), sampleTimes = c(0, 0.1), years = 2005:2025, aux = aux,
      logobs = log(c(table$catch_n, survey$index)), weight = rep(NA_real_, nrow(aux)),
      propMat = wide("mat"), stockMeanWeight = wide("stock_wt"), natMor = wide("m"),
      catchMeanWeight = wide("catch_wt"), idxCor = matrix(NA_integer_, 2, 21), corList = list()
    ), fleetNames = c("Catch", "Spring")),
    conf = list(minAge = 1, maxAge = 7, keyLogFsta = rbind(0:6, -1), keyVarLogN = c(0, rep(1, 6)),
                keyVarObs = rbind(rep(0, 7), c(rep(1, 5), -1, -1)), fbarRange = c(3, 6),
                fixVarToWeight = 0, maxAgePlusGroup = c(1, 0)),
    pl = list(logN = t(log(wide("stock_n"))), logF = t(log(wide("f"))),
              logSdLogN = log(c(0.5, 0.05)), logSdLogObs = log(c(0.1, 0.25))),
    sdrep = list(value = setNames(log(ssb), rep("logssb", 21))), opt = list(convergence = 0))
  modifyList(usual, list(data = data, conf = conf, pl = pl, ...))
}
plain <- sam()
in_catch <- plain$data$aux[, 2] == 1
saveRDS(list(
  plain = plain,
  new = sam(list(sampleTimes = NULL, sampleTimesStart = c(0, 0.05), sampleTimesEnd = c(1, 0.15))),
  seasonal = sam(list(sampleTimes = NULL, sampleTimesStart = c(0.5, 0), sampleTimesEnd = c(1, 0))),
  linked = sam(conf = list(predVarObsLink = rbind(rep(0, 7), -1)),
               pl = list(predVarObs = log(0.5), logSdLogObs = log(c(2, 0.25)))),
  by_fleet = sam(list(weight = ifelse(in_catch, 0.04, 4)), list(fixVarToWeight = c(1, 0))),
  plus_group = sam(conf = list(maxAgePlusGroup = c(1, 1))),
  correlated = sam(list(idxCor = rbind(NA, 0:20))),
  two_catches = sam(list(fleetTypes = c(0, 0))),
  unknown = sam(list(climate = 1:21)),
  lacking = sam(pl = list(logF = NULL)),
  other_ssb = sam(sdrep = list(value = plain$sdrep$value + log(c(0.8, rep(1, 20))))),
  better = sam(opt = list(objective = -1000))
), "fits.rds", compress = "xz")
conf <- list(minAge = 1, keyLogFsta = rbind(c(0:5, 5), -1, -1), corFlag = 1,
             obsCorStruct = factor(c("ID", "AR", "ID"), c("ID", "AR", "US")))
save(conf, file = "conf.RData")
