\name{details}
\alias{details}
\title{What a result holds beside its table}
\description{Gives the facts that do not fit into the rows of a result.}
\usage{details(result)}
\arguments{
\item{result}{A result of \code{\link{simulate}}, \code{\link{advise}} or \code{\link{assess}}.}
}
\value{A list. The page of each function says what is in it.}
