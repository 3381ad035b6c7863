\name{assess}
\alias{assess}
\title{Fit SAM or XSA}
\description{Fits an age-structured assessment to the catch at age and the surveys.}
\usage{assess(data, method = NULL, config = NULL, set = NULL, page = NULL)}
\arguments{
\item{data}{A folder of Lowestoft files, a stock file, a list with the keys of a stock file, a SAM
  fit, or \code{list(stock, indices)} with an \code{FLStock} and its \code{FLIndices}.}
\item{method}{\code{"sam"}, which is the default, or \code{"xsa"}.}
\item{config}{The name of SAM's configuration file.}
\item{set}{A list of settings, such as \code{fbar_min}.}
\item{page}{The name of an HTML file, to write the diagnostics there.}
}
\value{
A data frame of the estimates, with a row for each year. Its \code{\link{details}} are what
\command{mseopt assess --json} prints. A fit that fails gives a warning and no error, so look at
\code{converged} among them.
}
