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
