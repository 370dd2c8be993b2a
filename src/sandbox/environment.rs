//! What the process's environment says.

use crate::{Error, ErrorKind, Result};

/// The time that reproducible builds ask dates to be taken from.
pub(crate) fn source_date_epoch() -> Result<Option<i64>> {
    let Some(seconds) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|seconds| !seconds.is_empty())
    else {
        return Ok(None);
    };
    let bad = || {
        Error::new(
            ErrorKind::Usage,
            format!(
                "SOURCE_DATE_EPOCH is `{}`, not a number of seconds",
                seconds.display()
            ),
        )
    };
    seconds
        .to_str()
        .and_then(|seconds| seconds.parse().ok())
        .map(Some)
        .ok_or_else(bad)
}
