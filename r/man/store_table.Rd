\name{store_table}
\alias{store_table}
\alias{store_summary}
\title{Read a store}
\description{Reads the results of a job, whether it has finished or is still running.}
\usage{
store_table(store, what = "optima", search = NULL)
store_summary(store, search = NULL)
}
\arguments{
\item{store}{The store's folder.}
\item{what}{One of \code{"optima"}, \code{"comparison"}, \code{"evaluations"},
  \code{"trajectories"}, \code{"bands"}, \code{"risk"}, \code{"boxes"}, \code{"curves"},
  \code{"map"}, \code{"status"} and \code{"components"}.}
\item{search}{The names or numbers of the searches to read. By default it reads all.}
}
\value{
\code{store_table()} gives the table of \command{mseopt export} as a data frame. If the store has no
such table, it is empty, with a warning. \code{store_summary()} gives what
\command{mseopt show --json} prints, as a list.
}
