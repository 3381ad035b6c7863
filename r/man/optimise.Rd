\name{optimise}
\alias{optimise}
\alias{optimise_job}
\alias{compare}
\title{Tune a rule, or compare procedures}
\description{
\code{optimise_job()} runs a job or a study, and keeps the results in a store. After an interrupt,
the same call resumes it. \code{optimise()} takes the same arguments. Given a function, it calls
\code{\link[stats]{optimise}} of \pkg{stats} instead, so other scripts keep working.

\code{compare()} runs a study and keeps no store, so it cannot resume.
}
\usage{
optimise(...)
optimise_job(job, store = NULL, threads = NULL, search = NULL)
compare(study, threads = NULL)
}
\arguments{
\item{...}{The arguments of \code{optimise_job()}, or of \code{stats::optimise()}.}
\item{job, study}{A job file, or a list with its keys.}
\item{store}{The folder for the results. By default it is the file's name with \file{.zarr}, or
  \file{job.zarr} for a list.}
\item{threads}{How many cores to use. By default it uses all.}
\item{search}{The names or numbers of the searches to run. By default it runs all.}
}
\value{
A data frame. That of \code{optimise()} has a row for each search and scenario. That of
\code{compare()} has a row for each procedure, operating model and period.
}
\seealso{\code{\link{store_table}} reads the rest of a store.}
\examples{
\donttest{
job <- list(stocks = "pol", rule = "hr", tune = list(interval = 1:3))
optimise(job, tempfile(fileext = ".zarr"), threads = 1)
}
}
