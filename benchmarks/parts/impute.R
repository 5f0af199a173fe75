# Prints the CPU seconds of mice: m imputations of five sweeps.
# Arguments: a CSV file, a method or "default", m, then the columns' kinds.
suppressMessages(library(mice))
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[1], na.strings = "")
method <- if (arguments[2] != "default") arguments[2]
m <- as.integer(arguments[3])
kinds <- arguments[-(1:3)]
for (j in which(kinds != "continuous")) {
  data[[j]] <- factor(data[[j]], ordered = kinds[j] == "ordinal")
}
invisible(mice(data[1:6], method = method, m = 1, maxit = 1, printFlag = FALSE))
seconds <- system.time(mice(data, method = method, m = m, printFlag = FALSE, seed = 1))
cat(seconds[["user.self"]] + seconds[["sys.self"]], "\n")
