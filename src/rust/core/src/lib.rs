//! Shared-atoms nested mixture models, with no knowledge of R.
