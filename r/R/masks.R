# library(mseopt) masks two functions of stats, so these pass on what was meant for those. They
# take only dots, since a formal argument could catch one of theirs by partial matching.

simulate <- function(...) {
  is_ours <- any(c("stock", "rule", "tuned") %in% ...names()) ||
    !("object" %in% ...names() || has_simulate_method(first_unnamed(...)))
  if (is_ours) simulate_stock(...) else stats::simulate(...)
}

optimise <- function(...) {
  is_ours <- !("f" %in% ...names() || is.function(first_unnamed(...)))
  if (is_ours) optimise_job(...) else stats::optimise(...)
}

first_unnamed <- function(...) {
  at <- if (is.null(...names())) seq_len(...length()) else which(...names() %in% c("", NA))
  if (length(at)) ...elt(at[1])
}

has_simulate_method <- function(object) {
  # The parents of an S4 class are known only where its package is installed.
  classes <- if (isS4(object)) class(object) else .class2(object)
  any(vapply(classes, function(name) {
    !is.null(utils::getS3method("simulate", name, optional = TRUE, envir = asNamespace("stats")))
  }, NA))
}
