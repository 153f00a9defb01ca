# Group labels of any type become the `codes` 1..J, with `names` and `values` for each code.

check_group <- function(group, n_rows, fitting) {
  if (!is.atomic(group) || is.null(group) || NCOL(group) != 1L) {
    sanr_abort(
      c(
        "The group must be a factor or a vector of labels, not {describe_value(group)}.",
        i = "Take one column with {.code data$name}, or combine several with {.fn interaction}."
      ),
      "data"
    )
  }
  if (length(group) != n_rows) {
    hint <- if (fitting && rlang::is_string(group)) {
      "To name a column, use a formula: {.code san(responses ~ group, data)}."
    } else {
      "Give one label for each row."
    }
    sanr_abort(
      c("The responses have {n_rows} row{?s}, but the group has length {length(group)}.", i = hint),
      "data"
    )
  }
}

encode_groups <- function(group) {
  if (is.factor(group)) {
    codes <- as.integer(group)
    used <- tabulate(codes, nlevels(group)) > 0L
    names <- distinct_names(levels(group)[used])
    values <- factor(names, names, ordered = is.ordered(group))
    return(list(codes = cumsum(used)[codes], names = names, values = values))
  }
  if (are_codes(group)) {
    used <- tabulate(group) > 0L
    codes <- if (all(used)) group else cumsum(used)[group]
    return(list(codes = codes, names = label_text(which(used)), values = which(used)))
  }
  keys <- label_keys(group)
  first <- which(!duplicated(keys))
  if (is.character(keys)) {
    text <- as_utf8(keys[first])
    labels <- sort(unique(text), method = "radix")
    codes <- match(text, labels)[match(keys, keys[first])]
    return(list(codes = codes, names = labels, values = unname(group[first[match(labels, text)]])))
  }
  first <- first[order(if (is.raw(keys)) as.integer(keys[first]) else keys[first])]
  values <- unname(group[first])
  names <- distinct_names(label_text(values))
  list(codes = match(keys, keys[first]), names = names, values = values)
}

# Small whole numbers need no hashing, which takes several times their memory.
are_codes <- function(group) {
  is.integer(group) && is.null(attributes(group)) && length(group) > 0L &&
    isTRUE(min(group) >= 1L && max(group) <= length(group))
}

# A bare vector that compares and sorts as the labels do. The bits of a 64-bit integer do neither as
# the double that stores them.
label_keys <- function(labels) {
  as.vector(if (inherits(labels, "integer64")) bit64::rank.integer64(labels) else unclass(labels))
}

# A label's text depends on its value alone, so that new data find their groups by name.
label_text <- function(values) {
  if (inherits(values, "POSIXct")) {
    micros <- round(1e6 * as.double(values))
    fraction <- sub("\\.?0*$", "", sprintf(".%06.0f", micros %% 1e6))
    return(paste0(format(.POSIXct(micros %/% 1e6, "UTC"), "%Y-%m-%d %H:%M:%S"), fraction, " UTC"))
  }
  if (!is.double(values) || is.object(values)) {
    return(as.character(values))
  }
  values <- as.vector(values) + 0 # Drops the sign of a negative zero.
  text <- sprintf("%.15g", values)
  inexact <- as.double(text) != values
  text[inexact] <- sprintf("%.17g", values[inexact])
  text
}

distinct_names <- function(text) {
  text[is.na(text)] <- "NA"
  make.unique(as_utf8(text))
}

# Bytes that are valid in no known encoding are spelt out, as in "caf<e9>".
as_utf8 <- function(text) {
  latin1 <- Encoding(text) == "latin1"
  text[latin1] <- enc2utf8(text[latin1])
  native <- !validUTF8(text)
  text[native] <- iconv(text[native], "", "UTF-8", sub = "byte")
  Encoding(text) <- "UTF-8"
  text
}

# As `encode_groups()`, with the code NA for a missing label.
encode_labels <- function(x) {
  present <- !is.na(x)
  key <- encode_groups(x[present])
  key$codes <- replace(rep(NA_integer_, length(x)), present, key$codes)
  key
}
