\name{advise}
\alias{advise}
\title{Catch advice from real data}
\description{Applies a rule to a stock's catches, index and lengths.}
\usage{advise(request, page = NULL)}
\arguments{
\item{request}{An advice file, or a list with its keys.}
\item{page}{The name of an HTML file, to write the sheet there with plots.}
}
\value{
The advice sheet as a data frame, with a row for each quantity. Its \code{\link{details}} are what
\command{mseopt advise --json} prints, and \code{advice} among them is the advised catch.
}
\examples{
\donttest{
data <- data.frame(year = 2019:2025, catch = 900, index = c(9, 11, 10, 12, 11, 12, 13))
sheet <- advise(list(rule = "2-over-3", catch = data[1:2], index = data[-2], status = "good"))
details(sheet)$advice
}
}
