# Answers the requests of session.py until its standard input closes. Requests are data, never code,
# apart from the user's own file. Nothing here lives in the global environment, which is the user's.
local({
  input <- file("stdin", "rb")

  receive <- function() {
    head <- readBin(input, "integer", 2)
    if (length(head) < 2) quit(save = "no")
    n <- head[2]
    switch(head[1],
      readBin(input, "double", n),
      as.logical(readBin(input, "double", n)),
      vapply(seq_len(n), function(i) receive_text(), ""),
      lapply(stats::setNames(nm = receive()), function(name) receive())
    )
  }

  receive_text <- function() {
    text <- rawToChar(readBin(input, "raw", readBin(input, "integer")))
    Encoding(text) <- "UTF-8"
    text
  }

  reply <- function(what, text) {
    line <- paste("\n@simstudy", what, gsub("[\r\n]", " ", paste(text, collapse = " "), perl = TRUE))
    writeLines(enc2utf8(line), useBytes = TRUE)
  }

  as_column <- function(column) {
    if (!length(column$levels)) return(ifelse(is.na(column$values), NA_real_, column$values))
    codes <- seq_along(column$levels) - 1
    factor(column$values, codes, make.unique(column$levels), ordered = column$ordered)
  }

  as_numbers <- function(values, original, name) {
    if (!is.factor(original)) {
      if (!is.numeric(values)) stop("column ", name, " did not come back as numbers")
      return(as.double(values))
    }
    codes <- match(as.character(values), levels(original)) - 1
    if (any(is.na(codes) & !is.na(values))) stop("a value is not a level of column ", name)
    codes
  }

  # mice pastes names into formulas, so it sees syntactic ones.
  by_mice <- function(data, request) {
    given <- data
    names(data) <- make.names(names(data), unique = TRUE)
    by_type <- request$options[names(request$options) == "defaultMethod"]
    method <- do.call(mice::make.method, c(list(data), by_type))
    chosen <- nzchar(request$methods) & nzchar(method)
    method[chosen] <- request$methods[chosen]
    settings <- list(data, m = request$m, method = method, maxit = request$maxit, printFlag = FALSE)
    cluster <- nzchar(request$cluster) & names(given) == request$cluster
    if (any(cluster)) {
      settings[[1]][cluster] <- as.integer(factor(data[, cluster]))
      settings$predictorMatrix <- roles(data, method, cluster, names(given) %in% request$slopes)
    }
    for (name in setdiff(names(request$options), arguments_of(method))) {
      note(paste("the option", name, "may have no effect, as neither mice nor its methods name it"))
    }
    imputed <- do.call(mice::mice, c(settings, request$options))
    log <- imputed$loggedEvents
    for (i in seq_len(NROW(log))) note(paste("mice logged", log$dep[i], log$meth[i], log$out[i]))
    lapply(seq_len(request$m), function(i) {
      given[!cluster] <- mice::complete(imputed, i)[!cluster]
      given
    })
  }

  # mice's codes: -2 marks the cluster, and 2 a random slope. A single-level method gets neither.
  roles <- function(data, method, cluster, slopes) {
    codes <- mice::make.predictorMatrix(data)
    two_level <- startsWith(method, "2l")
    codes[two_level, slopes] <- 2
    codes[, cluster] <- -2 * two_level
    diag(codes) <- 0
    codes
  }

  # mice hands down what it does not know, and whatever no function takes is lost without a word.
  arguments_of <- function(method) {
    helpers <- c("mice", "remove.lindep", "estimice", ".norm.draw", "mice.edit.setup", "find.collinear")
    functions <- c(
      mget(helpers, asNamespace("mice"), "function", list(NULL)),
      mget(paste0("mice.impute.", method), globalenv(), "function", list(NULL), inherits = TRUE)
    )
    unlist(lapply(Filter(is.function, functions), function(f) names(formals(f))))
  }

  by_function <- function(data, request) {
    impute <- get(request$fun, globalenv())
    lapply(seq_len(request$m), function(i) do.call(impute, c(list(data), request$options)))
  }

  events <- character()
  note <- function(event) events <<- c(events, event)

  prepare <- function(request) {
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
    set.seed(request$seed, "Mersenne-Twister", "Inversion", "Rejection")
    if (!nzchar(request$fun)) {
      if (!requireNamespace("mice", quietly = TRUE)) {
        stop('R lacks the package mice. Install it with install.packages("mice")')
      }
      suppressPackageStartupMessages(library(mice))
    }
    eval(parse(text = request$code, keep.source = FALSE, encoding = "UTF-8"), globalenv())
    methods <- sprintf("mice.impute.%s", setdiff(request$methods, ""))
    for (name in if (nzchar(request$fun)) request$fun else methods) {
      if (!exists(name, globalenv(), mode = "function")) stop("there is no function ", name)
    }
  }

  answer <- function(request) {
    prepare(request)
    if (request$m == 0) return(numeric())
    data <- list2DF(lapply(request$columns, as_column))
    tables <- if (nzchar(request$fun)) by_function(data, request) else by_mice(data, request)
    unlist(lapply(tables, function(table) {
      if (!is.data.frame(table) || !identical(dim(table), dim(data))) {
        stop("expected a data frame of ", nrow(data), " rows and ", ncol(data), " columns back")
      }
      lapply(names(data), function(name) as_numbers(table[[name]], data[[name]], name))
    }), use.names = FALSE)
  }

  note_warning <- function(warning) {
    text <- conditionMessage(warning)
    if (!startsWith(text, "Number of logged events")) note(paste("R warned:", text))
    tryInvokeRestart("muffleWarning")
  }

  repeat {
    request <- receive()
    events <- character()
    before <- options()
    started <- proc.time()
    result <- tryCatch(withCallingHandlers(answer(request), warning = note_warning), error = identity)
    options(before)
    while (sink.number()) sink()
    for (event in events) reply("event", event)
    reply("seconds", sprintf("%.3f", sum((proc.time() - started)[1:2])))
    if (inherits(result, "error")) {
      reply("error", conditionMessage(result))
    } else {
      reply("values", sprintf("%.17g", ifelse(is.na(result), NaN, result)))
    }
    flush(stdout())
  }
})
