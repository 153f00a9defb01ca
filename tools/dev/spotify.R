# Runs the Spotify vignette's source, and writes vignettes/spotify.Rmd and its figures.

setwd("vignettes")
unlink(Sys.glob("figures/spotify-*"))
invisible(knitr::knit("spotify.Rmd.orig", "spotify.Rmd", quiet = TRUE))
