\name{simulate}
\alias{simulate}
\alias{simulate_stock}
\title{Project a stock under a harvest rule}
\description{
Projects one stock under a rule, or under each of several. \code{simulate()} takes the arguments of
\code{simulate_stock()}. Given a fitted model, it calls \code{\link[stats]{simulate}} of \pkg{stats}
instead, so other scripts keep working.
}
\usage{
simulate(...)
simulate_stock(stock, rule = NULL, set = NULL, model = NULL, history = NULL,
               period = "all", estimator = NULL, tuned = NULL, trajectories = FALSE)
}
\arguments{
\item{...}{The arguments of \code{simulate_stock()}, or of \code{stats::simulate()}.}
\item{stock}{A stock's id, a stock file, or a list with the keys of a stock file.}
\item{rule}{The names of one or more rules, or of their files.}
\item{set}{A list of the rule's parameters. \code{Inf} switches a cap off.}
\item{model}{A list of model settings, such as \code{replicates}.}
\item{history}{The fishing history, such as \code{"one-way"} or \code{"random"}.}
\item{period}{The years that the statistics cover, such as \code{"11-20"}.}
\item{estimator}{An estimator's name, or a list with \code{name} and its settings.}
\item{tuned}{A store, whose tuned rule takes the place of \code{rule}.}
\item{trajectories}{Whether to keep every year and replicate.}
}
\value{
A data frame of statistics, with a row for each rule. Its \code{\link{details}} are the
\code{parameters} of each rule and, if they were asked for, the data frame \code{trajectories}.
}
\seealso{\link{mseopt-package} says how values are passed.}
\examples{
\donttest{simulate("pol", c("rfb", "hr"), set = list(multiplier = 0.9))}
}
